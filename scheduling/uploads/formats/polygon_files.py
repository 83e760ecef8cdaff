"""The two kinds of `.poly`: Mission Planner's has latitude first, and Osmosis's longitude."""

import re

from scheduling.uploads.geometry import position
from scheduling.uploads.limits import MAX_CORNERS, check_count
from scheduling.uploads.problems import UploadError, located, quoted
from scheduling.uploads.projection import reproject
from scheduling.uploads.records import LonLat, Path, Reading, Record, Shapes

SAVED_BY = re.compile(r"\s*+# ?saved by (?:Mission|APM) Planner", re.IGNORECASE)

Line = tuple[int, str]


def is_poly(text: str, name: str) -> bool:
    """Without the remark at its top, only the name tells it from a table."""
    name = name.lower()
    return name.endswith(".poly") or (
        bool(SAVED_BY.match(text)) and not name.endswith((".fen", ".ral"))
    )


def read(reading: Reading, text: str) -> None:
    check_count(max(map(text.count, "\r\n")), MAX_CORNERS, "lines")
    numbered = enumerate(map(str.strip, re.split(r"\r\n?|\n", text)), 1)
    lines = [(number, line) for number, line in numbered if line and not line.startswith("#")]
    if any(line == "END" for _, line in lines):
        record = Record("the polygon", Shapes(areas=_sections(lines[1:])), {"name": lines[0][1]})
    else:
        outline = [(lon, lat) for lat, lon in map(_pair, lines)]
        record = Record("the polygon", Shapes(areas=[[outline]] if outline else []), {})
    reading.add(record)
    reproject([record], reading, "")


def _sections(lines: list[Line]) -> list[list[Path]]:
    """Each has a title, its corners and END. The title of a hole starts with `!`."""
    areas: list[list[Path]] = []
    ring: Path | None = None
    for number, line in lines:
        if line == "END":
            ring = None
        elif ring is not None:
            ring.append(_pair((number, line)))
        elif line.startswith("!") and areas:
            areas[-1].append(ring := [])
        else:
            areas.append([ring := []])
    return areas


def _pair(line: Line) -> LonLat:
    number, text = line
    cells = re.split(r",?\s+|;", text, maxsplit=3)
    cells = [cell.replace(",", ".") for cell in cells] if len(cells) > 1 else text.split(",", 3)
    with located(f"line {number}"):
        if len(cells) != 2:
            raise UploadError(f"{quoted(text)} is not a corner such as 47.3 8.5.")
        return position(cells)
