"""What an operator should look at, the most urgent first."""

from collections.abc import Callable, Iterable

from django.db.models import OuterRef, Subquery

from fleet.models import Region
from frontend.console.attention import demand, drones, flight_log, service, weather
from frontend.console.attention.keeping import with_kept
from frontend.console.attention.matter import Matter
from scheduling.models import Round

# Every page of the console runs these, so they must be quick. Bases and drones are prefetched.
REGION_CHECKS: list[Callable[[Region], Iterable[Matter]]] = [
    drones.separation,
    drones.troubles,
    flight_log.breached_reserves,
    flight_log.services,
    weather.troubles,
    drones.aloft_after_hours,
    demand.unmet,
]


def matters() -> list[Matter]:
    """For the whole platform. It also stores and mails the serious ones that are new."""
    finished = Round.objects.filter(region=OuterRef("pk")).exclude(state=Round.State.PLANNING)
    regions = (
        Region.objects.filter(archived_at=None)
        .select_related("schedule", "policy")
        .prefetch_related("bases", "drones")
        .annotate(last_round_id=Subquery(finished.order_by("-number").values("pk")[:1]))
        .defer("area")
    )
    last_ids = [region.last_round_id for region in regions]
    failed = Round.objects.filter(pk__in=last_ids, state=Round.State.FAILED).defer("search")
    failures = {round_.region_id: round_ for round_ in failed}
    found = [*service.tenants(), *service.deletions()]
    for region in regions:
        found += service.rounds(region, failures.get(region.pk))
        for check in REGION_CHECKS:
            found += check(region)
    return sorted(with_kept(found), key=lambda matter: matter.level != "error")
