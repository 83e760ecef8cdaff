"""Writes the flight log as drones report: see `fleet.logbook`.

A report in mid-flight writes nothing here. The track is copied afterwards, by `upkeep`.
"""

from datetime import datetime

from django.db.models import F, Q, QuerySet

from fleet.geometry import is_at_base, lon_lat
from fleet.logbook import Trouble
from fleet.models import Drone, Stop
from mobius_core import clock
from mobius_operations.models import LoggedFlight
from mobius_operations.records.charging import charge
from scheduling.models import Task
from scheduling.rounds.drone_time import on_the_spot_s

MOST_INCIDENTS = 100  # of a flight
NO_NOTICE_AFTER = 50  # a drone chooses its own, and they must not crowd out the rest
HALF_A_PERCENT = 0.005  # missions are planned to the edge of the reserve, and gauges round
LANDING_UNHEARD = "Its landing was not heard, so the flight ends with its last report."
TAKE_OFF_UNHEARD = "It completed a task, but no take-off was heard. Its time is unknown."


class Recorder:
    def took_off(self, drone: Drone) -> None:
        for unended in _flights_of(drone).filter(landed_at=None):
            _end_unheard(unended, unended.took_off_at)
        _begin(drone, drone.took_off_at or clock.now())

    def landed(self, drone: Drone, at: datetime, *, was_heard: bool) -> None:
        """A flight that was given up gets its true end, if the drone can tell that after all."""
        flight = _flights_of(drone).filter(took_off_at__lte=at).last()
        if flight is None or (flight.landed_at and not _take_back_giving_up(flight)):
            return
        flight.least_battery = min(flight.least_battery, drone.least_battery)
        bases = [lon_lat(base.location) for base in drone.region.bases.all()]
        if drone.position and not is_at_base(place := lon_lat(drone.position), bases):
            _note(flight, Trouble.AWAY, f"It came down at {place[1]:.5f}, {place[0]:.5f}.", at)
        (_end if was_heard else _end_unheard)(flight, at)

    def gave_up_on(self, drone: Drone) -> None:
        for flight in _flights_of(drone).filter(landed_at=None):
            flight.least_battery = min(flight.least_battery, drone.least_battery)
            _end_unheard(flight, drone.reported_at or flight.took_off_at)

    def served(self, stop: Stop, *, completed: bool) -> None:
        _log_stop(stop, completed=completed)

    def interrupted(self, stop: Stop) -> None:
        _log_stop(stop, interrupted=True)

    def incident(self, drone: Drone, kind: Trouble, text: str) -> None:
        most = NO_NOTICE_AFTER if kind == Trouble.NOTICE else MOST_INCIDENTS
        for flight in _flights_of(drone).filter(landed_at=None):
            earlier = list(flight.incidents.values_list("kind", "text"))
            if len(earlier) < most and earlier[-1:] != [(kind, text[:300])]:
                _note(flight, kind, text, clock.now())


def check_reserve(flight: LoggedFlight) -> None:
    assert flight.landed_at
    if flight.least_battery < flight.reserve - HALF_A_PERCENT:
        text = (
            f"Its battery fell to {flight.least_battery:.0%}, "
            f"against a reserve of {flight.reserve:.0%}."
        )
        flight.incidents.update_or_create(
            kind=Trouble.RESERVE, defaults={"text": text, "time": flight.landed_at}
        )


def _log_stop(stop: Stop, *, completed: bool = False, interrupted: bool = False) -> None:
    tasks = Task.across_tenants.filter(pk=stop.task_id).defer("properties", "result")
    task = tasks.annotate(tenant_id=F("app__tenant")).first()
    if task is None or stop.started_at is None:  # or it failed without going there
        return
    flight = _flight_that_had(stop)
    if flight is None and completed:
        flight = _unheard_flight(stop.drone)
    if flight is None or _has_lost_its_stops(flight):
        return
    spent_s = on_the_spot_s(task, stop.drone)
    if interrupted:
        since_s = ((flight.landed_at or clock.now()) - stop.started_at).total_seconds()
        spent_s = min(spent_s, max(since_s, 0.0))
    else:  # a late report takes the interruption's place
        flight.stops.filter(interrupted=True, task_id=task.pk, time=stop.started_at).delete()
    flight.stops.create(
        tenant_id=task.tenant_id,
        app_id=task.app_id,
        task_id=task.pk,
        kind=stop.kind,
        time=stop.started_at,
        place=lon_lat(stop.location),
        on_the_spot_s=spent_s,
        failed=stop.state == Stop.State.FAILED,
        interrupted=interrupted,
        completed=completed,
    )
    if completed:
        flight.completed += 1
        flight.save(update_fields=["completed"])
    if flight.landed_at:
        charge(flight)


def _flights_of(drone: Drone) -> QuerySet[LoggedFlight]:
    flights = LoggedFlight.objects.filter(drone_id=drone.pk)
    return flights.defer("track").order_by("took_off_at", "pk")


def _flight_that_had(stop: Stop) -> LoggedFlight | None:
    """A landing drops all stops, so it is the first flight to end after the stop was given out."""
    flights = _flights_of(stop.drone)
    under_way = flights.filter(took_off_at__lte=stop.created_at).values("took_off_at")
    since = under_way.last() or {"took_off_at": stop.created_at}
    still_open = Q(closed_at=None) | Q(closed_at__gt=stop.created_at)
    # On a clock that stands still, one landing may have the very time of the stop.
    later = flights.filter(took_off_at__gte=since["took_off_at"])
    return later.filter(still_open).first() or later.filter(closed_at=stop.created_at).last()


def _has_lost_its_stops(flight: LoggedFlight) -> bool:
    """To retention, after which its time cannot be split anew."""
    return flight.distance_m is not None and flight.track is None


def _begin(drone: Drone, at: datetime) -> LoggedFlight:
    return LoggedFlight.objects.create(
        region_id=drone.region_id,
        drone_id=drone.pk,
        drone_name=drone.name,
        simulated=drone.simulated,
        home=drone.home,
        reserve=drone.reserve,
        day=at.astimezone(drone.region.zone).date(),
        took_off_at=at,
        first_battery=drone.battery,
        least_battery=drone.battery,
    )


def _unheard_flight(drone: Drone) -> LoggedFlight:
    flight = _begin(drone, clock.now())
    _note(flight, Trouble.UNHEARD, TAKE_OFF_UNHEARD, flight.took_off_at)
    _end(flight, flight.took_off_at)
    return flight


def _end(flight: LoggedFlight, at: datetime) -> None:
    flight.landed_at, flight.closed_at = max(at, flight.took_off_at), clock.now()
    flight.airborne_s = (flight.landed_at - flight.took_off_at).total_seconds()
    flight.distance_m = None
    flight.save()
    check_reserve(flight)
    charge(flight)


def _end_unheard(flight: LoggedFlight, last_heard_at: datetime) -> None:
    _note(flight, Trouble.UNHEARD, LANDING_UNHEARD, last_heard_at)
    _end(flight, last_heard_at)


def _take_back_giving_up(flight: LoggedFlight) -> bool:
    return bool(flight.incidents.filter(text=LANDING_UNHEARD, kind=Trouble.UNHEARD).delete()[0])


def _note(flight: LoggedFlight, kind: Trouble, text: str, time: datetime) -> None:
    flight.incidents.create(kind=kind, text=text[:300], time=time)
