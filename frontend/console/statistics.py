"""A region's recent past, as series for the charts."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any
from uuid import UUID

from django.db import connection
from django.db.models import Avg, Count, DateTimeField, F, Func, Max, Q, Sum, Value

from fleet.models import Region
from frontend.console.wording import duration
from mobius_core import clock
from mobius_operations.models import LoggedFlight
from scheduling.models import Allocation, Round
from scheduling.policies import policy_of
from tenants.models import App

POINTS = 60
FAIRNESS_POINTS = 5  # a single round favours somebody by design; fairness shows over several
NAMED_APPS = 9

# A flight may span bins. One that has not ended counts until its drone's last report.
AIRBORNE_SECONDS = """
    SELECT bin, sum(extract(epoch FROM least(until, bin + %(width)s) - greatest(took_off_at, bin)))
    FROM (
        SELECT flight.took_off_at, coalesce(flight.landed_at, drone.reported_at) AS until
        FROM mobius_operations_loggedflight AS flight
        LEFT JOIN fleet_drone AS drone ON drone.id = flight.drone_id
        WHERE flight.region_id = %(region)s AND flight.took_off_at > %(since)s - interval '1 day'
    ) AS flights, generate_series(date_bin(%(width)s, took_off_at, %(since)s), until, %(width)s) bin
    GROUP BY 1
