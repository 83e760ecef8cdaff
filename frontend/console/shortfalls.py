"""Where a region's fleet falls short of what its tenants ask."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import timedelta
from typing import NamedTuple
from uuid import UUID

from django.db.models import Count, F, Q, QuerySet, Sum

from fleet.models import Region
from mobius_core import clock
from scheduling.models import Allocation, Task
from scheduling.rounds.backlog import flyable_tasks
from scheduling.rounds.reasons import BUSY
from scheduling.tasks.outlook import REASONS
from tenants.models import Tenant

LATELY = timedelta(hours=24)
PASSING_REASONS = {"too_windy"}
FAR_MORE = 2.0  # times its share; or it leaves the others this many times less than theirs
LEAST_DRONE_S = 2 * 3600.0  # a flight goes to one app whole, so a few of them prove nothing


class Tally(NamedTuple):
    tenant_id: UUID
    tenant: str
    app: str
    reason: str
    tasks: int


class Taken(NamedTuple):
    """As fractions of the drone time that several tenants wanted."""

    tenant: str
    used: float
    due: float


def unservable(region: Region) -> list[Tally]:
    """Waiting tasks that no drone could fly even with nothing else to do, the most first."""
    lasting = REASONS.keys() - PASSING_REASONS
    return _tallies(flyable_tasks(region.pk).filter(status=Task.Status.PENDING, reason__in=lasting))


def expired(region: Region) -> list[Tally]:
    tasks = Task.across_tenants.filter(app__region=region, app__deleted_at=None)
    return _tallies(
        tasks.filter(status=Task.Status.EXPIRED, ended_at__gt=clock.now() - LATELY), "status"
    )


def by_reason(tallies: Iterable[Tally]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for tally in tallies:
        counts[tally.reason] += tally.tasks
    return counts


def beyond_their_shares(region: Region) -> list[Taken]:
    """Only time that another tenant wanted counts: using an idle fleet wrongs nobody."""
    now = clock.now()
    ripe = Q(earliest=None) | Q(earliest__lte=now)
    waiting = flyable_tasks(region.pk).filter(ripe, status=Task.Status.PENDING, reason=BUSY)
    wanting = set(waiting.values_list("app__tenant", flat=True).distinct())
    if not wanting:
        return []
    tenants = Tenant.objects.filter(apps__region=region, deleted_at=None).distinct().in_bulk()
    lines = Allocation.across_tenants.filter(
        round__region=region, round__started_at__gt=now - LATELY, app__tenant__in=list(tenants)
    )
    by_tenant = lines.values_list("round", "app__tenant").annotate(
        flown_s=Sum("drone_s", default=0.0), left=Sum(F("open_tasks") - F("planned"))
    )
    rounds: dict[int, dict[UUID, float]] = defaultdict(dict)
    for round_id, tenant_id, flown_s, left in by_tenant:
        if flown_s or (left > 0 and tenant_id in wanting):
            rounds[round_id][tenant_id] = flown_s

    used_s: dict[UUID, float] = defaultdict(float)
    due_s: dict[UUID, float] = defaultdict(float)
    for flown in (flown for flown in rounds.values() if len(flown) > 1 and wanting & flown.keys()):
        s_a_share = sum(flown.values()) / sum(tenants[tenant_id].share for tenant_id in flown)
        for tenant_id, flown_s in flown.items():
            used_s[tenant_id] += flown_s
            due_s[tenant_id] += s_a_share * tenants[tenant_id].share
    if (total_s := sum(used_s.values())) < LEAST_DRONE_S:
        return []
    parts = (
        Taken(tenants[tenant_id].name, used / total_s, due_s[tenant_id] / total_s)
        for tenant_id, used in used_s.items()
        if wanting - {tenant_id}
    )
    return [t for t in parts if t.used > FAR_MORE * t.due or FAR_MORE * (1 - t.used) < 1 - t.due]


def _tallies(tasks: QuerySet[Task], why: str = "reason") -> list[Tally]:
    rows = tasks.values_list("app__tenant", "app__tenant__name", "app__name", why)
    return list(map(Tally._make, rows.annotate(count=Count("pk")).order_by("-count", "app__name")))
