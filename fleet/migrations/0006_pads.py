from typing import Any

from django.db import migrations

from fleet.geometry import LonLat, distance_m, lon_lat, to_point
from fleet.pads import CLOSEST_M, REACH_M, free_places


def give_pads(apps: Any, _editor: Any) -> None:
    """A real drone keeps the place where it stands. The others get one that is free."""
    for region in apps.get_model("fleet", "Region").objects.all():
        drones = list(region.drones.select_related("base").order_by("duty", "name"))
        taken: list[LonLat] = []
        for drone in drones:
            if drone.driver != "simulated" and drone.position and not drone.airborne:
                stands = lon_lat(drone.position)
                is_home = distance_m(stands, lon_lat(drone.base.location)) <= REACH_M
                if is_home and all(distance_m(stands, pad) >= CLOSEST_M for pad in taken):
                    drone.pad = drone.position
                    taken.append(stands)
        for drone in drones:
            if drone.pad is None:
                places = free_places(lon_lat(drone.base.location), taken, region.apart_m)
                if place := next((p for p in places if region.area.contains(to_point(p))), None):
                    drone.pad = to_point(place)
                    taken.append(place)
            drone.save(update_fields=["pad"])


class Migration(migrations.Migration):
    dependencies = [("fleet", "0005_separation")]

    operations = [migrations.RunPython(give_pads, migrations.RunPython.noop)]
