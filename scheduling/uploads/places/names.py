"""What a header says about coordinates: which axis, of what kind, and of which place."""

import re
from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from scheduling.uploads.columns import REPEAT, plain, words


class Kind(IntEnum):
    GEOGRAPHIC = 0
    XY = 1
    GRID = 2  # easting and northing
    SIZE = 3  # length and width, of the Earth or of a roof


LATITUDE = (
    "latitude|latitudine|latitud|lattitude|breitengrad|breedtegraad|noorderbreedte|enlem"
    "|широта|纬度|緯度|위도|lati|ylat|lat"
)
LONGITUDE = (
    "longitude|longitudine|longitud|longtitude|langengrad|laengengrad|lengtegraad|oosterlengte"
    "|boylam|долгота|经度|経度|經度|경도|longi|xlong|long|lng|xlon|lon"
)
WIDTH, LENGTH = "breite|szerokosc|szer|breedte", "lange|laenge|dlugosc|dlug|dl|lengte"
EASTING = "easting|eastings|rechtswert|ostwert|east|utme|rechts|este|leste|ost|oost|est|e"
NORTHING = "northing|northings|hochwert|nordwert|north|utmn|hoch|norte|nord|noord|n"
# In the order in which they count: in `Northing (X)`, the word outweighs the letter.
AXES = {
    Kind.GEOGRAPHIC: (LONGITUDE, LATITUDE),
    Kind.GRID: (EASTING, NORTHING),
    Kind.XY: ("x", "y"),
    Kind.SIZE: (LENGTH, WIDTH),
}
# Words that are also a length, unless their partner is in the same language.
ALSO_LENGTH = {"longitud": "latitud"}
SHORTEST_GLUED = {Kind.GEOGRAPHIC: 1, Kind.GRID: 4, Kind.XY: 1, Kind.SIZE: 5}

OF_THE_EARTH = re.compile("geo.*|gps|wgs(84)?")
METRIC = re.compile("[kcm]?m|met(er|re|ro|ri|r)s?|ft|feet|foot|mi|miles?")
# Words around an axis that do not make it the axis of something else: whole, and glued to it.
NOISE = re.compile(
    rf"{METRIC.pattern}|{OF_THE_EARTH.pattern}|[nsewod]|west|south|oeste|ouest|ovest|sur|su[dl]"
    r"|grad(os|i)?|graus|graden|degres?|stopnie|de[cz]imal\w*|de|del|di|in|en|coord\w*|koord\w*"
    r"|wspolrzedn\w+|(utm|etrs|nad|osgb|epsg|lambert|lv|puwg)\d*[ns]?|bng|gk|rd|\d{2,}[a-z]?"
)
FILLER = re.compile(
    "decimal|degrees?|dec|deg|dd|dms|wgs84|wgs|4326|gps|geo|coordinates?|coords?|point|location"
    "|position|pos|north|east|utm|^[nem]$"
)

PICKUP = re.compile(
    "pick ?up|collection|^from$|origin|^start|source|abhol|^von$|depart|enlevement|origen|origem"
    "|recogida|coleta|recolha|ritiro|partenza|ophaal|afhaal|odbior|nadani"
)
DROPOFF = re.compile(
    r"drop|\bdest|destin|deliver|liefer|zustell|\bziel|livraison|entrega|consegna|aflever|bezorg"
    "|levering|bestemming|dostaw|docelow"
)
# The far end of a span or a trip, which may or may not be a drop-off.
FAR_END = re.compile(r"\b(to|end|ende|bis|nach|fin|fim|fine|arrivee|arrivo|hasta|naar|eind|cel)\b")

ONE_CELL = re.compile(
    "(the|gps|geo|pickup|google|map|os)?(wkt|geom|geometry|shape|point|coord|coordinate|koordinaten"
    "|coordonnee|coordenada|coordinaten|wspolrzedne|location|localisation|localizacao|lokalizacja"
    "|ubicacion|standort|locatie|posizione|position|gps|geocodedcolumn|georeference|pickup|map"
    "|gridref|gridreference|ngr|mgrs|usng|utm)s?(wkt|2d|1|gps|wgs84|link|url)?"
)
BOTH_AXES = {
    "lat_lon": re.compile(f"({LATITUDE}|{WIDTH})(and|und|et|y|e)?({LONGITUDE}|{LENGTH})|^yx$"),
    "lon_lat": re.compile(f"({LONGITUDE}|{LENGTH})(and|und|et|y|e)?({LATITUDE}|{WIDTH})|^xy$"),
}
MOST_PER_AXIS, MOST_PAIRS = 20, 20


