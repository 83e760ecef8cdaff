"""A region's policy."""

from typing import Any
from uuid import UUID

from django.db import transaction

from fleet.missions import lock_region
from fleet.models import Region
from scheduling.changes import log_change
from scheduling.models import Policy
from tenants.models import User

FIELDS = ("alpha", "discount", "horizon_s", "interval_s", "solver", "budget_s")


def policy_of(region_id: UUID) -> Policy:
    return Policy.objects.get_or_create(region_id=region_id)[0]


def as_dict(policy: Policy) -> dict[str, Any]:
    return {name: getattr(policy, name) for name in FIELDS}


@transaction.atomic
def change_policy(*, region: Region, user: User | None, **values: Any) -> Policy:
    """The next round uses the new values. Raises `ValidationError`."""
    lock_region(region.pk)
    policy = policy_of(region.pk)
    before = as_dict(policy)
    changed = {name: (before[name], new) for name, new in values.items() if new != before[name]}
    for name, value in values.items():
        setattr(policy, name, value)
    policy.full_clean()
    policy.save()
    if changed:
        log_change(user=user, region=region, subject="Changed the policy", fields=changed)
    return policy
