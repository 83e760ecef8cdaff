"""KML placemarks."""

import re
from typing import Any
from xml.etree.ElementTree import Element

from scheduling.uploads.formats.kml_times import time_spans
from scheduling.uploads.geometry import position
from scheduling.uploads.limits import MAX_CORNERS, check_count
from scheduling.uploads.numerals import is_blank
from scheduling.uploads.problems import UploadError, located, quoted
from scheduling.uploads.projection import to_wgs84
from scheduling.uploads.records import Path, Reading, Record, Shapes

SPACED = re.compile(r"-?\d+\.\d+ -?\d+\.\d+( -?[\d.]+)?")


def read(reading: Reading, root: Element) -> None:
    packed = set(map(_file_name, reading.packed))
    links = (link.findtext("*/href", "") for link in root.iter("NetworkLink"))
    if any(":" in link or _file_name(link) not in packed for link in links):
        reading.warnings.add("Network links are never followed. Upload the file they point to")
    records, spans = [], time_spans(root) if reading.wants_areas else {}
    for number, placemark in enumerate(root.iter("Placemark"), 1):
        where = f"placemark {number}"
        with located(where):
            shapes = shapes_of(placemark)
        properties = spans.get(placemark, {}) | _properties(placemark)
        records.append(Record(where, shapes, properties, placemark.get("id")))
        reading.add(records[-1])
    to_wgs84(records, reading)


def shapes_of(placemark: Element) -> Shapes:
    shapes = Shapes()
    _collect(placemark, shapes)
    return shapes


def _file_name(path: str) -> str:
    return path.strip().rpartition("/")[2]


def _collect(parent: Element, shapes: Shapes) -> None:
    for element in parent:
        if element.tag == "Point":
            shapes.points += _path(element)
        elif element.tag == "LineString":
            shapes.lines.append(_path(element))
        elif element.tag == "LinearRing":
            shapes.areas.append([_path(element)])
        elif element.tag == "Polygon":
            holes = [_path(ring) for ring in element.iterfind("innerBoundaryIs/LinearRing")]
            outlines = element.iterfind("outerBoundaryIs/LinearRing")
            shapes.areas += [[_path(outline), *holes] for outline in list(outlines)[:1]]
        elif element.tag == "Track":
            fixes = (fix.text.split() for fix in element.iterfind("coord") if fix.text)
            shapes.lines.append([position(fix) for fix in fixes if fix])
        elif element.tag in ("MultiGeometry", "MultiTrack", "GeometryCollection"):
            _collect(element, shapes)


def _path(element: Element) -> Path:
    text = " ".join(element.findtext("coordinates", "").split())
    check_count(text.count(",") / 3, MAX_CORNERS, "points and corners")
    if element.tag == "Point" and SPACED.fullmatch(text):
        return [position(text.split())]
    return [at for place in re.sub(" ?, ?", ",", text).split() for at in _positions(place)]


def _positions(place: str) -> Path:
    """Only decimal points tell surplus numbers from decimal commas."""
    numbers = place.rstrip(",").split(",")
    if all(map(is_blank, numbers[:2])):
        return []
    if len(numbers) in (2, 3):
        return [position(numbers)]
    if len(numbers) == 4 and "." in numbers[0] and numbers[2] == "0":
        return [position(numbers)]
    # Triples with commas between them. Heights that are all alike show that they are not pairs.
    if len(numbers) % 3 == 0 and "." in place and len(set(numbers[2::3])) == 1:
        return [position(numbers[start : start + 2]) for start in range(0, len(numbers), 3)]
    raise UploadError(f"{quoted(place)} is not longitude,latitude with decimal points.")


def _properties(placemark: Element) -> dict[str, Any]:
    values = {tag: _text(placemark.find(tag)) for tag in ("name", "description")}
    for data in placemark.iterfind("ExtendedData/Data"):
        values[data.get("name", "")] = _text(data.find("value"))
    for data in placemark.iterfind("ExtendedData/SchemaData/SimpleData"):
        values[data.get("name", "")] = _text(data)
    return {name: text for name, text in values.items() if name and text}


def _text(element: Element | None) -> str:
    """A description may hold HTML that is not escaped."""
    return "" if element is None else "".join(element.itertext()).strip()
