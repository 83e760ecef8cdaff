"""The cells of one column, as values of a task's field."""

import re
from typing import Any

from scheduling.uploads.columns import TIME_FIELDS, plain
from scheduling.uploads.fields import units
from scheduling.uploads.fields.moments import Moments
from scheduling.uploads.geometry import position
from scheduling.uploads.limits import RANGES
from scheduling.uploads.numerals import is_blank
from scheduling.uploads.problems import UploadError, located, quoted
from scheduling.uploads.records import Reading, Record
from scheduling.uploads.samples import Table

TITLES = {
    "key": "Key",
    "service_s": "Time on the spot",
    "priority": "Priority",
    "sensors": "Sensors",
    "earliest": "Earliest",
    "deadline": "Deadline",
    "dropoff_deadline": "Deliver by",
    "altitude_m": "Altitude",
    "load_kg": "Load",
    "dropoff": "Drop-off",
}
ENGLISH_PRIORITIES = {"low": 0.5, "normal": 1, "medium": 1, "high": 2, "urgent": 4, "critical": 4}
OTHER_PRIORITIES = {
    0.5: "basse bas faible niedrig gering baja bajo baixa baixo bassa laag niski niska",
    1: "normale moyenne moyen mittel media medio normaal gemiddeld normalny sredni srednia",
    2: "haute haut elevee hoch alta alto hoog wysoki wysoka",
    4: "urgente critique dringend kritisch critica critico spoed kritiek pilny pilne krytyczny",
}
PRIORITIES = ENGLISH_PRIORITIES | {
    word: level for level, names in OTHER_PRIORITIES.items() for word in names.split()
}
NUMBER = re.compile(r"[\d\s.,'eE+-]*\d\.?")
HIGHEST_LIKELY_M = 150


class Column:
    def __init__(self, field: str, name: str, table: Table, reading: Reading) -> None:
        self.field, self.name, self._reading = field, name, reading
        self._heading, self._label = reading.heading(name), f", column {quoted(name)}"
        self._factor = units.header_factor(field, self._heading)
        self._moments = Moments(field, name, table, reading) if field in TIME_FIELDS else None

    def is_given(self, record: Record) -> bool:
        if self._moments:
            return self._moments.is_given(record)
        cell = record.properties.get(self.name)
        return cell not in (None, "") if self.field == "key" else not is_blank(cell)

    def read(self, record: Record) -> Any:
        """None for an empty cell."""
        if not self.is_given(record):
            return None
        with located(record.where + self._label):
            if self._moments:
                return self._moments.read(record)
            return self._convert(record.properties[self.name], record.where)

    def note_use(self) -> None:
        self._reading.mapping[self.field] = self.name
        parts = self._moments.columns if self._moments else {self.name: ""}
        for column, part in parts.items():
            self._reading.fates[column] = ": ".join(filter(None, [TITLES[self.field], part]))

    def _convert(self, cell: Any, where: str) -> Any:
        if self.field == "key":
            return cell
        if self.field == "sensors":
            return sensor_names(cell)
        if self.field == "dropoff":
            return list(position(cell))
        if self.field == "priority" and (word := priority_word(cell)):
            self._reading.warnings.add(f"Priority {word} was read as {PRIORITIES[word]}", where)
            return PRIORITIES[word]
        mark = self._reading.decimal_mark
        number = units.read_amount(cell, self.field, self._heading, self._factor or 1.0, mark)
        least, most = RANGES[self.field]
        if not least <= number <= most:
            raise UploadError(f"{quoted(cell)} puts {self.field} outside {least:,} to {most:,}.")
        if doubt := self._doubt(cell, number):
            self._reading.warnings.add(f"{quoted(self.name)} {doubt}", where)
        return int(number) if number.is_integer() else number

    def _doubt(self, cell: Any, number: float) -> str:
        if self.field == "altitude_m" and self.name != self.field and number > HIGHEST_LIKELY_M:
            return "is flown above the ground, but looks like a height above the sea"
        if self._factor is None and self.field in units.UNITS and NUMBER.fullmatch(str(cell)):
            unit = {"service_s": "seconds", "altitude_m": "metres", "load_kg": "kilograms"}
            return f"has no unit and was read as {unit[self.field]}"
        return ""


def priority_word(cell: Any) -> str:
    is_word = isinstance(cell, str) and cell.isalpha() and plain(cell) in PRIORITIES
    return plain(cell) if is_word else ""


def sensor_names(value: Any) -> list[str]:
    names = re.split(r"[,;|]", value.strip("[]")) if isinstance(value, str) else value
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise UploadError("Sensors are names, such as camera, thermal.")
    return [bare for name in names if (bare := name.strip(" '\""))]
