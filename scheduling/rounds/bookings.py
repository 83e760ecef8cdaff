"""The airspace that each drone needs, from its missions and its last report."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import groupby

from fleet.geometry import LonLat
from fleet.models import Mission
from fleet.reports import SILENCE
from mobius_core import clock
from scheduling.rounds.flights import Fleet, Flight
from scheduling.rounds.trips import airframe_of
from scheduling.separation import conformance
from scheduling.separation.conformance import Need, Progress, Report, Trouble
from scheduling.separation.traffic import Claim, Standard, Traffic
from scheduling.separation.volumes import Fix

LOOK_AHEAD_S = 120.0
UNNOTICED_S = 60.0  # for a silence to be noticed, and for others to give way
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


def claims_of(fleet: Fleet, flight: Flight) -> list[Claim]:
    """What others must keep off. A link may fail just as a mission is replaced, so the start of
    the old one stays booked until the drone has reported again."""
    claims, mission, heard_at = (
        need_of(fleet, flight).claims,
        flight.mission,
        flight.drone.reported_at,
    )
    if flight.drone.airborne and mission and heard_at and heard_at <= mission.created_at:
        for earlier in _since_last_heard(flight)[:-1]:
            fixes = _fixes(flight, earlier)
            claims.append(Claim(fixes[: sum(fix.soonest_s < UNNOTICED_S for fix in fixes) + 1]))
    return claims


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
    flights: dict[Hashable, Flight] = {
        f.drone.pk.int: f for f in fleet.flights if f.mission or f.drone.airborne
    }
    if not fleet.region.apart_m or len(flights) < 2:
        return
    if not any(trouble_of(fleet, flight) for flight in flights.values()):
        return
    needs = {drone: need_of(fleet, flight) for drone, flight in flights.items()}
    # For a drone that is late to take off, the whole flight can still be put right.
    ahead_s = {
        drone: math.inf if trouble == "late" and not flights[drone].drone.airborne else LOOK_AHEAD_S
        for drone, (_, trouble) in needs.items()
        if trouble
    }
    traffic = Traffic(fleet.minima, fleet.scale, until_s=max(ahead_s.values()))
    for drone, need in needs.items():
        traffic.hold(drone, *need.claims)
    seen = set()
    for drone, until_s in ahead_s.items():
        claims, trouble = needs[drone]
        for claim in claims:
            for other, begins_s in traffic.conflicts(drone, claim, TOO_CLOSE):
                if begins_s < until_s and (pair := frozenset((drone, other))) not in seen:
                    seen.add(pair)
                    yield Encounter(flights[drone], str(trouble), flights[other])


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
        heard_at = max(heard_at, min(flight.mission.created_at, flight.mission.depart_at))
    battery_s = drone.battery * drone.endurance_s
    heard_s = flight.seconds_to(heard_at)
    return Report(flight.position, flight.height_m, heard_s, drone.airborne, silent, battery_s)


def _timetables(flight: Flight) -> list[list[Fix]]:
    return [_fixes(flight, mission) for mission in _may_be_flying(flight) if mission.timetable]


def _fixes(flight: Flight, mission: Mission) -> list[Fix]:
    launch_m, zero_s = flight.launch_m, flight.seconds_to(mission.depart_at)
    return [
        Fix((lon, lat), launch_m + altitude_m, zero_s + soonest_s, zero_s + latest_s)
        for lon, lat, altitude_m, soonest_s, latest_s in mission.timetable
    ]


def _may_be_flying(flight: Flight) -> list[Mission]:
    """A drone flies on with a mission that was withdrawn or replaced until it hears of another."""
    active = [flight.mission] if flight.mission else []
    if not is_silent(flight) and (active or not flight.drone.airborne):
        return active
    return _since_last_heard(flight)


def _since_last_heard(flight: Flight) -> list[Mission]:
    """The last mission that it is known to have had, and those issued since."""
    drone, heard_at = flight.drone, flight.drone.reported_at
    if heard_at is None or -flight.seconds_to(heard_at) > drone.endurance_s:
        return []
    if flight.earlier_missions is None:
        replaced = drone.missions.filter(state=Mission.State.REPLACED, lands_at__gt=heard_at)
        flight.earlier_missions = list(replaced.order_by("-created_at")[:MOST_UNHEARD])[::-1]
    missions = [*flight.earlier_missions, *([flight.mission] if flight.mission else [])]
    known_at = max((m.created_at for m in missions if m.created_at < heard_at), default=heard_at)
    return [mission for mission in missions if mission.created_at >= known_at]
