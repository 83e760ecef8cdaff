"""Turn fitted paths into missions, and keep tasks' statuses in step with them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from uuid import UUID

from django.db import transaction

from fleet import missions
from fleet.drivers.simulated import catch_up
from fleet.models import Region, Stop
from fleet.weather.planning import remember
from scheduling.models import Schedule, Task
from scheduling.rounds import beat
from scheduling.rounds.clearance import Clearance
from scheduling.rounds.fitting import Fit
from scheduling.rounds.flights import ASSIGNED, Errand, Fleet, Flight, read_fleet
from scheduling.tasks import storage
from scheduling.tasks.lifecycle import event_data
from tenants import events


@contextmanager
def command(region_id: UUID, *, apps: Iterable[UUID] = ()) -> Iterator[Region]:
    """A transaction in which no drone reports, and no task that a drone has been given changes.

    Nor do the tasks of `apps`. Drones wait for it, so its work may grow with the fleet, but not
    with what tenants have stored.
    """
    with transaction.atomic():
        region = missions.lock_region(region_id)
        events.lock_apps([*apps, *apps_being_served(region_id)])
        catch_up(region_id)
        yield region


def apps_being_served(region_id: UUID) -> set[UUID]:
    """Only a holder of the region's lock adds to them."""
    assigned = Task.across_tenants.filter(app__region_id=region_id, status__in=ASSIGNED)
    return set(assigned.values_list("app_id", flat=True).distinct())


def schedule_of(region_id: UUID) -> Schedule:
    return Schedule.objects.get_or_create(region_id=region_id)[0]


def ask_for_round(region_id: UUID, cause: str) -> None:
    schedule_of(region_id)
    Schedule.objects.filter(pk=region_id).update(urgent=cause)


def refit(region: Region) -> None:
    """Fit every mission again to what is true now. Call it inside `command`."""
    fleet = read_fleet(region)
    dispatch(fleet, {flight.drone.pk: standing_errands(fleet, flight) for flight in fleet.flights})


def standing_errands(fleet: Fleet, flight: Flight) -> list[Errand]:
    """What it goes on with until the next round. Nothing takes off in a paused region."""
    return [] if fleet.region.paused and not flight.drone.airborne else flight.errands


def dispatch(fleet: Fleet, errands: dict[UUID, list[Errand]]) -> list[Fit]:
    """Give each drone that is in touch as many of its `errands` as fit."""
    digest = fleet.digest()
    sky_changed = digest != schedule_of(fleet.region.pk).airspace
    fits = Clearance(fleet, errands).give(anew=sky_changed)
    if sky_changed:
        Schedule.objects.filter(pk=fleet.region.pk).update(airspace=digest)
        remember(fleet.region, fleet.wind)
    _mark_scheduled(fits, beat.until_next_round_s(fleet))
    release_unassigned(fleet.region.pk)
    return fits


def release_unassigned(region_id: UUID) -> None:
    """Return to the pool the tasks that are on no mission and no drone."""
    open_stops = Stop.objects.filter(drone__region_id=region_id, state__in=Stop.OPEN)
    assigned = Task.across_tenants.filter(app__region_id=region_id, status__in=ASSIGNED)
    left_out = assigned.exclude(pk__in=open_stops.values("task_id"))
    left_out.filter(carrier=None).update(
        status=Task.Status.PENDING, reason="not_selected", eta=None
    )
    left_out.exclude(eta=None).update(eta=None)


def _mark_scheduled(fits: Sequence[Fit], next_round_s: float) -> None:
    """A task's ETA is when its last stop ends, which is when its result is due.

    It gets one only if its drone sets out for it before the next round, which may change the rest.
    """
    last_legs = {leg.errand.task.pk: (fitted, leg) for fitted in fits for leg in fitted.legs}
    firm = {leg.errand.task.pk for f in fits for leg in f.legs if leg.leaves_s < next_round_s}
    changed: list[Task] = []
    news: dict[UUID, list[events.NewEvent]] = defaultdict(list)
    for fitted, leg in last_legs.values():
        task, ends_at = leg.errand.task, fitted.flight.time_at(leg.ends_s)
        is_begun = task.status == Task.Status.IN_PROGRESS
        eta = ends_at if is_begun or task.pk in firm else None
        if eta and not (task.eta or is_begun):
            data = event_data(task) | {"eta": events.wire_time(eta)}
            news[task.app_id].append(("task.scheduled", data))
        if task.status == Task.Status.PENDING:
            task.status = Task.Status.SCHEDULED
        elif eta == task.eta or (eta and task.eta and abs(task.eta - eta) < timedelta(seconds=1)):
            continue
        task.eta, task.reason = eta, ""
        changed.append(task)
    storage.save_outlooks(changed)
    for app_id, scheduled in news.items():
        events.append(app_id, scheduled)
