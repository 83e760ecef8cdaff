"""The fairness ledger in the database. Its rules are in `engine.rules.history`."""

from collections import defaultdict
from collections.abc import Sequence
from uuid import UUID

from django.db.models import F

from fleet.models import Region
from scheduling.engine.rules import history
from scheduling.engine.rules.habits import Habits
from scheduling.models import Account, Allocation, Round, Task
from scheduling.rounds.backlog import OpenTask
from scheduling.tasks.features import with_coordinates

PLACE = ("lon", "lat")
OPENED = ["history", "share", "fleet_share", "habits", "completed_at_round", "drone_s_at_round"]


def credit(app_id: UUID) -> None:
    """For one completed task. The caller holds the region's lock."""
    account = Account.across_tenants.filter(app_id=app_id)
    if not account.update(history=F("history") + 1, completed=F("completed") + 1):
        Account.across_tenants.create(app_id=app_id, history=1, completed=1)


def charge(app_id: UUID, drone_s: float) -> None:
    """For its part of a flight. The caller holds the region's lock."""
    if not Account.across_tenants.filter(app_id=app_id).update(drone_s=F("drone_s") + drone_s):
        Account.across_tenants.create(app_id=app_id, drone_s=drone_s)


def next_habits(round_: Round, backlog: Sequence[OpenTask]) -> dict[UUID, Habits]:
    """By app, with what it has done since the round before. It needs no lock."""
    before = Round.objects.filter(region=round_.region_id, number__lt=round_.number)
    since = before.order_by("-number").values_list("started_at", flat=True).first()
    seconds = (round_.started_at - since).total_seconds() if since else 0.0
    wanted = defaultdict(set)
    for task in backlog:
        if not task.earliest or task.earliest <= round_.started_at:
            wanted[task.app_id].add((task.lon, task.lat))
    habits = {}
    for account in Account.across_tenants.filter(app__region=round_.region_id):
        done = Task.across_tenants.filter(app=account.app_id, status=Task.Status.COMPLETED)
        latest_first = with_coordinates(done.filter(ended_seq__gt=0)).order_by("-ended_seq")
        count = account.completed - account.completed_at_round
        served = list(latest_first.values_list(*PLACE)[:count])
        habits[account.app_id] = Habits(*account.habits).after(
            seconds, served, wanted[account.app_id]
        )
    return habits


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
            drone_s=account.drone_s - account.drone_s_at_round,
        )
        for account in accounts
        if account.share
        or account.completed > account.completed_at_round
        or account.drone_s != account.drone_s_at_round
    )
    for account in accounts:
        account.completed_at_round, account.drone_s_at_round = account.completed, account.drone_s
    Account.across_tenants.bulk_create(
        accounts,
        update_conflicts=True,
        unique_fields=["app"],
        update_fields=OPENED,
    )
