"""DJI's WPML missions: a zip of `template.kml`, as planned, and `waylines.wpml`, as flown."""

from collections.abc import Sequence
from itertools import accumulate
from xml.etree.ElementTree import Element

from scheduling.uploads.formats import kml
from scheduling.uploads.formats.missions import add_altitude
from scheduling.uploads.numerals import finite
from scheduling.uploads.problems import located
from scheduling.uploads.projection import reproject
from scheduling.uploads.records import Reading, Record

# Heights from the start or the ground. The others are above the sea or the ellipsoid.
GROUND_MODES = ("aboveGroundLevel", "realTimeFollowSurface")
FLOWN_MODES = ("relativeToStartPoint", *GROUND_MODES)
SAME_POINT_DEGREES = 1e-6


def is_mission(root: Element) -> bool:
    signs = (".//missionConfig", ".//executeHeightMode", ".//templateType")
    return any(root.find(sign) is not None for sign in signs)


def read(reading: Reading, documents: Sequence[Element]) -> None:
    """Of the wayline file and the template, the first that has placemarks is the mission."""
    filled = [root for root in documents if root.find(".//Placemark") is not None]
    if not filled:
        reading.warnings.add("The DJI mission has no waypoints")
        return
    records: list[Record] = []
    for folder in _folders(filled[0]):
        planned = _planned(folder, filled[1:])
        hovers = _hovers(folder)
        for placemark in folder.findall("Placemark"):
            where = f"waypoint {len(records) + 1}"
            with located(where):
                record = Record(where, kml.shapes_of(placemark), {})
                if record.shapes.points:
                    _add_height(record, placemark, folder, planned, reading)
                if seconds := hovers.get(placemark):
                    record.properties["service_s"] = seconds
            if name := placemark.findtext("name", "").strip():
                record.properties["name"] = name
            records.append(record)
            reading.add(record)
    reproject(records, reading, "")


def _folders(root: Element) -> list[Element]:
    return [each for each in root.iter() if each.find("Placemark") is not None]


def _planned(folder: Element, templates: Sequence[Element]) -> dict[str, tuple[Element, Element]]:
    """The template's waypoints for this wayline, with their folder, by index."""
    own = folder.findtext("templateId")
    twins = (t for root in templates for t in _folders(root) if t.findtext("templateId") == own)
    twin = next(twins, None)
    placemarks = [] if twin is None else twin.findall("Placemark")
    return {p.findtext("index", "").strip(): (p, twin) for p in placemarks if twin is not None}


def _add_height(
    record: Record,
    placemark: Element,
    folder: Element,
    planned: dict[str, tuple[Element, Element]],
    reading: Reading,
) -> None:
    height, mode = _height(placemark, folder)
    # A mission that follows the ground is flown above the ellipsoid. Its template has the plan.
    twin = None if mode in FLOWN_MODES else planned.get(placemark.findtext("index", "").strip())
    if twin and _is_at(twin[0], record) and (as_planned := _height(*twin))[1] in FLOWN_MODES:
        height, mode = as_planned
    if height:
        add_altitude(record, finite(height), reading, is_above_ground=mode in FLOWN_MODES)
        record.follows_ground = mode in GROUND_MODES


def _height(placemark: Element, folder: Element) -> tuple[str, str]:
    """With the mode, which says what it counts from."""
    if height := placemark.findtext("executeHeight", "").strip():
        return height, folder.findtext("executeHeightMode", "").strip()
    height = placemark.findtext("height", "").strip()
    if placemark.findtext("useGlobalHeight", "").strip() == "1" or not height:
        height = folder.findtext(".//globalHeight", "").strip() or height
    return height, folder.findtext(".//heightMode", "").strip()


def _is_at(placemark: Element, record: Record) -> bool:
    (lon, lat), points = record.shapes.points[0], kml.shapes_of(placemark).points
    return any(abs(x - lon) + abs(y - lat) < SAME_POINT_DEGREES for x, y in points)


def _hovers(folder: Element) -> dict[Element, float]:
    """A group of actions may be for a range of waypoints, and then runs at each."""
    placemarks = folder.findall("Placemark")
    numbers = {p.findtext("index", "").strip(): number for number, p in enumerate(placemarks)}
    changes = [0.0] * (len(placemarks) + 1)
    for number, placemark in enumerate(placemarks):
        for group in placemark.findall("actionGroup"):
            if group.findtext(".//actionTriggerType", "reachPoint").strip() != "reachPoint":
                continue
            with located(f"waypoint {number + 1}"):
                seconds = sum(finite(time.text or 0) for time in group.iter("hoverTime"))
            ends = (
                group.findtext(f"actionGroup{end}Index", "").strip() for end in ("Start", "End")
            )
            first, last = (numbers.get(index, number) if index else number for index in ends)
            changes[first] += seconds
            changes[max(first, last) + 1] -= seconds
    totals = (round(total, 3) for total in accumulate(changes))
    return dict(zip(placemarks, totals, strict=False))
