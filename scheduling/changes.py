"""The log of what operators change."""

from collections.abc import Mapping
from typing import Any

from fleet.models import Region
from mobius_core import clock
from scheduling.models import Change
from tenants.models import User


def log_change(
    *,
    user: User | None,
    subject: str,
    region: Region | None = None,
    fields: Mapping[str, tuple[Any, Any]] | None = None,
) -> Change:
    """`fields` maps each name to its old and new value."""
    return Change.objects.create(
        region=region, user=user, time=clock.now(), subject=subject[:300], fields=fields or {}
    )
