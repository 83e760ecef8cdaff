"""Fields from columns whose header means the field and whose values bear that out.

Such a column also stays among the task's own properties. A made-up key is a digest of those, so
it does not change when the reader learns a new header.
"""

import re
from typing import Any

from scheduling.uploads.columns import NO_COLUMN, REMARK, TERM_FIELDS
from scheduling.uploads.fields import names, units
from scheduling.uploads.fields.stated import LABELS
from scheduling.uploads.fields.values import NUMBER, Column, sensor_names
from scheduling.uploads.keys import LONGEST_KEY, own_key
from scheduling.uploads.numerals import is_blank
from scheduling.uploads.places.rows import dropoffs_in_attributes
from scheduling.uploads.problems import UploadError, quoted
from scheduling.uploads.records import Reading
from scheduling.uploads.samples import Table
from scheduling.uploads.times import AmbiguousTime

USUAL_SENSORS = {"camera", "rgb", "thermal", "infrared", "lidar", "multispectral", "zoom", "pm25"}
SCALE = re.compile(r"\d+ ?(-|–|to|\.\.) ?\d+")
ONE_IS_FIRST = re.compile(
    r"\b[01]\W{1,4}(is\W)?(high|top|most|urgent|first|haut|hoch|höch|alt|max)"
)
EARLY_COLUMNS = 5
MOST_TRIED = 3  # columns for one field

Values = list[Any]  # one for each record, None where there is none


def recognise(table: Table, reading: Reading, *, has_own_geometry: bool) -> dict[str, Values]:
    found: dict[str, Values] = {}
    records, free = table.records, [c for c in table.columns if c not in reading.fates]
    if "priority" in reading.mapping and any(LABELS in r.properties for r in records):
        labels = Column("priority", LABELS, table, reading)
        found["priority"] = [labels.read(record) for record in records]
    if has_own_geometry and "dropoff" not in reading.mapping:
        found["dropoff"] = _dropoffs(table, reading)
    delivers = any(found.get("dropoff", ())) or any("dropoff" in r.properties for r in records)
    for field in TERM_FIELDS:
        if field in reading.mapping or reading.options.mapping.get(field) == NO_COLUMN:
            continue
        if field == "dropoff_deadline" and not delivers:
            continue
        meant = [name for name in free if names.match(reading.heading(name)) == (field, True)]
        for name in [name for name in meant if name not in reading.fates][:MOST_TRIED]:
            if not _is_clear(field, reading.heading(name), table.cells(name), reading):
                continue
            if values := _read(Column(field, name, table, reading), table, reading):
                found[field] = values
                break
    found["altitude_above"] = _altitude_bases(table, found.get("altitude_m"), reading)
    if "key" not in reading.options.mapping and all(r.key is None for r in records):
        found["key"] = _keys([c for c in free if c not in reading.fates], table, reading)
    return {field: values for field, values in found.items() if values}


def _is_clear(field: str, heading: str, cells: list[Any], reading: Reading) -> bool:
    """What is not is left to a warning."""
    if field == "sensors":  # or the make of a sensor that stands there, which no drone carries
        known = USUAL_SENSORS | reading.recipient.sensors
        listed = [n for cell in cells if isinstance(cell, str) for n in sensor_names(cell)]
        return bool(listed) and all(name.casefold() in known for name in listed)
    if field == "priority":
        return not ONE_IS_FIRST.search(heading.lower())
    if field in units.UNITS and units.header_factor(field, heading) is None:
        is_bare = any(NUMBER.fullmatch(str(cell)) for cell in cells)
        return not is_bare or (field != "load_kg" and not REMARK.search(heading))
    return True


def _read(column: Column, table: Table, reading: Reading) -> Values:
    """Most of its cells must fit. Those that do not are named, but never refuse the file."""
    values, faults = [], []
    for record in table.records:
        try:
            value = column.read(record)
            values.append(round(value, 6) if isinstance(value, float) else value)
        except AmbiguousTime:
            raise
        except UploadError as error:
            values.append(None)
            faults.append((record.where, str(error).rstrip(".")))
    if len(faults) >= sum(value is not None for value in values):
        if faults:
            reading.warnings.add(f"{faults[0][1]}, so it was not used as {column.field}")
            reading.fates[column.name] = f"Kept: its values do not fit {column.field}"
        return []
    column.note_use()
    for where, _ in faults:
        reading.warnings.add(f"Cells of {quoted(column.name)} that do not fit set nothing", where)
    if column.field == "priority" and SCALE.search(column.name):
        reading.warnings.add(f"In {quoted(column.name)}, the higher number was taken to go first")
    return values


def _altitude_bases(table: Table, recognised: Values | None, reading: Reading) -> Values:
    """An altitude counts from the launch, unless the file says that it is above the ground."""
    is_stated = names.is_above_ground(reading.heading(reading.mapping.get("altitude_m", "")))
    altitudes = recognised or [record.properties.get("altitude_m") for record in table.records]
    bases = [
        "ground" if altitude is not None and (is_stated or record.follows_ground) else None
        for record, altitude in zip(table.records, altitudes, strict=True)
    ]
    return bases if any(bases) and "altitude_above" not in table.columns else []


def _dropoffs(table: Table, reading: Reading) -> Values:
    mapping, fates = dict(reading.mapping), dict(reading.fates)
    try:
        return dropoffs_in_attributes(reading, table.records)
    except UploadError as error:
        if any(field.startswith("dropoff_l") for field in reading.options.mapping):
            raise
        reading.mapping, reading.fates = mapping, fates
        reading.warnings.add(f"{str(error).rstrip('.')}, so no drop-offs were read")
        return []


def _keys(free: list[str], table: Table, reading: Reading) -> Values:
    """From an id that tells the rows apart. A row's own comes early, and others' come later."""
    if not (
        name := next((c for c in free[:EARLY_COLUMNS] if names.is_id(c) and table.cells(c)), None)
    ):
        return []
    cells = (record.properties.get(name) for record in table.records)
    keys = [None if is_blank(cell) else own_key(cell) for cell in cells]
    given = [key for key in keys if key and len(key) <= LONGEST_KEY]
    if len(set(given)) < len(given) or len(given) * 2 <= len(keys):
        reading.fates[name] = "Kept: it does not tell the rows apart, so it is not the key"
        return []
    reading.mapping["key"], reading.fates[name] = name, "Key"
    return keys