"""


@dataclass
class Period:
    """The rounds of one point on the charts."""

    begins_at: datetime
    last_round_at: datetime
    rounds: int
    drones: float
    open_tasks: float
    completed: Counter[UUID] = field(default_factory=Counter)  # by app
    drone_s: dict[UUID, float] = field(default_factory=dict)  # of the flights that ended in it
    shares: dict[UUID, float] = field(default_factory=dict)  # summed over its rounds
    waiting: set[UUID] = field(default_factory=set)  # apps that were left with unplanned tasks


def jain_index(values: Sequence[float]) -> float | None:
    squares = sum(value**2 for value in values)
    return sum(values) ** 2 / (len(values) * squares) if len(values) > 1 and squares else None


def statistics(region: Region, span: timedelta) -> dict[str, Any]:
    now = clock.now()
    # A young region's few rounds would all fall into one point.
    first_at = region.rounds.order_by("number").values_list("started_at", flat=True).first()
    span = min(span, timedelta(hours=(now - (first_at or now)) // timedelta(hours=1) + 1))
    width = max(span / POINTS, timedelta(seconds=policy_of(region.pk).interval_s))
    # Bins that stay put, or every refresh would redraw the past.
    since = now - span - timedelta(seconds=(now - span).timestamp() % width.total_seconds())
    periods = _periods(region, since, width)
    apps = region.apps.select_related("tenant").order_by("created_at").in_bulk()

    # A round counts what was completed since the round before, so the first is only a start.
    shown = periods[1:]
    hours = [
        (period.last_round_at - before.last_round_at).total_seconds() / 3600
        for before, period in pairwise(periods)
    ]
    return {
        "times": [period.last_round_at.astimezone(region.zone) for period in shown],
        "throughput": _throughput(shown, hours, apps),
        "fairness": [
            _fairness(shown[max(end - FAIRNESS_POINTS, 0) : end], apps)
            for end in range(1, len(shown) + 1)
        ],
        "in_the_air": _in_the_air(region, shown, since, width),
        "on_duty": [period.drones for period in shown],
        "open_tasks": [period.open_tasks for period in shown],
        "tenants": _tenants(shown, apps),
    }


def tenant_totals(region: Region, span: timedelta) -> list[dict[str, Any]]:
    apps = region.apps.select_related("tenant").in_bulk()
    return _tenants(_periods(region, clock.now() - span, span), apps)


def _periods(region: Region, since: datetime, width: timedelta) -> list[Period]:
    def binned(time: str) -> Func:
        return Func(
            Value(width), F(time), Value(since), function="date_bin", output_field=DateTimeField()
        )

    rounds = region.rounds.filter(started_at__gte=since).exclude(state=Round.State.PLANNING)
    rows = rounds.annotate(bin=binned("started_at")).values_list("bin").order_by("bin")
    totals = rows.annotate(Max("started_at"), Count("pk"), Avg("drones"), Avg("open_tasks"))
    periods = {row[0]: Period(*row) for row in totals}

    lines = Allocation.across_tenants.filter(round__in=rounds).annotate(
        bin=binned("round__started_at")
    )
    left_waiting = Count("pk", filter=Q(open_tasks__gt=F("planned")))
    by_app = lines.values_list("bin", "app").annotate(
        done=Sum("completed"),
        flown=Sum("drone_s", default=0.0),
        shares=Sum("share"),
        waited=left_waiting,
    )
    for begins_at, app_id, completed, drone_s, shares, waited in by_app:
        if period := periods.get(begins_at):
            period.completed[app_id], period.shares[app_id] = completed, shares
            period.drone_s[app_id] = drone_s
            if 2 * waited > period.rounds:
                period.waiting.add(app_id)
    return list(periods.values())


def _in_the_air(
    region: Region, periods: list[Period], since: datetime, width: timedelta
) -> list[float | None]:
    """The mean number of drones. None before the log begins, if flights are older than it."""
    values: dict[str, Any] = {"region": region.pk, "since": since, "width": width}
    with connection.cursor() as cursor:
        cursor.execute(AIRBORNE_SECONDS, values)
        airborne_s = {begins_at: float(seconds) for begins_at, seconds in cursor.fetchall()}
    flights = LoggedFlight.objects.filter(region_id=region.pk).order_by("took_off_at")
    first = flights.only("recovered", "took_off_at").first()
    known_from = first.took_off_at if first and first.recovered else since
    return [
        airborne_s.get(period.begins_at, 0.0)
        / max(min(width, clock.now() - period.begins_at).total_seconds(), 1.0)
        if period.begins_at + width > known_from
        else None
        for period in periods
    ]


def _throughput(
    periods: list[Period], hours: list[float], apps: dict[UUID, App]
) -> list[dict[str, Any]]:
    """Tasks an hour for the busiest apps, and for the rest together."""
    totals = {
        app_id: sum(period.completed[app_id] for period in periods)
        for app_id in apps
        if any(app_id in period.shares for period in periods)
    }
    busiest = sorted(totals, key=lambda app_id: -totals[app_id])
    named, rest = busiest[:NAMED_APPS], busiest[NAMED_APPS:]
    groups: list[tuple[int | None, str, list[UUID]]] = [
        (index, f"{app} ({app.tenant})", [app.pk])
        for index, app in enumerate(apps.values())
        if app.pk in named
    ]
    if rest:
        groups.append((None, f"{len(rest)} more", rest))
    return [
        {
            "colour": colour,  # as on the live map; the rest have none
            "name": name,
            "per_hour": [
                sum(period.completed[member] for member in members) / length
                for period, length in zip(periods, hours, strict=True)
            ],
        }
        for colour, name, members in groups
    ]


def _fairness(periods: list[Period], apps: dict[UUID, App]) -> float | None:
    """Among tenants that wanted more throughout: one that got all it asked for is not wronged."""
    waiting = set.intersection(
        *({apps[a].tenant_id for a in period.waiting if a in apps} for period in periods)
    )
    completed, shares = _by_tenant(periods, apps)
    return jain_index([completed[tenant] / shares[tenant] for tenant in waiting if shares[tenant]])


def _tenants(periods: list[Period], apps: dict[UUID, App]) -> list[dict[str, Any]]:
    completed, shares = _by_tenant(periods, apps)
    tenants = {app.tenant_id: app.tenant for app in apps.values() if app.tenant_id in shares}
    all_completed, all_shares = sum(completed.values()) or 1, sum(shares.values()) or 1
    drone_s: Counter[UUID] = Counter()
    for period in periods:
        for app_id in period.drone_s.keys() & apps.keys():
            drone_s[apps[app_id].tenant_id] += round(period.drone_s[app_id])
    rows = [
        {
            "name": tenant.name,
            "completed": int(completed[tenant_id]),
            "of_completed": completed[tenant_id] / all_completed,
            "drone_time": duration(drone_s[tenant_id]),
            "of_drone_time": drone_s[tenant_id] / (drone_s.total() or 1),
            "of_shares": shares[tenant_id] / all_shares,
        }
        for tenant_id, tenant in tenants.items()
    ]
    return sorted(rows, key=lambda row: row["completed"], reverse=True)


def _by_tenant(
    periods: list[Period], apps: dict[UUID, App]
) -> tuple[dict[UUID, float], dict[UUID, float]]:
    completed: dict[UUID, float] = defaultdict(float)
    shares: dict[UUID, float] = defaultdict(float)
    for period in periods:
        for app_id in period.shares.keys() & apps.keys():
            completed[apps[app_id].tenant_id] += period.completed[app_id]
            shares[apps[app_id].tenant_id] += period.shares[app_id]
    return completed, shares
