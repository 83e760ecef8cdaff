"""What cannot wait for the next round: silence, deadlines, low batteries and new zones."""

from uuid import UUID

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from fleet import missions
from fleet.logbook import Trouble, note_incident
from fleet.models import Drone, Region, Stop
from mobius_core import clock
from scheduling.models import Round
from scheduling.rounds import glance
from scheduling.rounds.backlog import flyable_tasks
from scheduling.rounds.beat import notice_pressing_work
from scheduling.rounds.clearance import is_current, unanswered
from scheduling.rounds.dispatch import (
    ask_for_round,
    command,
    refit,
    schedule_of,
    standing_errands,
)
from scheduling.rounds.fitting import fit
from scheduling.rounds.flights import Fleet, Flight, read_fleet
from scheduling.rounds.grounding import NO_TAKE_OFF, ground
from scheduling.rounds.runner import fail
from scheduling.settling import settle_some

LOST_AFTER_S = 60.0
SIMULATOR_LAG_S = 5.0  # of wall time
TAKE_OFF_WITHIN_S = 300.0  # of wall time


def supervise(region_id: UUID) -> glance.Glance:
    """Safe to call at any time. It glances, then looks, and takes locks only if there is work."""
    seen = glance.at(region_id)
    if (seen.is_unsettled and settle_some(region_id)) or not seen.is_calm:
        _look(region_id, seen)
    return seen


def _look(region_id: UUID, seen: glance.Glance) -> None:
    region = Region.objects.filter(pk=region_id).first()
    if region is None:
        return
    _abandon_dead_round(region)
    _notice_first_tasks(region)
    fleet = read_fleet(region)
    notice_pressing_work(fleet)
    _notice_opening(fleet)
    fitted_to = schedule_of(region_id).airspace
    if not (
        fleet.digest() != fitted_to
        or any(_is_silent(flight) or _is_amiss(fleet, flight) for flight in fleet.flights)
        or any(map(_will_not_leave, fleet.flights))
        or unanswered(fleet)
        or _adrift(region).exists()
    ):
        seen.note_all_is_well(fleet)
        return

    with command(region_id) as region:
        fleet = read_fleet(region)
        if fitted_to and fleet.digest() != schedule_of(region_id).airspace:
            ask_for_round(region_id, "the airspace, the wind or the fleet changed")
        for flight in fleet.flights:
            if _is_silent(flight):
                _give_up_on(flight)
            elif _will_not_leave(flight):
                notice = f"{NO_TAKE_OFF} {flight.drone.notice}"
                ground(region, flight.drone, "did not take off", notice)
            elif flight.can_work and flight.drone.airborne and flight.mission is None:
                ask_for_round(region_id, "a drone is back in touch")
        missions.drop(_adrift(region))
        refit(region)


def _is_amiss(fleet: Fleet, flight: Flight) -> bool:
    if not flight.in_touch or not (flight.mission or flight.drone.airborne):
        return False
    return not is_current(flight, fit(fleet, flight, standing_errands(fleet, flight)))


def _silent_s(flight: Flight) -> float:
    return -flight.seconds_to(flight.drone.reported_at or flight.now)


def _is_silent(flight: Flight) -> bool:
    drone = flight.drone
    if drone.lost:
        return _silent_s(flight) > drone.endurance_s and _started_stops(drone).exists()
    if drone.simulated:
        return _silent_s(flight) > max(LOST_AFTER_S, SIMULATOR_LAG_S * clock.speed())
    # A real drone reports in wall time, however fast the clock runs.
    return _silent_s(flight) > LOST_AFTER_S * clock.speed()


def _give_up_on(flight: Flight) -> None:
    """What it has begun waits for a late report, until its battery must have run out."""
    drone = flight.drone
    waiting = [] if drone.lost else list(_started_stops(drone).values_list("pk", flat=True))
    missions.withdraw(drone=drone, keeping=waiting)
    Drone.objects.filter(pk=drone.pk).update(lost=True)
    if not drone.lost:
        note_incident(drone, Trouble.LOST, "It fell silent, and its stops were taken from it.")
    if flight.errands or drone.lost:
        ask_for_round(drone.region_id, "a drone was lost")


def _will_not_leave(flight: Flight) -> bool:
    """It refuses to arm, or no pilot starts it. Rounds would give it the same tasks for ever."""
    waited_s = -flight.seconds_to(flight.drone.ready_since or flight.now)
    is_wanted = flight.can_work and flight.mission is not None
    return is_wanted and waited_s > TAKE_OFF_WITHIN_S * clock.speed()


def _started_stops(drone: Drone) -> QuerySet[Stop]:
    return drone.stops.filter(state=Stop.State.STARTED)


def _adrift(region: Region) -> QuerySet[Stop]:
    """Stops that were kept for a lost drone, which is back and on the ground without them."""
    on_the_ground = region.drones.filter(lost=False, airborne=False)
    idle = on_the_ground.exclude(missions__state="active")
    return Stop.objects.filter(drone__in=idle, state__in=Stop.OPEN)


@transaction.atomic
def _abandon_dead_round(region: Region) -> None:
    overrun = region.rounds.filter(state=Round.State.PLANNING, lease_until__lt=timezone.now())
    # A round that is locked is being committed at this moment.
    if round_ := overrun.select_for_update(no_key=True, skip_locked=True).first():
        fail(round_, "The worker stopped, or took far longer than the time budget.")
        ask_for_round(region.pk, "the last round was abandoned")


def _notice_first_tasks(region: Region) -> None:
    """An idle region does not make its first customer wait out the interval."""
    last = region.rounds.order_by("-number").values("state", "open_tasks").first()
    was_idle = last == {"state": Round.State.COMMITTED, "open_tasks": 0}
    if was_idle and flyable_tasks(region.pk).exists():
        ask_for_round(region.pk, "the first tasks arrived")


def _notice_opening(fleet: Fleet) -> None:
    """Drones do not wait out the interval after a closure."""
    free = [flight for flight in fleet.flights if flight.may_fly]
    ends = [
        each.ends_at for flight in free for each in flight.closures if each.ends_at <= fleet.now
    ]
    if not free or fleet.region.paused:
        return
    last = (
        fleet.region.rounds.order_by("-number").only("started_at", "open_tasks", "drones").first()
    )
    if last is None or not last.open_tasks:
        return
    # A new report of the weather can lift a closure, and then leaves no trace of it.
    if not last.drones or any(last.started_at < end for end in ends):
        ask_for_round(fleet.region.pk, "drones may fly again")
