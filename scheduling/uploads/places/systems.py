"""The projection that a table states itself: in a header, or in a column of UTM zones or codes."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from scheduling.uploads.columns import plain
from scheduling.uploads.numerals import is_blank
from scheduling.uploads.places import grids
from scheduling.uploads.places.angles import SIDE_NAME, sides_in
from scheduling.uploads.places.sources import Source
from scheduling.uploads.problems import UploadError, quoted
from scheduling.uploads.projection import in_other_zone, roughly_in_wgs84, utm_zone
from scheduling.uploads.records import LonLat, Reading
from scheduling.uploads.samples import Table

CODE_IN_HEADER = re.compile(r"EPSG\W?(\d{4,5})", re.IGNORECASE)
CODE_NAME = re.compile("epsg(code)?|srid|crs|srs")
CODE = re.compile(r"(?:EPSG\W?)?(\d{4,5})(?:\.0)?", re.IGNORECASE)
ZONE_IN_HEADER = re.compile(r"UTM[\W_]*(?:zone\W*)?(\d\d? ?[NS])(?![a-z])", re.IGNORECASE)
ZONE_NAME = re.compile(r"\w*(zone|zona|huso|fuso|fuseau|strefa)\w*|utm")
UTM_NAME = re.compile("utm|huso|fuso|fuseau")
ZONE = re.compile(r"(?:UTM ?)?(0?[1-9]|[1-5]\d|60)(?:\.0)? ?([C-HJ-NP-X])?", re.IGNORECASE)
BAND_NAME = re.compile("(utm|zone|lat|latitude)?(band|banda|letter)")
BAND = re.compile("[C-HJ-NP-X]", re.IGNORECASE)
UTM_EASTINGS = (100_000, 900_000)
NEIGHBOURING_ZONES = 3

OfRow = Callable[[Mapping[str, Any], LonLat], str]


def of_rows(source: Source, table: Table, reading: Reading) -> OfRow:
    """What gives the projection of a row, from the row and its coordinates."""
    chosen, header = reading.options.crs, f"{source.x.column} {source.y.column}"
    places = _first_places(source, table)
    if places and all(UTM_EASTINGS[0] < x < UTM_EASTINGS[1] for x, _ in places):
        stated = ZONE_IN_HEADER.search(header)
        if (column := _zone_column(table, chosen, header)) or (stated and not chosen):
            return _UtmZones(column, stated[1] if stated else "", table, reading).of_row
    if chosen:
        return lambda row, place: chosen
    if code := CODE_IN_HEADER.search(header):
        return lambda row, place: f"EPSG:{code[1]}" if code[1] != "4326" else ""
    for column in table.columns:
        # Beside degrees, such a column tells where they were converted from.
        if places and CODE_NAME.fullmatch(plain(column)) and table.holds(column, CODE):
            reading.fates[column] = "Projection of the place"
            return lambda row, place: _code(row.get(column))
    return lambda row, place: ""


def _code(cell: Any) -> str:
    match = CODE.fullmatch(str(cell))
    return f"EPSG:{match[1]}" if match else ""


def _first_places(source: Source, table: Table) -> list[LonLat]:
    """Empty unless they are projected."""
    for record in table.sample:
        try:
            two = source.read_two(record.properties, is_in_metres=False)
        except UploadError:
            continue
        if two and any(place := (two[0].value, two[1].value)):
            return [place] if max(map(abs, place)) > 360 else []
    return []


def _zone_column(table: Table, chosen: str, header: str) -> str:
    """A bare `zone` may be a district, unless it has letters or the zone of the option crs."""
    for column in table.columns:
        if not ZONE_NAME.fullmatch(plain(column)) or not table.holds(column, ZONE):
            continue
        zones = [match for value in table.values(column) if (match := ZONE.fullmatch(value))]
        if chosen:
            own = utm_zone(chosen)
            gaps = [abs(int(zone[1]) - own[0]) for zone in zones] if own else []
            if 0 in gaps and max(gaps) <= NEIGHBOURING_ZONES:
                return column
        elif (
            UTM_NAME.search(plain(column + header))
            or all(zone[2] for zone in zones)
            or _side(table)
        ):
            return column
    return ""


def _side(table: Table) -> str:
    """The column with each row's hemisphere or band, if the zone stands without it."""
    for column in table.columns:
        name = plain(column)
        is_band = BAND_NAME.fullmatch(name) and table.holds(column, BAND)
        if is_band or ((SIDE_NAME.search(name) or name == "ns") and sides_in(column, table)):
            return column
    return ""


class _UtmZones:
    def __init__(self, column: str, stated: str, table: Table, reading: Reading) -> None:
        self._column, self._stated, self._reading = column, stated, reading
        self._side_column = _side(table)
        self._is_band = bool(BAND_NAME.fullmatch(plain(self._side_column)))
        self._is_south: bool | None = None  # as the options or the region have it
        if own := utm_zone(reading.options.crs):
            self._is_south = own[1]
        elif {"N", "S"} & set(sides := reading.options.hemispheres):
            self._is_south = "S" in sides
        reading.fates |= dict.fromkeys(filter(None, [column, self._side_column]), "UTM zone")
        if not reading.options.crs:
            reading.warnings.add(
                "UTM coordinates were read on WGS 84. For another datum, give the option crs"
            )

    def of_row(self, row: Mapping[str, Any], place: LonLat) -> str:
        cell, chosen = row.get(self._column, self._stated), self._reading.options.crs
        if is_blank(cell) and chosen:
            return chosen
        if not (match := ZONE.fullmatch(str(cell))):
            raise UploadError(f"{quoted(cell)} is not a UTM zone such as 19T.")
        zone, is_south = int(match[1]), self._lies_south(row, match, place)
        if chosen and (kin := in_other_zone(chosen, zone, is_south)):
            return kin
        return grids.utm_crs(zone, is_south)

    def _lies_south(self, row: Mapping[str, Any], zone: re.Match[str], place: LonLat) -> bool:
        side = str(row.get(self._side_column) or "")[:1].upper()
        if side in ("N", "S") and not self._is_band:
            return side == "S"
        letter = (zone[2] or side).upper()
        if letter and (is_south := grids.lies_south(letter, place[1])) is not None:
            return is_south
        if self._is_south is None:
            self._is_south = self._by_region(int(zone[1]), place, zone[0])
        return self._is_south

    def _by_region(self, zone: int, place: LonLat, cell: str) -> bool:
        for is_south in (False, True):
            moved = roughly_in_wgs84([place], grids.utm_crs(zone, is_south))
            if self._reading.recipient.holds_most(moved):
                return is_south
        raise UploadError(
            f"The UTM zone {quoted(cell)} does not settle the hemisphere. In the option crs, give "
            f"{grids.utm_crs(zone, False)} for the north or {grids.utm_crs(zone, True)} for the "
            "south."
        )
