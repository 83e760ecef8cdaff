"""OpenAir, the text format in which glider pilots get a country's airspace.

A line that is not understood stops the reading, since it may hold a corner.
"""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from scheduling.uploads.coordinates import read_pair
from scheduling.uploads.geometry import EARTH, LARGEST_RADIUS_M, circle
from scheduling.uploads.limits import MAX_CORNERS, check_count
from scheduling.uploads.numerals import finite
from scheduling.uploads.problems import UploadError, located, quoted
from scheduling.uploads.projection import in_degrees
from scheduling.uploads.records import LonLat, Path, Period, Reading, Record, Shapes
from scheduling.uploads.times import TimeReader
from scheduling.uploads.zone_shapes import NAUTICAL_MILE_M, corridor

CLASS = re.compile(r"(?:^|\r)[ \t]*+AC[ \t]", re.MULTILINE | re.IGNORECASE)
PLACE = re.compile(r"(?:DP|DY|V[ \t]*+X[ \t]*+=)[ \t]*+\d[\d:. ]*+[NS]", re.IGNORECASE)
LINE = re.compile(r"(V(?= ?[XDWZ] ?=)|[A-Z]{2}(?![A-Z]))\s*(.*)", re.IGNORECASE)
PAIR = re.compile(r"(\d[\d:. ]*+[NS])[ ,]*+(\d[\d:. ]*+[EW])", re.IGNORECASE)
SAMPLE_LENGTH = 200_000
LONGEST_LINE = 500
ARC_ERROR_M = 0.5
TEXTS = {"AN": "name", "AL": "floor", "AH": "ceiling"}


@dataclass
class Block:
    """One airspace, or one piece of the background map, as far as it has been read."""

    where: str
    is_airspace: bool = True
    texts: dict[str, str] = field(default_factory=dict)
    periods: list[Period] = field(default_factory=list)
    outline: Path = field(default_factory=list)
    circles: list[Path] = field(default_factory=list)
    airway: Path = field(default_factory=list)
    width_m: float = 0.0
    centre: LonLat | None = None
    clockwise: bool = True


def is_openair(text: str) -> bool:
    return bool(CLASS.search(text, 0, SAMPLE_LENGTH) and PLACE.search(text, 0, SAMPLE_LENGTH))


def read(reading: Reading, text: str) -> None:
    check_count(max(map(text.count, "\r\n")), MAX_CORNERS, "lines")
    reading.decimal_mark = "."
    block = Block("line 1")
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        where = f"line {number}"
        if not (line := " ".join(line[:LONGEST_LINE].partition("*")[0].strip("\x1a").split())):
            continue
        if not (match := LINE.fullmatch(line)):
            raise UploadError(f"Line {number}: {quoted(line)} is not an OpenAir command.")
        command, value = match[1].upper(), match[2]
        if command in ("AC", "TC", "TO"):
            _finish(block, reading)
            block = Block(where, is_airspace=command == "AC", centre=block.centre)
        elif block.is_airspace:
            with located(where):
                _obey(block, command, value, reading)
                corners = len(block.outline) + sum(map(len, block.circles[-1:])) * len(
                    block.circles
                )
                check_count(corners, MAX_CORNERS, "points and corners")
    _finish(block, reading)


def _obey(block: Block, command: str, value: str, reading: Reading) -> None:
    """Other commands give frequencies, labels and colours."""
    if command in TEXTS:
        block.texts[TEXTS[command]] = value
    elif command == "AA":
        block.periods.append(_period(value, block.where, reading))
    elif command == "V":
        _set_variable(block, value)
    elif command == "DP":
        block.outline += _places(value, 1)
    elif command == "DY":
        block.airway += _places(value, 1)
    elif command in ("DA", "DB", "DC"):
        _draw_round(block, command, value)
    elif command.startswith("D"):
        raise UploadError(f"{quoted(command)} is not an OpenAir command.")


def _set_variable(block: Block, text: str) -> None:
    name, _, value = (part.strip() for part in text.upper().partition("="))
    if name == "X":
        (block.centre,) = _places(value, 1)
    elif name == "D":
        block.clockwise = value != "-"
    elif name == "W":
        block.width_m = _miles(value)


def _draw_round(block: Block, command: str, value: str) -> None:
    if (centre := block.centre) is None:
        raise UploadError("An arc or a circle needs a centre first, as V X=….")
    if command == "DC":
        block.circles.append(circle(centre, _miles(value)))
    elif command == "DB":
        first, last = _places(value, 2)
        start, end = (EARTH.inv(*centre, *place)[::2] for place in (first, last))
        block.outline += [first, *_arc(centre, start, end, block.clockwise)[1:-1], last]
    elif len(numbers := value.split(",")) == 3:
        start, end = ((finite(bearing), _miles(numbers[0])) for bearing in numbers[1:])
        block.outline += _arc(centre, start, end, block.clockwise)
    else:
        raise UploadError("DA takes a radius and two bearings, with commas between them.")


def _arc(centre: LonLat, start: tuple[float, ...], end: tuple[float, ...], clockwise: bool) -> Path:
    """Its ends are a bearing and a distance. Rounded coordinates make the distances differ."""
    turn = 1 if clockwise else -1
    sweep = (turn * (end[0] - start[0])) % 360 or 360
    step = 2 * math.degrees(math.acos(1 - ARC_ERROR_M / max(start[1], end[1], 10)))
    parts = np.linspace(0, 1, math.ceil(sweep / step) + 1)
    bearings, distances = start[0] + turn * sweep * parts, start[1] + (end[1] - start[1]) * parts
    lon, lat = (np.full(len(parts), axis) for axis in centre)
    lons, lats, _ = EARTH.fwd(lon, lat, bearings, distances)
    return list(zip(lons.tolist(), lats.tolist(), strict=True))


def _places(text: str, count: int) -> Path:
    pairs = PAIR.findall(text.upper())
    places = [(lon.value, lat.value) for lat, lon in map(read_pair, map(list, pairs))]
    if len(places) != count or not all(in_degrees(*place) for place in places):
        wanted = "a place" if count == 1 else "two places"
        raise UploadError(f"{quoted(text)} is not {wanted} such as 47:18:00 N 008:30:00 E.")
    return places


def _miles(text: str) -> float:
    metres = finite(text.upper().removesuffix("NM")) * NAUTICAL_MILE_M
    if not 0 < metres <= LARGEST_RADIUS_M:
        raise UploadError(f"{quoted(text)} is not a likely distance in nautical miles.")
    return metres


def _period(text: str, where: str, reading: Reading) -> Period:
    start, _, end = (part.strip() for part in text.replace("T24:00", "T23:59:59").partition("/"))
    times = TimeReader([], reading, is_aviation=True)
    try:
        return (
            None if start == "NONE" else times.read(start, where, is_end=False),
            None if end in ("NONE", "") else times.read(end, where, is_end=True),
        )
    except UploadError:
        reading.warnings.add("Zones whose times could not be read hold for good", where)
        return None, None


def _finish(block: Block, reading: Reading) -> None:
    rings = [*filter(None, [block.outline]), *block.circles]
    if block.airway:
        if not block.width_m:
            raise UploadError(f"{block.where.capitalize()}: An airway needs a width, as V W=….")
        rings += corridor(block.airway, block.width_m / 2)
    if rings or block.texts:
        shapes = Shapes(areas=[[ring] for ring in rings])
        periods = list(dict.fromkeys(block.periods)) or [(None, None)]
        reading.add(Record(block.where, shapes, dict(block.texts), periods=periods))
