"""DJI's custom flight areas: GeoJSON whose features say whether they keep a drone in or out."""

from typing import Any

from scheduling.uploads.formats.missions import KEEP_IN_NOTE
from scheduling.uploads.records import Reading, Record


def mark(record: Record, feature: dict[str, Any], reading: Reading) -> None:
    """A zone that is switched off may be switched on again, so it counts."""
    kind = str(feature.get("geofence_type") or record.properties.get("geofence_type")).lower()
    if kind == "dfence" and reading.wants_areas:
        reading.warnings.add(KEEP_IN_NOTE, record.where)
        record.periods = []
    elif kind == "nfz":
        record.periods = [(None, None)]
        record.properties["radius_m"] = record.properties.pop("radius", None)
        if record.properties.get("enable") is False:
            reading.warnings.add("Zones that are switched off were read as closed", record.where)
