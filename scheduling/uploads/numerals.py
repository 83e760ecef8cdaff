"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from scheduling.uploads.problems import UploadError, quoted

BLANKS = {"", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "nan", "null", "none", "nil", "\\n"}
PLAIN = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")
GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([ '.,])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
LONGEST = 100
LOOKALIKES = str.maketrans(
    dict.fromkeys("−–‐‑", "-")
    | dict.fromkeys("º˚", "°")
    | dict.fromkeys("′’‘´`", "'")
    | dict.fromkeys("″”“", '"')
    | dict.fromkeys("\u200b\u200e\u200f\u202a\u202c\ufeff", "")
)


def is_blank(value: Any) -> bool:
    if isinstance(value, str):
        return value.strip().lower() in BLANKS
    return value is None or (isinstance(value, float) and math.isnan(value))


def tidy(text: str) -> str:
    """With typographic signs as their plain forms, and without what marks a cell as text."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(LOOKALIKES))
    text = text.strip().removeprefix("'")
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def finite(value: Any) -> float:
    """From a JSON number, or from text in a format that only knows the decimal point."""
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise UploadError(f"{quoted(value)} is not a number.")
    return number


def read_number(value: Any, decimal_mark: str = "") -> float:
    """`decimal_mark` settles 1,500 and 1.500, which are otherwise refused."""
    if not isinstance(value, str):
        return finite(value)
    text = tidy(value[:LONGEST]) if len(value) <= LONGEST else ""
    grouped, plain = GROUPED.fullmatch(text), PLAIN.fullmatch(text)
    if grouped and plain and not decimal_mark:
        raise UploadError(f"{quoted(value)} may have a decimal mark or a thousands mark.")
    if grouped and not (plain and grouped[2] == decimal_mark):
        return finite(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}")
    if plain:
        return finite(text.replace(",", "."))
    raise UploadError(f"{quoted(value)} is not a number.")


def shown_decimal_mark(cells: Iterable[str]) -> str:
    """The one that the cells agree on, if any: 1,5 shows it, and 1,500 does not."""
    numbers = (cell for cell in cells if PLAIN.fullmatch(cell) and not GROUPED.fullmatch(cell))
    marks = {mark for number in numbers for mark in ".," if mark in number}
    return marks.pop() if len(marks) == 1 else ""
