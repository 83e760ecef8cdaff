"""The place in a link to a web map. The link is only read, never followed."""

import re
from urllib.parse import unquote_plus

from scheduling.uploads.coordinates import read_pair
from scheduling.uploads.problems import UploadError
from scheduling.uploads.records import LonLat

LINK = re.compile(r"(?:https?://|geo:|www\.|maps\.)\S", re.IGNORECASE)
LONGEST_LINK = 2_000
NUMBER = r"[+-]?\d{1,3}(?:\.\d+)?"
LAT, LON = f"(?P<lat>{NUMBER})", rf"(?P<lon>{NUMBER})(?![\d.])"
PAIR = f"{LAT}, ?{LON}"
# The marked place comes before the middle of the view, which may lie far from it.
MARKED = [
    re.compile(pattern)
    for pattern in (
        rf"^.{{0,20}}yandex\..*[?&](?:pt|whatshere\[point\])={LON},{LAT}",
        rf"^.*!3d{LAT}!4d{LON}",
        rf"[?&](?:q|query|destination|daddr|coordinate|to)=(?:loc:|ll\.)? ?{PAIR}",
        rf"[?&]mlat={LAT}&mlon={LON}",
        rf"[?&]mlon={LON}&mlat={LAT}",
        rf"[?&]sp=point\.{LAT}_{LON}",
        rf"/(?:place|search|dir/[^/]*)/{PAIR}",
        rf"^geo:(?!0,0\?){PAIR}",
    )
]
VIEWED = [
    re.compile(pattern)
    for pattern in (
        rf"^.{{0,20}}yandex\..*[?&]ll={LON},{LAT}",
        rf"/@{PAIR}",
        rf"[?&](?:ll|center|map)={PAIR}",
        rf"[?&]cp={LAT}~{LON}",
        rf"#(?:map=)?[\d.]+/{LAT}/{LON}",
        rf"[?&]lat={LAT}&(?:lon|lng)={LON}",
        rf"[?&](?:lon|lng)={LON}&lat={LAT}",
    )
]
# With hemispheres, as Google and the encyclopaedias' GeoHack write them.
SPELT = re.compile(r"(?:/place/|/search/|[?&](?:q|query|params)=)(\d[^/&]{3,60}?[EW])(?![a-z])")


def place_in(link: str) -> tuple[LonLat, bool] | None:
    """With whether the link marks it, as opposed to having it in the middle of its view."""
    text = unquote_plus(link[:LONGEST_LINK])
    if marked := _first(MARKED, text) or _spelt(text):
        return marked, True
    viewed = _first(VIEWED, text)
    return (viewed, False) if viewed else None


def _first(patterns: list[re.Pattern[str]], text: str) -> LonLat | None:
    for pattern in patterns:
        if match := pattern.search(text):
            return float(match["lon"]), float(match["lat"])
    return None


def _spelt(text: str) -> LonLat | None:
    if not (match := SPELT.search(text)):
        return None
    try:
        lat, lon = read_pair(match[1].replace("_", " "))
    except UploadError:
        return None
    return (lon.value, lat.value) if (lat.axis, lon.axis) == ("lat", "lon") else None
