"""The fairness ledger in the database. Its rules are in `engine.rules.history`."""

from uuid import UUID

from django.db.models import F

from fleet.models import Region
from scheduling.engine.rules import history
from scheduling.models import Account, Allocation, Round


def credit(app_id: UUID) -> None:
    """For one completed task. The caller holds the region's lock."""
    account = Account.across_tenants.filter(app_id=app_id)
    if not account.update(history=F("history") + 1, completed=F("completed") + 1):
        Account.across_tenants.create(app_id=app_id, history=1, completed=1)


def next_accounts(region: Region, waiting: set[UUID], discount: float) -> list[Account]:
    """The region's accounts as a round would open them, not yet saved."""
    stored = Account.across_tenants.filter(app__region=region).in_bulk()
    apps = list(region.apps.select_related("tenant").order_by("created_at"))
    accounts = {str(app.pk): stored.get(app.pk) or Account(app=app) for app in apps}
    before = [
        history.Account(name, str(app.tenant_id), app.tenant.share, account.history, account.share)
        for app, (name, account) in zip(apps, accounts.items(), strict=True)
    ]
    opened = history.open_round(before, {str(app_id) for app_id in waiting}, discount)
    total_share = sum(standing.share for standing in opened)
    for standing in opened:
        account = accounts[standing.app]
        account.history, account.share = standing.history, standing.share
        account.fleet_share = standing.share / total_share if total_share else 0.0
    return list(accounts.values())


def record(round_: Round, accounts: list[Account], open_tasks: dict[UUID, int]) -> None:
    """Save the opened accounts, and each busy app's line in the round."""
    Allocation.across_tenants.bulk_create(
        Allocation(
            round=round_,
            app_id=account.app_id,
            share=account.share,
            history=account.history,
            open_tasks=open_tasks.get(account.app_id, 0),
            completed=account.completed - account.completed_at_round,
        )
        for account in accounts
        if account.share or account.completed > account.completed_at_round
    )
    for account in accounts:
        account.completed_at_round = account.completed
    Account.across_tenants.bulk_create(
        accounts,
        update_conflicts=True,
        unique_fields=["app"],
        update_fields=["history", "share", "fleet_share", "completed_at_round"],
    )
