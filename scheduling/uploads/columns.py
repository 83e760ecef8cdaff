"""The fields that a column can give, and a header as words."""

import re
import unicodedata
from functools import lru_cache

PLACE_FIELDS = ("latitude", "longitude", "dropoff_latitude", "dropoff_longitude")
TIME_FIELDS = ("earliest", "deadline", "dropoff_deadline")
TERM_FIELDS = ("service_s", "priority", *TIME_FIELDS, "sensors", "altitude_m", "load_kg")
FIELDS = (*PLACE_FIELDS, "key", *TERM_FIELDS, "dropoff")
NO_COLUMN = "-"  # in a mapping: take this field from none

REMARK = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
# What the second of two columns with one name gets, and what a column without a name is called.
REPEAT = re.compile(r"( \(\d+\))+$")
NAMELESS = re.compile(r"Column \d+")


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """Without case, accents and punctuation."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:100])
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)
    )
    folded = unicodedata.normalize("NFC", letters).casefold().replace("ł", "l")
    return tuple(re.findall(r"[^\W_]+", folded))


def plain(name: str) -> str:
    return "".join(words(name))


def spaced(name: str) -> str:
    return " ".join(words(name))
