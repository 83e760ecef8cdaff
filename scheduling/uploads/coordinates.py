"""Coordinates in cells: decimal, or degrees with minutes and seconds, alone or in pairs."""

import re
from typing import Any, NamedTuple

from scheduling.uploads.numerals import LONGEST, finite, read_number, tidy
from scheduling.uploads.problems import UploadError, quoted

DECIMAL = re.compile(r"[+-]?\d+\.\d+")
PART = r"(\d+(?:[.,]\d+)?)"
ANGLE = re.compile(
    rf"""([NSEWO])?\ ?([+-])?\ ?{PART}
    (?:(?:\ ?(?:[°d:*-]|deg)\ ?|\ ){PART}
       (?:(?:\ ?['m:-]\ ?|\ ){PART}\ ?(?:"|'')?|\ ?['m])?
      |\ ?(?:[°d]|deg))?
    \ ?([NSEWOnsewo])?""",
    re.VERBOSE,
)
SIDE_WORDS = {
    "N": "north|norte|nord|noord|nb",
    "S": "south|s[uü]d|sur|sul|zuid|zb",
    "E": "east|l?este|est|o?ost|ol|l",
    "W": "west|oeste|ouest|ovest|wl",
}
SIDE_WORD = re.compile(
    "(?:" + "|".join(f"(?P<{side}>{word})" for side, word in SIDE_WORDS.items()) + r")(?![^\W\d])",
    re.IGNORECASE,
)
# After d and m, a small s is the seconds. A capital one is south, unless D and M are capitals too.
LETTERED = re.compile(r"(?<=\d) ?d ?(\d+) ?m ?([\d.,]+) ?s|(?<=\d) ?D ?(\d+) ?M ?([\d.,]+) ?S")
SECONDS_BEFORE_SIDE = re.compile(r"(?<=\d)s(?= ?[NSEWO])")
SEPARATORS = (r"[;/|]", r",\s", ",", r"\s", r"(?<=[NSEWO])|(?=[NSEWO])")
# Degrees, minutes and perhaps seconds without a gap, as in NOTAMs and NMEA: 422100N 0710636W.
PACKED = re.compile(
    r"(\d\d(?=[\d.]+ ?[NS])|\d{3}(?=[\d.]+ ?[EW]))([0-5]\d)([0-5]\d)?(\.\d+)? ?([NSEW])"
)
BELOW_ADDRESS = re.compile(r"\n\s?(\([^()]{3,80}\))$")
WITH_HEIGHT = re.compile(r"(-?\d+\.\d+, ?-?\d+\.\d+), ?-?\d+(?:\.\d+)?")


class Coordinate(NamedTuple):
    value: float
    axis: str = ""  # "lat" or "lon", if a letter says so
    is_o: bool = False  # written with O, which is west in some languages and east in others


def read_coordinate(value: Any) -> Coordinate:
    if not isinstance(value, str) or DECIMAL.fullmatch(value):
        return Coordinate(finite(value))
    text = " ".join(tidy(value).split()) if len(value) <= LONGEST else ""
    try:
        # A lone mark is the decimal one: 42,354 is a latitude.
        return Coordinate(read_number(text, "," if "," in text else "."))
    except UploadError:
        match = ANGLE.fullmatch(_with_signs(with_side_letters(text)))
    if not match or (match[1] and match[6]):
        raise UploadError(f"{quoted(value)} is not a coordinate.")
    letter = (match[1] or match[6] or "").upper()
    parts = [float(part.replace(",", ".")) for part in match.group(3, 4, 5) if part]
    if any(part > 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        raise UploadError(f"{quoted(value)} has impossible minutes or seconds.")
    if match[2] == "-" and letter in ("N", "E"):
        raise UploadError(f"{quoted(value)} has both a minus sign and the letter {letter}.")
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    sign = -1 if match[2] == "-" or letter in ("S", "W") else 1
    axis = "" if not letter else "lat" if letter in "NS" else "lon"
    return Coordinate(sign * degrees, axis, letter == "O")


def with_side_letters(text: str) -> str:
    """With N for north, W for ouest, and so on."""
    return SIDE_WORD.sub(lambda word: word.lastgroup or "", text)


def _with_signs(text: str) -> str:
    text = LETTERED.sub(lambda parts: "°{}'{}\"".format(*filter(None, parts.groups())), text)
    return SECONDS_BEFORE_SIDE.sub('"', text)


def read_two(first: Any, second: Any) -> tuple[Coordinate, Coordinate]:
    # One alone may be a distance in metres, such as 180000N.
    if (one := _unpacked(first)) and (other := _unpacked(second)):
        first, second = one, other
    return read_coordinate(first), read_coordinate(second)


def _unpacked(value: Any) -> str:
    if not isinstance(value, str) or not (match := PACKED.fullmatch(value)):
        return ""
    return " ".join(filter(None, match.group(1, 2, 3))) + (match[4] or "") + match[5]


def read_pair(value: Any) -> tuple[Coordinate, Coordinate]:
    """Both coordinates of a cell, in its order."""
    if isinstance(value, list) and len(value) in (2, 3):
        return read_two(value[0], value[1])
    if isinstance(value, str) and (below := BELOW_ADDRESS.search(value[-LONGEST:])):
        value = below[1]
    if isinstance(value, str) and len(value) <= LONGEST:
        text = tidy(value).removeprefix("geo:").removeprefix("c(").strip("()[] ")
        if triple := WITH_HEIGHT.fullmatch(text):
            text = triple[1]
        for separator in SEPARATORS:
            if pair := _halves(text, separator):
                return pair
    raise UploadError(f"{quoted(value)} is not a pair of coordinates.")


def _halves(text: str, separator: str) -> tuple[Coordinate, Coordinate] | None:
    """Of the ways to cut it, only one may give two coordinates that are written alike."""
    pairs = set()
    for cut in re.finditer(separator, text):
        left, right = text[: cut.start()].strip(), text[cut.end() :].strip()
        try:
            first, second = read_two(left, right)
        except UploadError:
            continue
        alike = separator not in (",", r"\s") or _form(left) == _form(right)
        if alike and bool(first.axis) == bool(second.axis):
            pairs.add((first, second))
    return pairs.pop() if len(pairs) == 1 else None


def _form(text: str) -> int:
    return len(re.findall(r"[\d.]+", text))
