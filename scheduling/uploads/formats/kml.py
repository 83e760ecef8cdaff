"""KML placemarks."""

import re
from typing import Any
from xml.etree.ElementTree import Element

from scheduling.uploads.geometry import position
from scheduling.uploads.problems import UploadError, located, quoted
from scheduling.uploads.projection import to_wgs84
from scheduling.uploads.records import Path, Reading, Record, Shapes


def read(reading: Reading, root: Element) -> None:
    if next(root.iter("NetworkLink"), None) is not None:
        reading.warnings.add("Network links are never followed. Upload the file they point to")
    records = []
    for number, placemark in enumerate(root.iter("Placemark"), 1):
        where, shapes = f"placemark {number}", Shapes()
        with located(where):
            _collect(placemark, shapes)
        records.append(Record(where, shapes, _properties(placemark), placemark.get("id")))
        reading.add(records[-1])
    to_wgs84(records, reading)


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
        elif element.tag in ("MultiGeometry", "MultiTrack"):
            _collect(element, shapes)


def _path(element: Element) -> Path:
    text = " ".join(element.findtext("coordinates", "").split())
    path = []
    for place in re.sub(" ?, ?", ",", text).split():
        numbers = place.rstrip(",").split(",", 4)
        if len(numbers) not in (2, 3):
            raise UploadError(f"{quoted(place)} is not longitude,latitude with decimal points.")
        path.append(position(numbers))
    return path


def _properties(placemark: Element) -> dict[str, Any]:
    values = {tag: placemark.findtext(tag) for tag in ("name", "description")}
    for data in placemark.iterfind("ExtendedData/Data"):
        values[data.get("name", "")] = data.findtext("value")
    for data in placemark.iterfind("ExtendedData/SchemaData/SimpleData"):
        values[data.get("name", "")] = data.text
    return {name: text.strip() for name, text in values.items() if name and text and text.strip()}
