"""What to call a task whose key was made up."""

import re
from collections.abc import Mapping
from typing import Any

from scheduling.uploads.columns import plain, words

MADE_KEY = re.compile(r".+-[0-9a-f]{12}(-\d+)?", re.DOTALL)
NAME = re.compile(
    "name|title|label|nom|libelle|intitule|titre|bezeichnung|titel|nombre|denominacion|titulo|nome"
    "|denominazione|titolo|naam|nazwa"
)
ADDRESS = re.compile(
    r"\w*(address|adresse|adres|anschrift|strasse|straat)|addr|street|rue|direccion|domicilio"
    "|calle|endereco|morada|rua|indirizzo|ulica"
)
NOT_POSTAL = {"email", "mail", "ip", "mac", "web"}
LETTER = re.compile(r"[^\W\d]")
LONGEST = 100


def label(key: str, properties: Mapping[str, Any]) -> str:
    """The key if it is the tenant's own. Otherwise the name, the address, or the only text."""
    if not MADE_KEY.fullmatch(key):
        return key
    texts = {n: v.strip() for n, v in properties.items() if isinstance(v, str) and v.strip()}
    worded = [name for name, text in texts.items() if LETTER.search(text)]
    # The order of stored properties is lost, so the shortest header stands for the plainest.
    headers = sorted(texts, key=lambda name: (len(name), name))
    likely = [
        *(name for name in headers if NAME.fullmatch(plain(name))),
        *(name for name in headers if name in worded and _is_name_of_something(name)),
        *(name for name in headers if name in worded and is_address_name(name)),
        *(worded if len(worded) == 1 else ()),
    ]
    return " ".join(texts[likely[0]].split())[:LONGEST] if likely else key


def is_address_name(column: str) -> bool:
    parts = words(column)
    return any(map(ADDRESS.fullmatch, parts)) and not NOT_POSTAL & set(parts)


def _is_name_of_something(column: str) -> bool:
    return any(map(NAME.fullmatch, words(column))) and not is_address_name(column)
