from typing import Any

from fleet.geometry import LonLat, lon_lat
from fleet.missions import Waypoint, legs_of, path_of
from fleet.models import Mission


def geojson(mission: Mission) -> dict[str, Any]:
    """A FeatureCollection: the path, then each stop in order, then home."""
    drone, legs = mission.drone, legs_of(mission)
    path = _feature(
        {"type": "LineString", "coordinates": [list(place) for place in path_of(mission)]},
        kind="path",
        mission=str(mission.pk),
        drone=drone.name,
        simulated=drone.simulated,
        depart_at=mission.depart_at.isoformat(),
        lands_at=mission.lands_at.isoformat(),
        altitude_m=drone.cruise_altitude_m,
        legs=[[[*at, altitude_m] for at, altitude_m in leg.corners] for leg in legs],
        speed_mps=drone.speed_mps,
    )
    stops = [
        _stop(number, leg.stop, leg.corners[-1].altitude_m)
        for number, leg in enumerate(legs, start=1)
        if leg.stop
    ]
    home = _feature(_point(lon_lat(mission.home)), kind="home")
    return {"type": "FeatureCollection", "features": [path, *stops, home]}


def _stop(number: int, stop: Waypoint, arrival_m: float) -> dict[str, Any]:
    feature = _feature(
        _point(stop.at),
        kind=str(stop.kind),
        number=number,
        stop=str(stop.stop_id),
        start_at=stop.start_at.isoformat(),
        not_before=stop.not_before and stop.not_before.isoformat(),
        leave_at=stop.leave_at and stop.leave_at.isoformat(),
        service_s=stop.service_s,
        altitude_m=arrival_m if stop.altitude_m is None else stop.altitude_m,
        sensors=list(stop.sensors),
        load_kg=stop.load_kg,
    )
    if stop.lane:
        feature["geometry"] = {"type": "LineString", "coordinates": [[*stop.at], [*stop.end]]}
        feature["properties"] |= {
            "kind": "lane",
            "photo_spacing_m": stop.lane.photo_spacing_m,
            "corners": [[*at, altitude_m] for at, altitude_m in stop.lane.corners],
        }
    return feature


def _point(place: LonLat) -> dict[str, Any]:
    return {"type": "Point", "coordinates": list(place)}


def _feature(geometry: dict[str, Any], **properties: Any) -> dict[str, Any]:
    return {"type": "Feature", "geometry": geometry, "properties": properties}
