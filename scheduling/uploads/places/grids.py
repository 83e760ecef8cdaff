"""Grid references: MGRS, UTM with its zone, and the British National Grid."""

import re
import warnings
from typing import NamedTuple

from scheduling.uploads.problems import UploadError, quoted

ZONE = r"(0?[1-9]|[1-5]\d|60) ?([C-HJ-NP-X])"
MGRS = re.compile(rf"{ZONE} ?([A-HJ-NP-Z][A-HJ-NP-V]) ?(\d{{1,5}}) ?(\d{{1,5}})")
UTM = re.compile(
    rf"(?:UTM )?(?:ZONE )?{ZONE}[ ,]+(?:E )?(\d{{6}}(?:\.\d+)?) ?M? ?E?"
    r"[ ,]+(?:N )?(\d{6,7}(?:\.\d+)?) ?M? ?N?"
)
BRITISH = re.compile(r"([HNOST])([A-HJ-Z]) ?(\d{2,5}) ?(\d{2,5})")
BRITISH_LETTERS = "ABCDEFGHJKLMNOPQRSTUVWXYZ"  # five rows of five, from the north-west
BRITISH_CRS, BRITISH_EXTENT_M = "EPSG:27700", (700_000, 1_300_000)
BANDS = "CDEFGHJKLMNPQRSTUVWX"  # of 8° each, from 80° south
METRES_PER_DEGREE, EQUATOR_IN_THE_SOUTH_M = 110_900, 10_000_000


class Reference(NamedTuple):
    easting: float
    northing: float
    crs: str
    size_m: int = 1  # of the square that it names, of which this is the middle


def read_reference(text: str) -> Reference | None:
    """None if it does not look like one."""
    capitals = " ".join(text.upper().split())
    if match := UTM.fullmatch(capitals):
        northing = float(match[4])
        if (is_south := lies_south(match[2], northing)) is None:
            raise UploadError(
                f"In {quoted(text)}, the letter {match[2]} does not settle the hemisphere. "
                "Put easting and northing in two columns, and give the option crs."
            )
        return Reference(float(match[3]), northing, utm_crs(int(match[1]), is_south))
    if (match := MGRS.fullmatch(capitals)) and _halve(capitals, match[4], match[5]):
        return _from_mgrs(match)
    if (match := BRITISH.fullmatch(capitals)) and _halve(capitals, match[3], match[4]):
        return _from_british(match)
    return None


def utm_crs(zone: int, is_south: bool) -> str:
    return f"EPSG:{(32700 if is_south else 32600) + zone}"


def lies_south(letter: str, northing: float) -> bool | None:
    """A zone's letter is a band of latitude, but N and S also stand for the hemispheres."""
    if letter == "S":
        return None if is_in_band(letter, northing) else True
    if letter == "N" or (letter in BANDS and is_in_band(letter, northing)):
        return letter < "N"
    return None


def is_in_band(letter: str, northing: float) -> bool:
    south = -80 + 8 * BANDS.index(letter)
    latitude = (northing - EQUATOR_IN_THE_SOUTH_M * (south < 0)) / METRES_PER_DEGREE
    return south - 0.5 <= latitude <= south + (12.5 if letter == "X" else 8.5)


def _halve(text: str, first: str, second: str) -> bool:
    """Whether the digits can be an easting and a northing of equal length."""
    return len(first) == len(second) if f"{first} {second}" in text else not len(first + second) % 2


def _from_mgrs(match: re.Match[str]) -> Reference:
    import mgrs  # most uploads do without it

    digits = match[4] + match[5]
    try:
        with warnings.catch_warnings(action="ignore"):  # of a wrong band, which is checked below
            zone, side, *place = mgrs.MGRS().MGRSToUTM("".join(match.group(1, 2, 3)) + digits)
    except mgrs.core.MGRSError:
        place = []
    if not place or not is_in_band(match[2], place[1]):
        raise UploadError(f"{quoted(match[0])} is not a square of MGRS.")
    size_m = 10 ** (5 - len(digits) // 2)
    easting, northing = (metres // size_m * size_m + size_m // 2 for metres in place)
    return Reference(easting, northing, utm_crs(zone, side == "S"), size_m)


def _from_british(match: re.Match[str]) -> Reference | None:
    (big_row, big_column), (row, column) = (
        divmod(BRITISH_LETTERS.index(letter), 5) for letter in match.group(1, 2)
    )
    # The grid starts at the south-west corner of the square SV.
    east_m = 100_000 * (5 * (big_column - 2) + column)
    north_m = 100_000 * (5 * (3 - big_row) + 4 - row)
    if not (0 <= east_m < BRITISH_EXTENT_M[0] and 0 <= north_m < BRITISH_EXTENT_M[1]):
        return None
    digits = match[3] + match[4]
    half = len(digits) // 2
    size_m = 10 ** (5 - half)
    easting, northing = (
        int(part) * size_m + size_m // 2 for part in (digits[:half], digits[half:])
    )
    return Reference(east_m + easting, north_m + northing, BRITISH_CRS, size_m)
