"""GPX 1.0 and 1.1."""

from xml.etree.ElementTree import Element

from scheduling.uploads.geometry import position
from scheduling.uploads.problems import located
from scheduling.uploads.projection import reproject
from scheduling.uploads.records import LonLat, Reading, Record, Shapes


def read(reading: Reading, root: Element) -> None:
    """Waypoints are points and the rest are lines, unless routes are all that was planned."""
    points, label = root.findall("wpt"), "waypoint"
    routes = root.findall("rte")
    if not points and routes and not (reading.options.spacing_m or reading.wants_areas):
        reading.warnings.add("The file has no waypoints, so the points of its routes were used")
        points, label, routes = root.findall("rte/rtept"), "route point", []
    for number, point in enumerate(points, 1):
        where = f"{label} {number}"
        with located(where):
            reading.add(Record(where, Shapes(points=_places([point])), _properties(point)))
    for label, elements in (("route", routes), ("track", root.findall("trk"))):
        for number, element in enumerate(elements, 1):
            where = f"{label} {number}"
            parts = [
                element.findall("rtept"),
                *(s.findall("trkpt") for s in element.iter("trkseg")),
            ]
            with located(where):
                lines = [_places(part) for part in parts if part]
            reading.add(Record(where, Shapes(lines=lines), _properties(element)))
    reproject(reading.records, reading, "")


def _places(points: list[Element]) -> list[LonLat]:
    pairs = ([point.get(axis, "").replace(",", ".") for axis in ("lon", "lat")] for point in points)
    return [position(pair) for pair in pairs if all(pair)]


def _properties(element: Element) -> dict[str, str]:
    leaves = [*element.iterfind("extensions//*"), *element]  # the standard ones win
    return {leaf.tag: text for leaf in leaves if (text := (leaf.text or "").strip())}
