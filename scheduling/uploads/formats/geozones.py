"""UAS geographical zones, as EUROCAE's ED-269 and ED-318 write them."""

from typing import Any

from scheduling.uploads.geometry import (
    CIRCLE_SIDES,
    circle,
    from_geojson,
    listed,
    members,
    position,
)
from scheduling.uploads.limits import MAX_CORNERS, check_count
from scheduling.uploads.problems import located
from scheduling.uploads.projection import to_wgs84
from scheduling.uploads.records import Period, Reading, Record, Shapes
from scheduling.uploads.times import TimeReader

UNRESTRICTED = "NO_RESTRICTION"
RESTRICTIONS = ("PROHIBITED", "REQ_AUTHORISATION", "REQ_AUTHORIZATION", "CONDITIONAL", "USPACE")


def is_ed269(items: list[Any]) -> bool:
    return any(
        isinstance(volume, dict) and "horizontalProjection" in volume
        for item in items
        if isinstance(item, dict)
        for volume in _one_or_many(item.get("geometry"))
    )


def read_ed269(reading: Reading, zones: list[Any]) -> None:
    for number, zone in enumerate(zones, 1):
        record = Record(f"zone {number}", Shapes(), {})
        with located(record.where):
            zone = members(zone, "zone")
            for volume in _one_or_many(zone.get("geometry")):
                volume = members(volume, "geometry")
                outline = members(volume.get("horizontalProjection"), "horizontalProjection")
                if outline.get("type") == "Circle":
                    _check_circles(len(record.shapes.areas))
                    centre = position(outline.get("center"))
                    record.shapes.areas.append([circle(centre, outline.get("radius"))])
                    if str(volume.get("uomDimensions")).upper() == "FT":
                        note = "Radii were read as metres, though heights are in feet"
                        reading.warnings.add(note, record.where)
                else:
                    record.shapes.areas += from_geojson(outline).areas
                _note_layer(volume, record)
            _describe(record, zone, reading)
        reading.add(record)
    to_wgs84(reading.records, reading)


def is_ed318(geometry: dict[str, Any], properties: dict[str, Any]) -> bool:
    """Also ED-269 zones that are published as GeoJSON."""
    kinds = (properties.get("type"), properties.get("restriction"))
    is_zone = "identifier" in properties and any(k in (*RESTRICTIONS, UNRESTRICTED) for k in kinds)
    return is_zone or any(map(_radius, _parts(geometry)))


def make_ed318_zone(record: Record, geometry: dict[str, Any], reading: Reading) -> None:
    record.shapes = Shapes()
    for part in _parts(geometry):
        shapes = from_geojson(part)
        record.shapes.areas += shapes.areas
        record.shapes.lines += shapes.lines
        if radius := _radius(part):
            _check_circles(len(record.shapes.areas) + len(shapes.points))
            record.shapes.areas += [[circle(centre, radius)] for centre in shapes.points]
        else:
            record.shapes.points += shapes.points
        layer = members(part.get("layer") or geometry.get("layer"), "layer")
        _note_layer({"uom": "m"} | layer if layer else record.properties, record)
    _describe(record, record.properties, reading)


def is_unrestricted(zone: dict[str, Any], record: Record, reading: Reading) -> bool:
    """If so, it warns."""
    kinds = (str(zone.get(name)).upper().replace(" ", "_") for name in ("restriction", "type"))
    if unrestricted := UNRESTRICTED in kinds:
        reading.warnings.add("Zones marked NO_RESTRICTION were left out", record.where)
    return unrestricted


def _check_circles(count: int) -> None:
    check_count(count * CIRCLE_SIDES, MAX_CORNERS, "points and corners")


def _describe(record: Record, zone: dict[str, Any], reading: Reading) -> None:
    record.properties = {"name": _name(zone.get("name")) or zone.get("identifier")}
    if is_unrestricted(zone, record, reading):
        record.periods = []
        return
    periods = _one_or_many(zone.get("limitedApplicability") or zone.get("applicability"))
    read = [_period(members(period, "applicability"), record, reading) for period in periods]
    record.periods = list(dict.fromkeys(read)) or [(None, None)]


def _period(period: dict[str, Any], record: Record, reading: Reading) -> Period:
    hours = _one_or_many(period.get("schedule") or period.get("dailyPeriod"))
    if any(any(members(entry, "schedule").values()) for entry in hours):
        note = "Zones with daily hours were read as closed all day"
        reading.warnings.add(note, record.where)
    if period.get("permanent") in ("YES", True):
        return None, None
    start, end = period.get("startDateTime"), period.get("endDateTime")
    times = TimeReader([start, end], reading, is_aviation=True)
    return (
        times.read(start, record.where, is_end=False) if start else None,
        times.read(end, record.where, is_end=True) if end else None,
    )


def _note_layer(layer: dict[str, Any], record: Record) -> None:
    """It gives the heights of the areas that were added last."""
    record.layers = [*record.layers, *[layer] * (len(record.shapes.areas) - len(record.layers))]


def _name(name: Any) -> Any:
    """ED-318 gives it in several languages."""
    texts = [text for text in _one_or_many(name) if isinstance(text, dict)]
    english = [text for text in texts if str(text.get("lang")).startswith("en")]
    return (english or texts)[0].get("text") if texts else name


def _parts(geometry: dict[str, Any]) -> list[dict[str, Any]]:
    parts = listed(geometry.get("geometries"), "geometries") or [geometry]
    return [members(part, "geometry") for part in parts]


def _radius(geometry: dict[str, Any]) -> Any:
    extent = geometry.get("extent")
    return extent.get("radius") if isinstance(extent, dict) else None


def _one_or_many(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]
