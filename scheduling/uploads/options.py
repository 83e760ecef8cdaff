"""What the person says about a file, where the file leaves it open."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from scheduling.uploads.columns import FIELDS, TERM_FIELDS
from scheduling.uploads.problems import UploadError, quoted

HEMISPHERES = ("N", "S", "E", "W", "NE", "NW", "SE", "SW")


@dataclass(frozen=True)
class Options:
    axes: str = ""
    dates: str = ""
    crs: str = ""
    hemispheres: str = ""
    encoding: str = ""
    timezone: ZoneInfo | None = None
    spacing_m: float | None = None
    mapping: Mapping[str, str] = field(default_factory=dict)
    defaults: Mapping[str, Any] = field(default_factory=dict)


def checked_options(given: Mapping[str, Any]) -> Options:
    given = {name: value for name, value in given.items() if value not in (None, "")}
    if unknown := given.keys() - Options.__dataclass_fields__.keys():
        raise UploadError(f"There is no option {quoted(min(unknown))}.")
    return Options(
        axes=_choice(given, "axes", "lat_lon", "lon_lat"),
        dates=_choice(given, "dates", "day_first", "month_first"),
        crs=str(given.get("crs", "")).strip(),
        hemispheres=_choice(given, "hemispheres", *HEMISPHERES),
        encoding=str(given.get("encoding", "")).strip(),
        timezone=_timezone(str(given["timezone"])) if "timezone" in given else None,
        spacing_m=checked_spacing(given["spacing_m"]) if "spacing_m" in given else None,
        mapping=_mapping(given.get("mapping", {})),
        defaults=_defaults(given.get("defaults", {})),
    )


def checked_spacing(value: Any) -> float:
    try:
        spacing_m = float(value)
    except (TypeError, ValueError, OverflowError):
        spacing_m = math.nan
    if not 1 <= spacing_m < math.inf:
        raise UploadError("The spacing must be a number of metres, at least 1.")
    return spacing_m


def _choice(given: Mapping[str, Any], name: str, *choices: str) -> str:
    if name in given and given[name] not in choices:
        raise UploadError(f"The option {name} is {' or '.join(choices)}.")
    return str(given.get(name, ""))


def _timezone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise UploadError(f"{quoted(name)} is not a time zone such as Europe/Paris.") from None


def _defaults(defaults: Any) -> dict[str, Any]:
    if not isinstance(defaults, Mapping) or not defaults.keys() <= set(TERM_FIELDS):
        raise UploadError(f"The option defaults gives values for {', '.join(TERM_FIELDS)}.")
    return {name: value for name, value in defaults.items() if value not in (None, "", [])}


def _mapping(mapping: Any) -> dict[str, str]:
    if not isinstance(mapping, Mapping) or not all(isinstance(c, str) for c in mapping.values()):
        raise UploadError("The option mapping gives the name of a column for each field.")
    for name in mapping:
        if name not in FIELDS:
            raise UploadError(f"{quoted(name)} is not a field. They are {', '.join(FIELDS)}.")
    return {name: column for name, column in mapping.items() if column}
