from typing import Any

from fleet.geometry import LonLat, lon_lat
from fleet.missions import Waypoint, path_of, waypoints_of
from fleet.models import Mission


def geojson(mission: Mission) -> dict[str, Any]:
    """A FeatureCollection: the path, then each stop in order, then home."""
    drone = mission.drone
    path = _feature(
        {"type": "LineString", "coordinates": [list(place) for place in path_of(mission)]},
        kind="path",
        mission=str(mission.pk),
        drone=drone.name,
        simulated=drone.simulated,
        depart_at=mission.depart_at.isoformat(),
        lands_at=mission.lands_at.isoformat(),
        altitude_m=drone.cruise_altitude_m,
        speed_mps=drone.speed_mps,
    )
    stops = [
        _stop(number, stop, drone.cruise_altitude_m)
        for number, stop in enumerate(waypoints_of(mission), start=1)
    ]
    home = _feature(_point(lon_lat(mission.home)), kind="home")
    return {"type": "FeatureCollection", "features": [path, *stops, home]}


def _stop(number: int, stop: Waypoint, cruise_altitude_m: float) -> dict[str, Any]:
    return _feature(
        _point(stop.at),
        kind=str(stop.kind),
        number=number,
        stop=str(stop.stop_id),
        start_at=stop.start_at.isoformat(),
        not_before=stop.not_before and stop.not_before.isoformat(),
        service_s=stop.service_s,
        altitude_m=cruise_altitude_m if stop.altitude_m is None else stop.altitude_m,
        sensors=list(stop.sensors),
        load_kg=stop.load_kg,
    )


def _point(place: LonLat) -> dict[str, Any]:
    return {"type": "Point", "coordinates": list(place)}


def _feature(geometry: dict[str, Any], **properties: Any) -> dict[str, Any]:
    return {"type": "Feature", "geometry": geometry, "properties": properties}
