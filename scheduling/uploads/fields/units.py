"""Amounts, in the unit that their cell or their header gives."""

import re
from typing import Any

from scheduling.uploads.columns import plain, words
from scheduling.uploads.numerals import read_number
from scheduling.uploads.problems import UploadError, quoted

# What takes each unit to the field's own.
FACTORS = {
    "service_s": {
        0.001: "ms",
        1: "s sec secs second seconds secondes sek sekunden seg segundos secondi seconden sekundy",
        60: "min mins mn minute minutes minuten minutos minuti minuty",
        3600: "h hr hrs hour hours heures std stunden horas ore uur uren godz godziny",
        86_400: "days jours tage dias giorni dagen dni",
    },
    "altitude_m": {
        1: "m meter meters metre metres metros metri metry",
        0.3048: "ft feet foot pieds fuss pies pes piedi voet",
    },
    "load_kg": {
        1: "kg kgs kilo kilos kilogram kilograms kilogramm",
        0.001: "g gr gram grams gramm grammes gramos gramas grammi",
        0.45359237: "lb lbs pound pounds",
        0.028349523125: "oz ounces",
    },
}
UNITS = {
    field: {unit: factor for factor, units in factors.items() for unit in units.split()}
    for field, factors in FACTORS.items()
}
GLUED = re.compile(r"\w*(?:service|time|duration|dwell|hold|altitude|agl|load|weight)([a-z]+?)")
WITH_UNIT = re.compile(r"([^a-z]{0,40}\d) ?([a-z]+)\.?")
CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?")
SPELT_OUT = re.compile(r"(?:pt)?(?:(\d+) ?h)? ?(?:(\d+) ?(?:min|m|$))? ?(?:(\d+) ?s)?")


def header_factor(field: str, heading: str) -> float | None:
    """None if it names no unit. The last one counts: in `Min time (s)`, min is no unit."""
    units, parts = UNITS.get(field, {}), words(heading)
    glued = GLUED.fullmatch(plain(heading))
    named = [*(glued.groups() if glued else ()), *(parts[1:] or parts)]
    return next((units[word] for word in reversed(named) if word in units), None)


def read_amount(value: Any, field: str, heading: str, factor: float, decimal_mark: str) -> float:
    if isinstance(value, str):
        if (match := WITH_UNIT.fullmatch(value.lower())) and match[2] in UNITS.get(field, {}):
            value, factor = match[1], UNITS[field][match[2]]
        elif field == "service_s" and (seconds := _clock_seconds(value, heading)) is not None:
            return seconds
    return read_number(read_number(value, decimal_mark) * factor)


def _clock_seconds(text: str, heading: str) -> float | None:
    if clock := CLOCK.fullmatch(text):
        first, second = int(clock[1]), int(clock[2])
        if clock[3]:
            return 3600.0 * first + 60 * second + int(clock[3])
        # 1:30 alone may be hours or minutes.
        if stated := re.search(r"\b(h|m)\1?:(?:mm|ss)\b", heading.lower()):
            return (60.0 * first + second) * (60 if stated[1] == "h" else 1)
        raise UploadError(f"{quoted(text)} may be hours or minutes. Write 0:01:30, or 90 s.")
    if len(text) < 30 and not text.isdigit() and (spelt := SPELT_OUT.fullmatch(text.lower())):
        hours, minutes, seconds = (int(part or 0) for part in spelt.groups())
        return 3600.0 * hours + 60 * minutes + seconds if any(spelt.groups()) else None
    return None
