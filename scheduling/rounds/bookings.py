"""The airspace that each drone needs, from its missions and its last report."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from fleet.geometry import LonLat
from fleet.models import Mission
from fleet.reports import SILENCE
from scheduling.rounds.flights import Fleet, Flight
from scheduling.rounds.trips import airframe_of
from scheduling.separation import conformance
from scheduling.separation.conformance import Need, Progress, Report, Trouble
from scheduling.separation.traffic import Standard, Traffic
from scheduling.separation.volumes import Fix
from tenants import clock

LOOK_AHEAD_S = 120.0
MOST_UNHEARD = 8  # missions in a row; a silent drone is given none after a minute
# Missions are made to the full minima. Watching for less lets a small delay pass without a change.
TOO_CLOSE = Standard(part=2 / 3)


@dataclass(frozen=True)
class Encounter:
    """Two drones that will come too close, because the first is not where it should be."""

    troubled: Flight
    trouble: str
    other: Flight


def need_of(fleet: Fleet, flight: Flight) -> Need:
    pad = flight.drone.home
    return conformance.need_of(
        _timetables(flight),
        _report(flight),
        airframe_of(fleet, flight),
        (pad, flight.terrain.ground_m(pad) or flight.launch_m),
        fleet.minima,
        fleet.scale,
    )


def progress_of(fleet: Fleet, flight: Flight) -> Progress | None:
    if not (timetables := _timetables(flight)):
        return None
    return conformance.progress(timetables[0], _report(flight), fleet.minima, fleet.scale)


def trouble_of(fleet: Fleet, flight: Flight) -> Trouble | None:
    return conformance.trouble_of(progress_of(fleet, flight), _report(flight), fleet.minima)


def is_silent(flight: Flight) -> bool:
    """It may not have heard of its mission, long before it counts as lost."""
    reported_at = flight.drone.reported_at
    return reported_at is None or flight.now - reported_at > SILENCE * clock.speed()


def foresee(fleet: Fleet) -> Iterator[Encounter]:
    """While every drone keeps its timetable there is none, and nothing is compared."""
    flights = {f.drone.pk.int: f for f in fleet.flights if f.mission or f.drone.airborne}
    if not fleet.region.apart_m or len(flights) < 2:
        return
    if not any(trouble_of(fleet, flight) for flight in flights.values()):
        return
    needs = {drone: need_of(fleet, flight) for drone, flight in flights.items()}
    traffic = Traffic(fleet.minima, fleet.scale, until_s=LOOK_AHEAD_S)
    for drone, need in needs.items():
        traffic.hold(drone, *need.claims)
    seen = set()
    for drone, (claims, trouble) in needs.items():
        for claim in claims if trouble else ():
            for other, begins_s in traffic.conflicts(drone, claim, TOO_CLOSE):
                if (
                    trouble
                    and begins_s < LOOK_AHEAD_S
                    and (pair := frozenset((drone, other))) not in seen
                ):
                    seen.add(pair)
                    yield Encounter(flights[drone], trouble, flights[other])


def flown_path(fleet: Fleet, flight: Flight) -> list[list[LonLat]]:
    """The places of its timetable from where it is: those ahead, and those behind."""
    if (found := progress_of(fleet, flight)) is None:
        return []
    places = [fix.at for fix in _timetables(flight)[0]]
    ways = places[found.piece + 1 :], places[found.piece :: -1]
    return [[place for place, _ in groupby(way)] for way in ways]


def _report(flight: Flight) -> Report:
    drone, silent = flight.drone, is_silent(flight)
    heard_at = drone.reported_at or flight.now
    if flight.mission and not silent:  # a new mission starts from the place of the last report
        heard_at = max(heard_at, flight.mission.created_at)
    battery_s = drone.battery * drone.endurance_s
    heard_s = flight.seconds_to(heard_at)
    return Report(flight.position, flight.height_m, heard_s, drone.airborne, silent, battery_s)


def _timetables(flight: Flight) -> list[list[Fix]]:
    timetables = []
    for mission in _may_be_flying(flight):
        launch_m, zero_s = flight.launch_m, flight.seconds_to(mission.depart_at)
        if fixes := [
            Fix((lon, lat), launch_m + altitude_m, zero_s + soonest_s, zero_s + latest_s)
            for lon, lat, altitude_m, soonest_s, latest_s in mission.timetable
        ]:
            timetables.append(fixes)
    return timetables


def _may_be_flying(flight: Flight) -> list[Mission]:
    """A drone flies on with a mission that was withdrawn or replaced until it hears of another."""
    drone, active = flight.drone, [flight.mission] if flight.mission else []
    if not is_silent(flight) and (active or not drone.airborne):
        return active
    if drone.reported_at is None or -flight.seconds_to(drone.reported_at) > drone.endurance_s:
        return []
    if flight.earlier_missions is None:
        replaced = drone.missions.filter(
            state=Mission.State.REPLACED, lands_at__gt=drone.reported_at
        )
        flight.earlier_missions = list(replaced.order_by("-created_at")[:MOST_UNHEARD])[::-1]
    missions = [*flight.earlier_missions, *active]
    heard = sum(mission.created_at < drone.reported_at for mission in missions)
    return missions[max(heard - 1, 0) :]
