"""Which column holds what, going by the names that people use."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

# Names are compared without case, accents, spaces and punctuation. The earlier name wins.
TASK_NAMES = {
    "key": "key taskkey taskid id",
    "service_s": "services servicetimes servicetime serviceseconds servicesec tasktimeseconds "
    "durations durationseconds durationsec dwells dwelltimes dwelltime holds hovertimes "
    "servicemin serviceminutes servicetimemin durationmin durationminutes durationh "
    "durationhours service duration",
    "priority": "priority prio prioritat priorite prioridad interest",
    "earliest": "earliest earlieststart earliesttime notbefore windowstart",
    "deadline": "deadline due duedate duetime dueby dueat latest notafter windowend",
    "sensors": "sensors",
    "altitude_m": "altitudem altaglm altitudeaglm flightaltitudem flightaltitude altitudeft",
    "load_kg": "loadkg payloadkg weightkg",
    "dropoff": "dropoff",
}
# What takes a column in another unit to the field's unit, by the end of its name.
UNITS = {
    "service_s": {"min": 60.0, "minutes": 60.0, "h": 3600.0, "hours": 3600.0},
    "altitude_m": {"ft": 0.3048},
}
WITHOUT_UNIT = ("service", "servicetime", "duration", "dwelltime")
PLACE_FIELDS = ("latitude", "longitude", "dropoff_latitude", "dropoff_longitude")
FIELDS = (*PLACE_FIELDS, *TASK_NAMES)

ONLY_LATITUDE = (
    "latitude|latitudine|latitud|lattitude|breitengrad|breedtegraad|enlem"
    "|широта|纬度|緯度|위도|lati|ylat|lat"
)
ONLY_LONGITUDE = (
    "longitude|longitudine|longitud|longtitude|langengrad|laengengrad|lengtegraad|boylam"
    "|долгота|经度|経度|經度|경도|longi|xlong|long|lng|xlon|lon"
)
WIDTH, LENGTH = "breite|szerokosc", "lange|laenge|dlugosc"  # of the Earth, or of a roof
LATITUDE, LONGITUDE = f"{ONLY_LATITUDE}|{WIDTH}", f"{ONLY_LONGITUDE}|{LENGTH}"
AXES = (
    (ONLY_LONGITUDE, ONLY_LATITUDE),
    ("x", "y"),
    ("easting|rechtswert|east|utme", "northing|hochwert|north|utmn"),
    (LONGITUDE, LATITUDE),
)
# Words around an axis that do not make it the axis of something else.
FILLER = re.compile(
    "decimal|degrees?|dec|deg|dd|dms|wgs84|wgs|4326|gps|geo|coordinates?|coords?|point|location"
    "|position|pos|pickup|north|east|^[nem]$"
)
DROPOFF = re.compile("dropoff|drop|destination|dest|delivery|^to$")
ONE_CELL = re.compile(
    "(the|gps|geo|pickup)?(wkt|geom|geometry|shape|point|coord|coordinate|koordinaten|coordonnee"
    "|coordenada|location|position|gps|geocodedcolumn|georeference|pickup)s?(wkt|2d|1|gps|wgs84)?"
)
BOTH_AXES = {
    "lat_lon": re.compile(f"({LATITUDE})(and)?({LONGITUDE})|^yx$"),
    "lon_lat": re.compile(f"({LONGITUDE})(and)?({LATITUDE})|^xy$"),
}


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:100])
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)
    )
    return tuple(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", letters).casefold()))


def plain(name: str) -> str:
    return "".join(words(name))


def task_columns(columns: Iterable[str]) -> dict[str, str]:
    by_name = {plain(column): column for column in reversed(list(columns))}
    found = {
        field: [by_name[name] for name in names.split() if name in by_name]
        for field, names in TASK_NAMES.items()
    }
    return {field: matches[0] for field, matches in found.items() if matches}


def unit_factor(field: str, column: str) -> float:
    units = UNITS.get(field, {})
    return next((factor for unit, factor in units.items() if plain(column).endswith(unit)), 1.0)


def axis_pairs(columns: Sequence[str], *, dropoff: bool = False) -> list[tuple[str, str]]:
    """Pairs of (x, y) columns whose names differ only in the axis, the likeliest first."""
    ranked = []
    for kind, (x_names, y_names) in enumerate(AXES):
        xs, ys = _axis_columns(columns, x_names), _axis_columns(columns, y_names)
        loose = {_subject(rest): y for rest, y in reversed(ys.items())}
        for rest, x in xs.items():
            subject = _subject(rest)
            y = ys.get(rest) or loose.get(subject, x)
            if x != y and bool(DROPOFF.search(subject)) == dropoff:
                ranked.append(((kind, bool(subject), columns.index(x)), (x, y)))
    return list(dict.fromkeys(pair for _, pair in sorted(ranked)))


def one_cell_columns(columns: Sequence[str]) -> list[str]:
    return [c for c in columns if stated_order(c) or ONE_CELL.fullmatch(plain(c))]


def stated_order(column: str) -> str:
    return next((order for order, names in BOTH_AXES.items() if names.search(plain(column))), "")


def _subject(rest: str) -> str:
    return FILLER.sub("", FILLER.sub("", rest))


def _axis_columns(columns: Sequence[str], names: str) -> dict[str, str]:
    """By what is left of each name without the axis: `site_lat` is the latitude of `site`."""
    found: dict[str, str] = {}
    for column in columns:
        rest = _without_axis(column, names)
        if rest is not None:
            found.setdefault(rest, column)
    return found


@lru_cache(maxsize=4096)
def _without_axis(column: str, names: str) -> str | None:
    parts = words(column)
    for index, word in enumerate(parts):
        if re.fullmatch(names, word):
            others = [*parts[:index], *parts[index + 1 :]]
            return "".join(w for w in others if not re.fullmatch(f"{names}|[xy]", w))
    whole = "".join(parts)
    for shape in (f"(?:{names})(.*)", f"(.*?)(?:{names})"):
        match = re.fullmatch(shape, whole)
        # A lone letter starts or ends too many words: `max` and `may` are no axes.
        if match and (len(names) > 1 or not FILLER.sub("", match[1])):
            return match[1]
    return None