class AxisName(NamedTuple):
    column: str
    is_x: bool
    kind: Kind
    word: str
    rest: tuple[str, ...]  # the other words
    is_glued: bool  # as in `sitelat`, but also in `flat`

    @property
    def subject(self) -> str:
        """Whose coordinate it is: `site_lat` is the latitude of `site`."""
        return subject_of(self.rest)

    @property
    def is_metric(self) -> bool:
        return any(map(METRIC.fullmatch, self.rest))


def axis_pairs(columns: Sequence[str], *, loosely: bool = False) -> list[tuple[AxisName, AxisName]]:
    """The (x, y) whose names differ only in the axis; `loosely`, also `Site lat` with `Long`."""
    names = [name for column in columns if (name := axis_name(column))]
    xs, ys = ([n for n in names if n.is_x is is_x][:MOST_PER_AXIS] for is_x in (True, False))
    pairs = []
    for x in xs:
        alike = [y for y in ys if _are_of_one_kind(x, y) and y.subject == x.subject]
        twins = [y for y in alike if y.rest == x.rest]
        # One that has a twin of its own is not also the partner of another that has.
        pairs += [(x, y) for y in twins]
        pairs += [(x, y) for y in alike if not twins or all(y.rest != other.rest for other in xs)]
    if loosely:
        taken = {name for pair in pairs for name in pair}
        left = [n for n in (*xs, *ys) if n not in taken and n.kind is Kind.GEOGRAPHIC]
        left = [name for name in left if not name.is_glued]
        pairs += [(x, y) for x in left if x.is_x for y in left if not y.is_x]
    return pairs[:MOST_PAIRS]


@lru_cache(maxsize=4096)
def axis_name(column: str) -> AxisName | None:
    parts = words(REPEAT.sub("", column))
    if stated_order(column):
        return None
    for kinds in ([Kind.GEOGRAPHIC], [Kind.GRID, Kind.XY, Kind.SIZE]):
        found = [name for kind in kinds for name in _by_word(column, parts, kind)]
        found = found or [name for kind in kinds for name in _glued(column, parts, kind)]
        if len({name.is_x for name in found if name.kind is Kind.GRID and len(name.word) > 1}) > 1:
            return None  # a direction, such as north east
        # In `Breite (N)` and `X (est.)`, the short word is a remark.
        whole = [name for name in found if name.kind is not Kind.GRID or len(name.word) > 5]
        if found := whole or found:
            return found[0]
    return None


@lru_cache(maxsize=4096)
def subject_of(rest: tuple[str, ...]) -> str:
    meant = (FILLER.sub("", FILLER.sub("", word)) for word in rest if not NOISE.fullmatch(word))
    return " ".join(filter(None, meant))


def is_one_cell(column: str) -> bool:
    bare = "".join(w for w in words(column) if not PICKUP.search(w) and not DROPOFF.search(w))
    return bool(stated_order(column) or any(map(ONE_CELL.fullmatch, (plain(column), bare))))


def stated_order(column: str) -> str:
    return next((order for order, names in BOTH_AXES.items() if names.search(plain(column))), "")


def _are_of_one_kind(x: AxisName, y: AxisName) -> bool:
    return x.kind is y.kind or {x.kind, y.kind} == {Kind.GEOGRAPHIC, Kind.SIZE}


def _by_word(column: str, parts: tuple[str, ...], kind: Kind) -> list[AxisName]:
    found = []
    for word in parts:
        for is_x, names in zip((True, False), AXES[kind], strict=True):
            if re.fullmatch(names, word):
                same_axis = "|".join(both[not is_x] for both in AXES.values())
                rest = tuple(w for w in parts if not re.fullmatch(f"{same_axis}|[xy]", w))
                is_geographic = kind is Kind.SIZE and any(map(OF_THE_EARTH.fullmatch, rest))
                meant = Kind.GEOGRAPHIC if is_geographic else kind
                found.append(AxisName(column, is_x, meant, word, rest, is_glued=False))
    return found


def _glued(column: str, parts: tuple[str, ...], kind: Kind) -> list[AxisName]:
    found = []
    for index, part in enumerate(parts):
        for is_x, names in zip((True, False), AXES[kind], strict=True):
            for shape in (f"(?P<axis>{names})(?P<rest>.+)", f"(?P<rest>.+?)(?P<axis>{names})"):
                match = re.fullmatch(shape, part)
                if not match or len(match["axis"]) < SHORTEST_GLUED[kind]:
                    continue
                rest = (*parts[:index], match["rest"], *parts[index + 1 :])
                name = AxisName(column, is_x, kind, match["axis"], rest, is_glued=True)
                # A lone letter starts or ends too many words: `max` and `may` are no axes.
                if kind is not Kind.XY or not name.subject:
                    found.append(name)
    return sorted(found, key=lambda name: -len(name.word))
