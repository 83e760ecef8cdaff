"""Give out missions that are clear of one another: drones in the air first, then by take-off."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from functools import cached_property
from uuid import UUID

from fleet import missions
from fleet.geometry import distance_m, is_at_base, lon_lat
from fleet.logbook import Trouble, note_incident
from fleet.models import Drone
from fleet.reports import report_notice
from scheduling.changes import log_change
from scheduling.rounds import bookings
from scheduling.rounds.bookings import Encounter
from scheduling.rounds.fitting import Fit, fit
from scheduling.rounds.flights import Errand, Fleet, Flight
from scheduling.separation.timing import LEAD_S
from scheduling.separation.traffic import STANDARDS, Claim, Traffic

STRANDED = "No base is in reach: it was told to land where it is."
NO_WAY = "No clear way was found."
RETRY = timedelta(seconds=30)  # before the same two drones are dealt with again
RELOG = timedelta(minutes=5)
FAR_AHEAD_S = 0.75 * LEAD_S  # it would soon hover for nothing, so it gets earlier times
ROUNDING_S = 1.0
LAST_STANDARD = STANDARDS[-2]  # the least that still keeps drones apart


def is_current(flight: Flight, fitted: Fit | None) -> bool:
    """Whether the drone's mission already says what `fitted` does, but for waits and levels."""
    mission, drone = flight.mission, flight.drone
    if fitted is None or mission is None:
        return fitted is None and mission is None
    if flight.has_unwanted_stops or fitted.errands != flight.errands:
        return False
    if not drone.airborne and flight.departs_at != mission.depart_at:
        return False
    last_landing_s = fitted.lands_s + fitted.spare_s + ROUNDING_S
    if drone.airborne and fitted.legs and flight.seconds_to(mission.lands_at) > last_landing_s:
        return False  # the battery no longer covers its waits
    home = lon_lat(mission.home)
    # A drone that is to land where it is would otherwise be told so anew at every step.
    is_same = fitted.is_stranded and is_at_base(fitted.home, [home])
    is_home = is_same or distance_m(fitted.home, home) < 1
    can_leave = drone.airborne or flight.charging or drone.battery >= mission.battery_needed
    return is_home and can_leave


def unanswered(fleet: Fleet) -> list[Encounter]:
    """The encounters that nobody has just been asked to avoid."""

    def is_answered(encounter: Encounter) -> bool:
        return any(
            drone.conflict_at
            and fleet.now - drone.conflict_at < RETRY
            and drone.conflict.startswith(_cause(encounter))
            for drone in (encounter.troubled.drone, encounter.other.drone)
        )

    return [encounter for encounter in bookings.foresee(fleet) if not is_answered(encounter)]


