"""A key for each task of a file."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from scheduling.uploads.problems import Warnings, printable

LONGEST_KEY = 200
LONGEST_LABEL = 60
POINT_ZERO = re.compile(r"\d+\.0")


def own_key(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None or isinstance(value, list | dict) else printable(str(value)).strip()


def without_point_zero(keys: list[str]) -> list[str]:
    """pandas saves whole numbers as 1001.0. Among 1.1 and 1.2, 1.0 stays as it is."""
    if all(POINT_ZERO.fullmatch(key) for key in keys if key):
        return [key.removesuffix(".0") for key in keys]
    return keys


def settle_keys(features: Sequence[dict[str, Any]], rows: Sequence[str], notes: Warnings) -> None:
    """A task without an id of its own is known by its content.

    So a file sent again changes nothing, even with rows added or moved, and other files'
    tasks are safe from it, as they would not be with row numbers or names such as WP1.
    """
    uses = Counter(feature["id"] for feature in features)
    copies: Counter[str] = Counter()
    for feature, where in zip(features, rows, strict=True):
        key = feature["id"]
        if key and uses[key] == 1 and len(key) <= LONGEST_KEY:
            continue
        if key:
            notes.add("Ids that are repeated or too long got a suffix", where)
        content = json.dumps([key, feature["geometry"], feature["properties"]], sort_keys=True)
        digest = hashlib.sha256(content.encode()).hexdigest()[:12]
        label = " ".join((key or _name(feature["properties"])).split())[:LONGEST_LABEL]
        made = f"{label or 'task'}-{digest}"
        while (candidate := f"{made}-{copies[made] + 1}" if copies[made] else made) in uses:
            copies[made] += 1
        copies[made] += 1
        feature["id"] = candidate


def _name(properties: dict[str, Any]) -> str:
    return next((own_key(properties[n]) for n in ("name", "Name", "NAME") if n in properties), "")
