"""The choices that were made for one file, applied to the next with the same headers."""

from collections.abc import Mapping
from typing import Any

from scheduling.uploads.columns import NO_COLUMN

# What describes a kind of file. The rest, such as defaults, belongs to one upload.
PLACING = ("crs", "axes", "hemispheres")
LASTING = ("mapping", "timezone", "dates", *PLACING)


def lasting(options: Mapping[str, Any]) -> dict[str, Any]:
    mapping = {field: name for field, name in (options.get("mapping") or {}).items() if name}
    chosen = {**options, "mapping": mapping}
    return {name: chosen[name] for name in LASTING if chosen.get(name)}


def not_overruled(remembered: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    chosen = lasting(given)
    now = chosen.pop("mapping", {})
    mapping = {
        field: name
        for field, name in remembered.get("mapping", {}).items()
        if field not in now and (name == NO_COLUMN or name not in now.values())
    }
    return lasting({n: v for n, v in remembered.items() if n not in chosen} | {"mapping": mapping})


def combined(recalled: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    mapping = recalled.get("mapping", {}) | lasting(given).get("mapping", {})
    return {**given, **recalled, "mapping": mapping}


def in_words(recalled: Mapping[str, Any]) -> str:
    columns = (f"{field} from “{name}”" for field, name in recalled.get("mapping", {}).items())
    others = (f"{name} {value}" for name, value in recalled.items() if name != "mapping")
    return f"As chosen for an earlier file with these headers: {', '.join([*columns, *others])}."
