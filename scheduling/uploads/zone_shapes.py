"""The areas that a row or feature closes: polygons, closed paths, and whatever has a radius."""

import re
from itertools import pairwise

import shapely

from scheduling.uploads.geometry import CIRCLE_SIDES, EARTH, circle
from scheduling.uploads.limits import MAX_CORNERS, check_count
from scheduling.uploads.numerals import LONGEST, is_blank, read_number, tidy
from scheduling.uploads.problems import UploadError, quoted
from scheduling.uploads.records import Path, Reading, Record

NAUTICAL_MILE_M = 1852.0
LENGTHS_M = {
    "m|m[eè]t(?:er|re|ro|ri)s?": 1.0,
    "km|kilom[eè]t(?:er|re|ro)s?": 1000.0,
    "ft|feet": 0.3048,
    "nmi?|nauticalmiles?": NAUTICAL_MILE_M,
    "mi|miles?": 1609.344,
}
RADIUS = re.compile(
    r"(?:zone|circle|buffer)?(radius|rayon|radio|raio|raggio|straal|promie[nń]|umkreis|buffer"
    rf"|(?P<across>diameter|durchmesser))(?:in|en)?(?P<unit>{'|'.join(LENGTHS_M)})?"
)
RADIUS_UNIT = re.compile(r"(?:radius)?(?:units?|uom)")
LENGTH = re.compile(r"([^a-z]+)([a-z ]*)\.?")
NOT_LETTERS = re.compile(r"[\W_]+")
GAP_M, GAP_PART = 10.0, 0.01  # a path is closed if its ends are this near, or this part of it
HAIRLINE_M = 1.0


def areas_of(record: Record, reading: Reading) -> list[list[Path]]:
    """Each is an outline and its holes, all closed."""
    shapes, areas = record.shapes, []
    for outline, *holes in shapes.areas:
        if len(set(outline)) >= 3:
            areas.append([outline, *(hole for hole in holes if len(set(hole)) >= 3)])
        elif outline:
            reading.warnings.add("Areas without three corners were made 2 m wide", record.where)
            areas += [[ring] for ring in corridor(list(dict.fromkeys(outline)), HAIRLINE_M)]
    paths = joined(shapes.lines)
    areas += [[path] for path in paths if is_closed(path)]
    rest = [[point] for point in shapes.points] + [path for path in paths if not is_closed(path)]
    if rest and (radius_m := _radius_m(record, reading)):
        _check_circles(sum(map(len, rest)))
        areas += [[ring] for path in rest for ring in corridor(path, radius_m)]
    elif rest:
        note = "Points and lines without a radius are not zones and were skipped"
        reading.warnings.add(note, record.where)
    elif not areas:
        reading.warnings.add("Skipped for want of a place", record.where)
    return [[ring if ring[0] == ring[-1] else [*ring, ring[0]] for ring in area] for area in areas]


def corridor(path: Path, radius_m: float) -> list[Path]:
    """Outlines that cover all within `radius_m` of the path."""
    _check_circles(len(path))
    circles = [circle(point, radius_m) for point in path]
    if len(circles) == 1:
        return circles
    legs = [shapely.MultiPoint(one + other).convex_hull for one, other in pairwise(circles)]
    whole = shapely.union_all(legs)
    # A zone closes its holes, so a path that loops is kept leg by leg.
    parts = [whole] if isinstance(whole, shapely.Polygon) and not whole.interiors else legs
    return [[(x, y) for x, y in shapely.get_coordinates(part).tolist()] for part in parts]


def _check_circles(count: int) -> None:
    check_count(count * CIRCLE_SIDES, MAX_CORNERS, "points and corners")


def joined(lines: list[Path]) -> list[Path]:
    """A boundary may come as several lines, end to end."""
    lines = [line for line in lines if line]
    pieces = [line for line in lines if line[0] != line[-1]]
    if len(pieces) < 2:
        return lines
    merged = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(pieces)))
    closed = [line for line in lines if line[0] == line[-1]]
    return closed + [[(x, y) for x, y in line.coords] for line in merged]


def is_closed(path: Path) -> bool:
    """A path that was drawn by hand ends near its start."""
    if len(set(path)) < 3:
        return False
    lons, lats = zip(*path, strict=True)
    gap_m = EARTH.inv(*path[0], *path[-1])[2]
    return bool(gap_m <= max(GAP_M, GAP_PART * EARTH.line_length(lons, lats)))


def _radius_m(record: Record, reading: Reading) -> float | None:
    """The largest, if there are several."""
    named = {
        NOT_LETTERS.sub("", name[:LONGEST].lower()): tidy(str(value)[:LONGEST]).lower()
        for name, value in record.properties.items()
        if not is_blank(value)
    }
    apart = next((text for name, text in named.items() if RADIUS_UNIT.fullmatch(name)), "")
    radii = []
    for name, text in named.items():
        if not (header := RADIUS.fullmatch(name)):
            continue
        if not (length := LENGTH.fullmatch(text)):
            raise UploadError(f"{quoted(text)} is not a radius such as 500 m.")
        number = read_number(length[1].strip(), reading.decimal_mark)
        if not (unit := length[2].replace(" ", "") or header["unit"] or apart) and number:
            reading.warnings.add("Radii without a unit were read as metres", record.where)
        radii.append(number * _metres_in(unit or "m") / (2 if header["across"] else 1))
    return max(radii, default=None)


def _metres_in(unit: str) -> float:
    for names, metres in LENGTHS_M.items():
        if re.fullmatch(names, unit):
            return metres
    raise UploadError(f"The radius is in {quoted(unit)}. Give it in m, km, ft, mi or NM.")
