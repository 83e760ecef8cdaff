"""The steps that every edit shares."""

import hashlib
import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from typing import Any, TypeVar
from uuid import UUID

from django.contrib.gis.geos import Point, Polygon
from django.core.exceptions import ValidationError
from django.db.models import Model, QuerySet

from fleet.models import Region
from fleet.shapes import area_m2
from scheduling.changes import log_change
from scheduling.rounds.dispatch import command
from scheduling.rounds.supervision import supervise
from tenants.events import wire_time
from tenants.models import User

logger = logging.getLogger(__name__)

Row = TypeVar("Row", bound=Model)
Edits = dict[str, tuple[Any, Any]]  # each field's old and new value


@contextmanager
def editing(region_id: UUID) -> Iterator[Region]:
    """Edit under the region's lock; once that is committed, fit the missions to the result."""
    with command(region_id) as region:
        yield region
    refit_now(region_id)


def refit_now(region_id: UUID) -> None:
    try:
        supervise(region_id)
    except Exception:  # the edit stands, and the workers supervise again within seconds
        logger.exception("Could not refit the missions of region %s after an edit", region_id)


def require_in_service(region: Region) -> None:
    if region.archived_at:
        raise ValidationError(f"{region} is archived. Restore it first, under Settings.")


def reread(rows: QuerySet[Row], row: Row) -> Row:
    """The row as it is now that the lock is held."""
    if current := rows.filter(pk=row.pk).first():
        return current
    raise ValidationError(f"{row} has been deleted meanwhile.")


def assign(row: Model, values: Mapping[str, Any]) -> Edits:
    """Set and check the fields, without saving. Returns those that differ."""
    is_new = row._state.adding
    before = {name: None if is_new else getattr(row, name) for name in values}
    for name, value in values.items():
        setattr(row, name, value)
    not_editable = [field.name for field in row._meta.fields if not field.editable]
    row.clean_fields(exclude=not_editable)
    return {name: (before[name], new) for name, new in values.items() if new != before[name]}


def require_unused_name(row: Model, others: QuerySet[Any], kind: str) -> None:
    if others.exclude(pk=row.pk).filter(name=str(row)).exists():
        raise ValidationError({"name": f"There is already a {kind} of this name."})


def store(row: Model, edits: Edits, *, kind: str, region: Region | None, user: User | None) -> None:
    """Save the edited fields alone, so that what drones have reported meanwhile stands."""
    is_new = row._state.adding
    if not is_new and not edits:
        return
    row.validate_constraints()
    row.save(update_fields=None if is_new else list(edits))
    log_change(
        user=user,
        region=region,
        subject=f"{'Added' if is_new else 'Changed'} the {kind} {row}",
        fields={name: (_logged(old), _logged(new)) for name, (old, new) in edits.items()},
    )


def _logged(value: Any) -> Any:
    match value:
        case Polygon():
            # The fingerprint tells apart two outlines of the same size.
            fingerprint = hashlib.sha256(bytes(value.wkb)).hexdigest()[:6]
            corners = value.num_coords - len(value)
            return f"{area_m2(value) / 1e6:.3g} km², {corners} corners (#{fingerprint})"
        case Point():
            return f"{value.x:.6f}, {value.y:.6f}"
        case datetime():
            return wire_time(value)
        case Model():
            return str(value)
    return value
