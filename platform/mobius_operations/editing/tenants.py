"""Tenants' approval, shares and quotas."""

from typing import Any

from django.db import transaction

from mobius_operations.editing.rows import assign, refit_now, reread, store
from scheduling.changes import log_change
from scheduling.rounds.dispatch import ask_for_round
from tenants.models import Tenant, User
from tenants.notices.news import tell_of_decision


@transaction.atomic
def change_tenant(*, tenant: Tenant, user: User | None, **values: Any) -> Tenant:
    """A lower quota refuses what is new, and removes nothing."""
    tenant = reread(Tenant.objects.select_for_update(no_key=True), tenant)
    store(tenant, assign(tenant, values), kind="tenant", region=None, user=user)
    return tenant


def set_approved(*, tenant: Tenant, approved: bool, user: User | None) -> None:
    """Without approval its tasks wait. Work that has begun is finished, and parcels arrive."""
    with transaction.atomic():
        tenant = reread(Tenant.objects.select_for_update(no_key=True), tenant)
        if (tenant.approved, tenant.declined) == (approved, not approved):
            return
        verb = "Approved" if approved else "Suspended" if tenant.approved else "Declined"
        was_approved, tenant.approved, tenant.declined = tenant.approved, approved, not approved
        tenant.save(update_fields=["approved", "declined"])
        log_change(user=user, subject=f"{verb} the tenant {tenant}")
        tell_of_decision(tenant, was_approved=was_approved)
    for region_id in set(tenant.apps.values_list("region", flat=True)):
        ask_for_round(region_id, f"a tenant was {verb.lower()}")
        refit_now(region_id)
