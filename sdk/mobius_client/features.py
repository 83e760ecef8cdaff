from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

Feature = dict[str, Any]


def task(key: str, at: Sequence[float], /, **properties: Any) -> Feature:
    """A task at (longitude, latitude). Properties that Mobius does not know come back with it."""
    longitude, latitude = at
    return {
        "type": "Feature",
        "id": key,
        "geometry": {"type": "Point", "coordinates": [float(longitude), float(latitude)]},
        "properties": {name: to_wire(name, value) for name, value in properties.items()},
    }


def to_wire(name: str, value: Any) -> Any:
    if not isinstance(value, datetime):
        return value
    if value.utcoffset() is None:
        raise ValueError(f"{name} needs a time zone, as in datetime.now(UTC).")
    return value.isoformat()


def listed(items: Iterable[Any], name: str) -> list[Any]:
    # Iterating over one key would cancel its letters.
    if isinstance(items, str | bytes | dict):
        raise TypeError(f"{name} must be a list, not a {type(items).__name__}.")
    return list(items)