class Clearance:
    """Use it once, inside `dispatch.command`."""

    def __init__(self, fleet: Fleet, errands: dict[UUID, list[Errand]]) -> None:
        self._fleet, self._errands = fleet, dict(errands)
        self._flights = {flight.drone.pk.int: flight for flight in fleet.flights}
        self._fits: dict[UUID, Fit | None] = {}
        self._due: set[UUID] = set()
        self._has_issued = False

    def give(self, *, anew: bool) -> list[Fit]:
        """A mission that still holds is left alone, unless all are to be made `anew`."""
        flights = [flight for flight in self._fleet.flights if flight.in_touch]
        due = self._due = {f.drone.pk for f in flights if anew or not self._holds(f)}
        for flight in flights:
            if flight.drone.airborne and flight.drone.pk in due:
                self._issue_aloft(flight)
        for encounter in unanswered(self._fleet):
            self._give_way(encounter)
        if due or self._has_issued:
            on_the_ground = [f for f in flights if not f.drone.airborne]
            for flight in sorted(on_the_ground, key=lambda flight: flight.sortie().available_s):
                if flight.drone.pk in due or not self._stays_clear(flight):
                    self._issue(flight)
        return [fitted for fitted in self._fits.values() if fitted]

    def _holds(self, flight: Flight) -> bool:
        fitted = fit(self._fleet, flight, self._errands[flight.drone.pk])
        self._fits[flight.drone.pk] = fitted
        if not is_current(flight, fitted):
            return False
        found = flight.drone.airborne and bookings.progress_of(self._fleet, flight)
        return not (found and not found.off_m and found.lead_s > FAR_AHEAD_S)

    @cached_property
    def _traffic(self) -> Traffic | None:
        """A drone on the ground is left out for now, unless it may be taking off."""
        fleet = self._fleet
        if not fleet.region.apart_m:
            return None
        traffic = Traffic(fleet.minima, fleet.scale)
        for drone, flight in self._flights.items():
            if self._is_bound(flight):
                traffic.hold(drone, *bookings.claims_of(fleet, flight))
        return traffic

    def _is_bound(self, flight: Flight) -> bool:
        mission = flight.mission
        is_leaving = mission and flight.seconds_to(mission.depart_at) < self._fleet.minima.time_s
        return bool(flight.drone.airborne or bookings.is_silent(flight) or is_leaving)

    def _stays_clear(self, flight: Flight) -> bool:
        """If so, it keeps its place in the traffic."""
        traffic, drone = self._traffic, flight.drone.pk.int
        if traffic is None or self._is_bound(flight):
            return True
        claims = bookings.need_of(self._fleet, flight).claims
        if is_clear := all(traffic.is_clear(drone, claim.fixes) for claim in claims):
            traffic.hold(drone, *claims)
        return is_clear

    def _issue(self, flight: Flight) -> list[Flight]:
        """Returns those that it could not keep clear of."""
        fleet, drone, traffic = self._fleet, flight.drone, self._traffic
        self._due.discard(drone.pk)
        errands = self._errands[drone.pk]
        fitted = self._fits[drone.pk] = fit(fleet, flight, errands, traffic, is_new=True)
        self._has_issued = True
        if fitted:
            flight.take(missions.issue(drone=drone, itinerary=fitted.itinerary()))
            self._errands[drone.pk] = _with_stop_ids(fitted.errands, flight)
            _note_stranding(fitted)
        elif flight.mission:
            missions.withdraw(drone=drone)
            flight.take(None)
        if traffic is None:
            return []
        traffic.hold(drone.pk.int, *bookings.claims_of(fleet, flight))
        if not fitted or fitted.timetable.is_clear:
            return []
        claim = Claim(fitted.timetable.fixes)
        others = {other for other, _ in traffic.conflicts(drone.pk.int, claim, LAST_STANDARD)}
        return [other for key, other in self._flights.items() if key in others]

    def _issue_aloft(self, flight: Flight) -> None:
        """It has to go somewhere. Whoever is in its way gives way."""
        _note_closure(flight)
        for other in self._issue(flight):
            self._give_way(Encounter(flight, "boxed in", other))

    def _give_way(self, encounter: Encounter) -> None:
        """The operator is told, whether or not a way is found."""
        for flight in self._who_can_give_way(encounter):
            if not self._issue(flight):
                _tell(self._fleet, flight.drone, f"{_cause(encounter)} {flight.drone} gave way.")
                return
        _tell(self._fleet, encounter.troubled.drone, f"{_cause(encounter)} {NO_WAY}")

    def _who_can_give_way(self, encounter: Encounter) -> Sequence[Flight]:
        """One on the ground first, then one that can wait or change its level, then the other."""
        able = [
            flight
            for flight in (encounter.other, encounter.troubled)
            if flight.in_touch
            and not bookings.is_silent(flight)
            and bookings.trouble_of(self._fleet, flight) != "straying"
        ]
        return sorted(able, key=lambda f: (f.drone.airborne, not f.drone.follows_legs))


def _with_stop_ids(errands: list[Errand], flight: Flight) -> list[Errand]:
    """So that a second mission in the same breath goes on with the same stops."""
    stops = missions.waypoints_of(flight.mission) if flight.mission else []
    return [replace(e, stop_id=stop.stop_id) for e, stop in zip(errands, stops, strict=True)]


def _cause(encounter: Encounter) -> str:
    troubled, other = encounter.troubled.drone, encounter.other.drone
    return f"{troubled.name[:60]} is {encounter.trouble}, and was to come near {other.name[:60]}."


def _tell(fleet: Fleet, drone: Drone, text: str) -> None:
    if drone.conflict != text or not drone.conflict_at or fleet.now - drone.conflict_at > RELOG:
        log_change(user=None, region=fleet.region, subject=text)
        note_incident(drone, Trouble.CONFLICT, text)
    drone.conflict, drone.conflict_at = text, fleet.now
    drone.save(update_fields=["conflict", "conflict_at"])


def _note_closure(flight: Flight) -> None:
    """For the flight log, if a closure that its mission did not foresee takes work from it."""
    closure, mission = flight.closures.next_from(flight.now), flight.mission
    if closure and mission and flight.errands and mission.lands_at > closure.starts_at:
        note_incident(flight.drone, Trouble.RECALLED, f"Its flight was cut short. {closure.why}")


def _note_stranding(fitted: Fit) -> None:
    drone = fitted.flight.drone
    if fitted.is_stranded:
        report_notice(drone=drone, notice=STRANDED)
    elif drone.notice == STRANDED:
        report_notice(drone=drone, notice="")
