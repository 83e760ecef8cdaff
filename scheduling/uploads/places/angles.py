"""One coordinate of a row, which may be spread over columns for minutes, seconds and hemisphere."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from scheduling.uploads.columns import NAMELESS, plain, words
from scheduling.uploads.coordinates import with_side_letters
from scheduling.uploads.numerals import is_blank
from scheduling.uploads.places import names
from scheduling.uploads.samples import Table

PARTS = {
    "minutes": re.compile(r"(m|min|mins|minut(e|es|en|os|i|y)?)\d*"),
    "seconds": re.compile(r"(s|se[ckg]|secs|se[ckg][uo]nd(e|es|en|os|i|y|s)?)\d*"),
}
PART_SIGNS = {"minutes": re.compile(r"(?<!')['′][)\]]?$"), "seconds": re.compile(r"(''|[\"″])\W?$")}
WHOLE = re.compile(r"[+-]?\d+([.,]0+)?°?")
BELOW_60 = re.compile(r"[0-5]?\d([.,]\d+)?\W{0,2}")
X_SIDES, Y_SIDES = {"E", "W", "O"}, {"N", "S"}
SIDE_NAME = re.compile(r"hemis\w*|emisfer\w*|halbkugel|halfrond|polkula")
SIDE_LETTERS = re.compile("ns|sn|ew|we|eo|oe|ow|wo|lo|northsouth|eastwest")
QUADRANT = re.compile(r"([NS])\W?([EWO])", re.IGNORECASE)
HAS_SIDE = re.compile(r"^[^\W\d]|[NSEWO]$|[^\W\d]{3}$")


@dataclass(frozen=True)
class Angle:
    column: str
    parts: tuple[str, ...] = ()  # the columns of minutes and seconds
    side_column: str = ""
    side_at: int = 0  # which letter is its own, in a column of such as SW
    side: str = ""  # S, W or O, if the header says so
    keeps_side_column: bool = False  # as a property, since it may mean more than that

    @property
    def columns(self) -> list[str]:
        return [self.column, *self.parts, *filter(None, [self.side_column])]

    def cell(self, row: Mapping[str, Any]) -> Any:
        """As if it were written in one."""
        degrees = row.get(self.column)
        if not (self.parts or self.side_column or self.side) or is_blank(degrees):
            return degrees
        # An empty cell of minutes must not let the seconds take its place.
        parts = ("0" if is_blank(row.get(part)) else str(row[part]) for part in self.parts)
        text = " ".join([str(degrees), *parts])
        given = row.get(self.side_column)
        side = self.side if is_blank(given) else _side(given)
        if both := QUADRANT.fullmatch(side):
            side = both[1 + self.side_at]
        return text if not side or HAS_SIDE.search(text) else f"{text} {side}"


def sides_in(column: str, table: Table) -> set[str]:
    """The hemispheres that it names. Empty unless it holds nothing else."""
    found = set()
    for value in table.values(column):
        if (side := _side(value)) not in X_SIDES | Y_SIDES:
            return set()
        found.add(side)
    return found


def assemble(x: str, y: str, table: Table) -> tuple[Angle, Angle]:
    """With the columns that belong to each. Minutes and seconds count only if both have them."""
    x_parts, y_parts = _parts(x, table), _parts(y, table)
    count = min(len(x_parts), len(y_parts))
    lon, lat = Angle(x, x_parts[:count]), Angle(y, y_parts[:count])
    x_side, y_side = _side_beside(lon, X_SIDES, table), _side_beside(lat, Y_SIDES, table)
    if x_side and y_side:
        return replace(lon, side_column=x_side), replace(lat, side_column=y_side)
    is_signed = any(value.startswith(("-", "−")) for c in (x, y) for value in table.values(c))
    return _with_side(lon, X_SIDES, is_signed, table), _with_side(lat, Y_SIDES, is_signed, table)


def part_named(column: str) -> str:
    """`minutes` or `seconds`, if the header names that and at most an axis with it."""
    if signed := [part for part, sign in PART_SIGNS.items() if sign.search(column)]:
        return signed[-1]
    name = names.axis_name(column)
    last = name.rest[-1] if name and name.rest else plain(column)
    return next((part for part, unit in PARTS.items() if unit.fullmatch(last)), "")


def _parts(degrees: str, table: Table) -> tuple[str, ...]:
    if not table.holds(degrees, WHOLE):
        return ()
    found: list[str] = []
    for part in PARTS:
        following = table.beside(found[-1] if found else degrees, 1)
        # Under a merged header, only the first of its columns has the name.
        is_merged = NAMELESS.fullmatch(following) and table.holds(following, BELOW_60)
        named = [c for c in _of_same_axis(degrees, table) if part_named(c) == part]
        is_bare = part_named(following) == part and not names.axis_name(following)
        if is_merged or is_bare or following in named:
            found.append(following)
        elif named:
            found.append(named[0])
        else:
            break
    return tuple(found)


def _of_same_axis(column: str, table: Table) -> list[str]:
    if not (own := names.axis_name(column)):
        return []
    others = filter(None, map(names.axis_name, table.columns))
    kin = (other.column for other in others if other != own and _kin(other) == _kin(own))
    return list(islice(kin, names.MOST_PER_AXIS))


def _kin(name: names.AxisName) -> tuple[bool, ...]:
    """Which axis it is, whether of an angle, and at which end."""
    is_end = names.DROPOFF.search(name.subject) or names.FAR_END.search(name.subject)
    return name.is_x, name.kind in (names.Kind.GEOGRAPHIC, names.Kind.SIZE), bool(is_end)


def _side_beside(angle: Angle, sides: set[str], table: Table) -> str:
    for column in (table.beside(angle.columns[-1], 1), table.beside(angle.column, -1)):
        if (found := sides_in(column, table)) and found <= sides:
            return column
    return ""


def _with_side(angle: Angle, sides: set[str], is_signed: bool, table: Table) -> Angle:
    """Away from its coordinate, N or S may be the side of a street. So the header must agree."""
    named = [c for c in table.columns if SIDE_NAME.search(plain(c))]
    lettered = [c for c in table.columns if SIDE_LETTERS.fullmatch(plain(c)) and not is_signed]
    for column in (*_of_same_axis(angle.column, table), *named, *lettered):
        if (found := sides_in(column, table)) and found <= sides:
            return replace(angle, side_column=column, keeps_side_column=True)
    for column in named:
        if table.holds(column, QUADRANT):
            letter = int(sides == X_SIDES)
            return replace(angle, side_column=column, side_at=letter, keeps_side_column=True)
    if any(value.startswith(("-", "−")) for value in table.values(angle.column)):
        return angle
    # A box has both a west and an east longitude, and neither names a hemisphere.
    others = {side for c in _of_same_axis(angle.column, table) for side in _in_header(c, table)}
    stated = _in_header(angle.column, table) & sides
    is_clear = len(stated) == 1 and not (others & sides) - stated and not stated & {"N", "E"}
    return replace(angle, side=stated.pop()) if is_clear else angle


def _in_header(column: str, table: Table) -> set[str]:
    name = names.axis_name(column)
    if not name or name.kind in (names.Kind.GRID, names.Kind.XY):
        return set()
    glued = name.rest if name.is_glued else ()
    said = (*words(column), *glued, *words(table.remarks.get(column, "")))
    return set(map(_side, said)) & (X_SIDES | Y_SIDES)


def _side(value: Any) -> str:
    return with_side_letters(str(value).strip()).upper()
