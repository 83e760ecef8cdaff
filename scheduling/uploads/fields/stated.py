"""Columns with one of a field's fixed names, or that the person chose. They become the field."""

from collections.abc import Sequence

from scheduling.uploads.columns import NO_COLUMN, PLACE_FIELDS, plain
from scheduling.uploads.fields import names
from scheduling.uploads.fields.values import ENGLISH_PRIORITIES, NUMBER, Column, priority_word
from scheduling.uploads.numerals import is_blank
from scheduling.uploads.problems import UploadError, quoted
from scheduling.uploads.records import Reading, Record
from scheduling.uploads.samples import Table
from scheduling.uploads.times import AmbiguousTime

LABELS = "priority_label"


def read_stated(table: Table, reading: Reading) -> None:
    """Renames and converts in place, and notes in the reading what came from where."""
    records, chosen = table.records, _chosen_columns(table, reading)
    if "priority" in chosen and "priority" not in reading.options.mapping:
        _set_aside_labels(records, chosen, reading)
    values = {}
    for field, name in chosen.items():
        column = Column(field, name, table, reading)
        try:
            values[field] = [column.read(record) for record in records]
        except UploadError as error:
            is_certain = plain(name) == plain(field) or field in reading.options.mapping
            if is_certain or isinstance(error, AmbiguousTime):
                raise
            # A column called `service` may be about something else.
            reading.warnings.add(f"{str(error).rstrip('.')}, so it was not used as {field}")
            reading.fates[name] = f"Kept: its values do not fit {field}"
        else:
            column.note_use()
    declined = [field for field, name in reading.options.mapping.items() if name == NO_COLUMN]
    # Left under a field's own name, a value would still be taken for that field.
    taken = {*(chosen[field] for field in values), *({*values, *declined} - {"key"})}
    reading.fates |= {n: "Left out" for n in taken if n in table.columns and n not in reading.fates}
    for index, record in enumerate(records):
        for name in taken:
            record.properties.pop(name, None)
        given = {field: cells[index] for field, cells in values.items() if cells[index] is not None}
        record.key = given.pop("key", record.key)
        record.properties |= given


def _chosen_columns(table: Table, reading: Reading) -> dict[str, str]:
    present = dict.fromkeys(name for record in table.records for name in record.properties)
    wanted = {f: name for f, name in reading.options.mapping.items() if f not in PLACE_FIELDS}
    for field, name in wanted.items():
        if name not in present and name not in reading.columns and name != NO_COLUMN:
            raise UploadError(f"There is no column {quoted(name)} to use as {field}.")
    found = names.stated_columns(c for c in table.columns if c not in wanted.values())
    found |= {n: n for n in names.STATED if n in present and n not in wanted.values()}
    if any(record.key is not None for record in table.records):
        found.pop("key", None)
    if "dropoff_latitude" in reading.mapping:  # the table's reader has made it a position
        wanted.pop("dropoff", None)
        found.pop("dropoff", None)
    return {field: name for field, name in (found | wanted).items() if name != NO_COLUMN}


def _set_aside_labels(records: Sequence[Record], chosen: dict[str, str], reading: Reading) -> None:
    """Public data ranks its rows on scales of its own, such as P1 or Non-Emergency."""
    name = chosen["priority"]
    cells = [str(r.properties[name]) for r in records if not is_blank(r.properties.get(name))]
    labels = [cell for cell in cells if not NUMBER.fullmatch(cell)]
    if all(label.lower() in ENGLISH_PRIORITIES for label in labels) or len(labels) * 2 <= len(
        cells
    ):
        return
    del chosen["priority"]
    if unknown := next((label for label in labels if not priority_word(label)), None):
        reading.warnings.add(
            f"{quoted(name)} holds labels such as {quoted(unknown)}, not numbers. "
            f"It was kept as {LABELS} and does not set the priority"
        )
        reading.fates[name] = f"Kept as {LABELS}"
    else:
        reading.mapping["priority"], reading.fates[name] = name, f"Priority, and kept as {LABELS}"
    for record in records:
        if name in record.properties:
            record.properties[LABELS] = record.properties.pop(name)
