"""The columns that nothing was read from. Those that look meaningful are named in a warning."""

import re
from typing import Any

from scheduling.uploads.columns import NO_COLUMN, TIME_FIELDS, plain, spaced
from scheduling.uploads.fields import names
from scheduling.uploads.fields.moments import are_clocks
from scheduling.uploads.fields.values import TITLES
from scheduling.uploads.labels import is_address_name
from scheduling.uploads.places import names as place_names
from scheduling.uploads.places import systems
from scheduling.uploads.places.angles import SIDE_NAME, part_named, sides_in
from scheduling.uploads.problems import quoted
from scheduling.uploads.records import Reading
from scheduling.uploads.samples import Table

KEPT, EMPTY = "Kept as a property", "Empty"
DIGIT = re.compile(r"\d")
DATE_OR_TIME = re.compile(r"\d[-/.:h] ?\d+[-/.:\s]|\d[:h]\d|\d{4}")
CLOCK_SPAN = re.compile(r"[\d:h]{1,5} ?([ap]m)? ?(-|–|to) ?\d\d?([:h]\d\d|h|(:\d\d)? ?[ap]m)", re.I)
SYSTEM_NAME = re.compile(
    r"\w*(datum|epsg|srid|projection|coordinatesystem|spatialreference)|crs|srs"
)
LIKE_WGS84 = re.compile(
    r".*(wgs.?(19)?84|4326|crs84|nad.?83|4269|etrs|4258|gda|sirgas).*|.*\d[-./]\d.*", re.I
)


def account_for(table: Table, reading: Reading) -> None:
    """Gives each column its fate."""
    filled = {name for r in table.records for name, cell in r.properties.items() if cell != ""}
    for column in table.columns:
        if column in reading.fates:
            continue
        reading.fates[column] = KEPT if column in filled else EMPTY
        if table.cells(column) and (guess := _looks_like(column, table, reading)):
            reading.fates[column] = f"Kept, though it looks like {guess}"
            reading.warnings.add(f"{quoted(column)} looks like {guess}, but was only kept")


def _looks_like(column: str, table: Table, reading: Reading) -> str:
    return _part_of_place(column, table, reading) or _field(column, table.cells(column), reading)


def _part_of_place(column: str, table: Table, reading: Reading) -> str:
    written = reading.as_written
    if not written or "latitude" not in reading.mapping:
        return ""
    xs, ys = zip(*written.places, strict=True)
    name, sides = plain(column), sides_in(column, table)
    if max(map(abs, (*xs, *ys))) > 360:
        is_zone = systems.ZONE_NAME.fullmatch(name) and table.holds(column, systems.ZONE)
        return "UTM zones" if is_zone else "a projection" if SYSTEM_NAME.fullmatch(name) else ""
    if ("S" in sides and min(ys) > 0) or (sides & {"W", "O"} and min(xs) > 0):
        is_one_axis = sides <= {"N", "S"} or sides <= {"E", "W", "O"}
        return "hemispheres" if is_one_axis else ""
    if SIDE_NAME.search(name) and min(*xs, *ys) > 0:
        return "hemispheres"
    if (part := part_named(column)) and any(all(n % 1 == 0 for n in axis) for axis in (xs, ys)):
        return f"the {part} of a coordinate"
    is_system = SYSTEM_NAME.fullmatch(name) and not reading.options.crs
    return "another datum than WGS 84" if is_system and not table.holds(column, LIKE_WGS84) else ""


def _field(column: str, cells: list[Any], reading: Reading) -> str:
    texts = [str(cell)[:100] for cell in cells]
    found = names.match(reading.heading(column))
    if found and reading.options.mapping.get(found.field) != NO_COLUMN:
        fit = DATE_OR_TIME if found.field in TIME_FIELDS else DIGIT
        fits = found.field in ("sensors", "priority") or any(map(fit.search, texts))
        # Missions have many heights, of which the one that is flown was found.
        if fits and not (found.field == "altitude_m" and found.field in reading.mapping):
            return f"the field “{TITLES[found.field]}”"
    if are_clocks(cells) or all(map(CLOCK_SPAN.fullmatch, texts)):
        return "times of day"
    has_dropoff = reading.mapping.keys() & {"dropoff", "dropoff_latitude"}
    is_declined = any(f.startswith("dropoff") for f in reading.options.mapping)
    if place_names.DROPOFF.search(spaced(column)) and not has_dropoff and not is_declined:
        is_place = place_names.is_one_cell(column) or place_names.axis_name(column)
        return "a drop-off" if is_place or is_address_name(column) else ""
    return ""
