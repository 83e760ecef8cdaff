"""Every call from the tenants' pages into the services that read files and change tasks.

Each refuses with a ValidationError. Imports are local, so the other pages load without them.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.core.exceptions import ValidationError

from fleet.geometry import LonLat
from tenants.models import App

Feature = dict[str, Any]


@dataclass(frozen=True)
class Draft:
    """Tasks that are not stored yet. `mapping` gives the column for each field of a task."""

    features: list[Feature]
    warnings: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    mapping: dict[str, str] = field(default_factory=dict)


def read_file(data: bytes, name: str, options: dict[str, Any]) -> Draft:
    from scheduling.uploads import read_tasks

    try:
        read = read_tasks(data, name, options)
    except ValueError as error:
        raise ValidationError(str(error)) from error
    return Draft(read.features, read.warnings, read.columns, read.mapping)


def sample(geometry: dict[str, Any], spacing_m: float) -> list[LonLat]:
    from scheduling.uploads import sampling

    try:
        return list(sampling.sample(geometry, spacing_m))
    except ValueError as error:
        raise ValidationError(str(error)) from error


def patch(app: App, features: Sequence[Feature] = (), cancel: Sequence[str] = ()) -> None:
    from scheduling.tasks import interest_map

    interest_map.patch(app=app, features=features, cancel=cancel)


def replace(app: App, features: Sequence[Feature]) -> None:
    from scheduling.tasks import interest_map

    interest_map.replace(app=app, features=features)


def export(app: App, kind: str) -> Iterable[str]:
    from scheduling.tasks import exports

    return exports.as_csv(app) if kind == "csv" else exports.as_geojson(app)


def reaction_of(app: App) -> dict[str, Any]:
    from scheduling import reactions

    return dict(reactions.reaction_of(app))


def set_reaction(app: App, settings: dict[str, Any]) -> None:
    from scheduling import reactions

    reactions.set_reaction(app=app, **settings)
