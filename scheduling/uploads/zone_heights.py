"""A zone's floor and ceiling, from attributes such as `floor_m`, or `lower` with “1500 ft AGL”.

What a file leaves open is read so that the floor is as low as it can be.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from scheduling.uploads.numerals import LONGEST, is_blank, read_number, tidy
from scheduling.uploads.problems import UploadError

FOOT_M = 0.3048
HIGHEST_M = 100_000
UNITS = {"m": "m|mtrs?|met(?:er|re)s?", "ft": "f|ft|feet|foot", "fl": "fl"}
DATUMS = {
    "ground": "agl|a?gnd|a?sfc|ground|surface|hei",
    "sea": "a?msl|a?sl|alt|sea|qnh|nn",
    "ellipsoid": "wgs|ellipsoid|hae",
    "pressure": "std|qne",
}
FILLERS = "above|mean|level|the"
WORD = re.compile(r"wgs|[a-z]+")
NUMBER = re.compile(r"(?<![\d.,])(?<!wgs)(?<!wgs[ _-])-?\d(?:[\d.,' ]*\d)?")
# openAIP gives units and datums as numbers.
CODES = {"unit": {0: "m", 1: "ft", 6: "fl"}, "referenceDatum": {0: "gnd", 1: "msl", 2: "std"}}

# Names, with nothing but their letters.
FLOOR = (
    "floor|lower|bottom|min(?:imum)?(?=alt|height)|alt(?:itude)?min|untergrenze|plancher"
    "|limiteinferiore?|ondergrens|dolnagranica"
)
CEILING = (
    "ceil(?:ing)?|upper|top|max(?:imum)?(?=alt|height)|alt(?:itude)?max|obergrenze|plafond"
    "|limitesuperiore?|bovengrens|g[oó]rnagranica"
)
MEASURE = "(?:limit|ceiling|altitude|alt|height|level|value|val|vertical|in)*"
IN_NAME = f"({'|'.join(UNITS.values())})?({'|'.join(DATUMS.values())})?"
DETAIL = "(?:uom|units?|ref(?:erence)?|datum|code)"
SHARED_DETAIL = re.compile(f"uom(?:dimensions?|dimensi)?|(?:altitude|alt|height|vertical){DETAIL}")
NOT_LETTERS = re.compile(r"[\W\d_]+")


class Height(NamedTuple):
    metres: float
    datum: str  # a key of DATUMS


GROUND = Height(0.0, "ground")


class Heights(NamedTuple):
    floor: Height = GROUND
    ceiling: Height | None = None
    doubts: tuple[str, ...] = ()


def read_heights(attributes: Mapping[str, Any], decimal_mark: str = "") -> Heights:
    named = {
        NOT_LETTERS.sub("", name[:LONGEST].lower()): value
        for name, value in attributes.items()
        if not is_blank(value)
    }
    doubts: list[str] = []
    try:
        floors = [_height(t, decimal_mark, doubts, is_floor=True) for t in _texts(named, FLOOR)]
    except UploadError:
        floors = []
        doubts.append("Zones whose floor could not be read begin at the ground")
    ceilings = []
    with suppress(UploadError):  # then it has none
        ceilings = [_height(t, decimal_mark, [], is_floor=False) for t in _texts(named, CEILING)]
    floor, ceiling = min(floors, default=GROUND), max(ceilings, default=None)
    if len({height.datum for height in floors}) > 1 and floor != GROUND:
        floor = Height(floor.metres, "sea")
    if ceiling and ceiling.datum == floor.datum and ceiling.metres <= floor.metres:
        return Heights(doubts=("Zones that end below their floor are closed at every height",))
    return Heights(floor, None if ceiling == GROUND else ceiling, tuple(doubts))


def typed_height(text: str) -> Height:
    """From words that must leave nothing open. Raises `UploadError`."""
    doubts: list[str] = []
    height = _height(_as_text(text), ".", doubts, is_floor=True)
    if doubts:
        raise UploadError("The unit or the datum is missing.")
    return height


def _texts(named: Mapping[str, Any], side: str) -> list[str]:
    """Each value of this side, with the unit and datum from its name and from other attributes."""
    values, details, shared = [], [], []
    for name, value in named.items():
        if re.fullmatch(f"(?:{side}){MEASURE}{DETAIL}", name):
            details.append(_as_text(value))
        elif match := re.fullmatch(f"(?:{side}){MEASURE}{IN_NAME}", name):
            values.append(" ".join([_as_text(value), *filter(None, match.groups())]))
        elif SHARED_DETAIL.fullmatch(name):
            shared.append(_as_text(value))
    return [" ".join([value, *details, *shared]) for value in values]


def _as_text(value: Any) -> str:
    if isinstance(value, dict):
        parts = (
            CODES[name].get(part, "unknown") if name in CODES and type(part) is int else part
            for name, part in value.items()
        )
        return " ".join(str(part)[:LONGEST] for part in parts if not is_blank(part)).lower()
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return tidy(str(value)[:LONGEST]).lower()


def _height(text: str, decimal_mark: str, doubts: list[str], *, is_floor: bool) -> Height:
    words, numbers = WORD.findall(text), NUMBER.findall(text)
    units, datums = _found(words, UNITS), _found(words, DATUMS)
    known = "|".join([*UNITS.values(), *DATUMS.values(), FILLERS])
    if not numbers and "ground" in datums:
        return GROUND
    if len(numbers) != 1 or not all(re.fullmatch(known, word) for word in words):
        raise UploadError("It is not a height.")
    number = read_number(numbers[0], "." if units == {"ft"} else decimal_mark)
    if number <= 0:
        return GROUND
    if "fl" in units:
        number, units, datums = number * 100, {"ft"}, {"pressure"}
    if len(units) != 1:
        doubts.append("Floors without a clear unit were read as feet")
        units = {"ft" if is_floor else "m"}
    if len(datums) != 1:
        doubts.append("Floors that do not say what they count from were read as above sea level")
        datums = {"sea"}
    metres = round(number * (FOOT_M if units == {"ft"} else 1), 2)
    if metres > HIGHEST_M:
        raise UploadError("It is too high.")
    return Height(metres, datums.pop())


def _found(words: list[str], kinds: Mapping[str, str]) -> set[str]:
    return {kind for kind, names in kinds.items() if any(re.fullmatch(names, w) for w in words)}
