"""From a drone's last report to the airspace that it needs from now on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

from scheduling.engine.problem import Point
from scheduling.separation.traffic import Claim
from scheduling.separation.trips import Airframe
from scheduling.separation.volumes import Fix, Minima

ON_TIME = 1 / 3  # of the distance in time; the rest is for the other drone, and in hand
ON_PATH = 1 / 2  # of the distances across and in height
TURNS_HOME_S = 60.0  # a failsafe or a pilot is taken to turn a drone home within this time

Trouble = Literal["late", "early", "straying", "silent"]


@dataclass(frozen=True, slots=True)
class Report:
    at: Point
    height_m: float
    time_s: float
    airborne: bool
    is_silent: bool = False  # nothing has been heard since
    battery_s: float = 0.0


class Progress(NamedTuple):
    """Where a report lies on a timetable."""

    piece: int
    off_m: float  # 0 within what is tolerated
    behind_s: float  # after its latest time there; negative before its soonest
    lead_s: float  # before its latest time there


class Need(NamedTuple):
    claims: list[Claim]
    trouble: Trouble | None = None


def progress(fixes: Sequence[Fix], report: Report, minima: Minima, scale: Point) -> Progress:
    """A path may pass a place twice. Then the report belongs to the nearer time."""
    if not report.airborne:
        return Progress(0, 0.0, max(report.time_s - fixes[0].latest_s, 0.0), 0.0)
    slack_s = ON_TIME * minima.time_s
    pieces = list(enumerate(pairwise(fixes)))
    for number, (start, end) in pieces:  # as a rule it is where it should be: look there first
        if start.soonest_s - slack_s <= report.time_s <= end.latest_s + slack_s:
            found = _place(number, start, end, report, minima, scale)
            if not found.off_m and abs(found.behind_s) <= slack_s:
                return found
    places = (_place(number, *ends, report, minima, scale) for number, ends in pieces)
    return min(places, key=lambda found: (found.off_m, abs(found.behind_s)))


def trouble_of(found: Progress | None, report: Report, minima: Minima) -> Trouble | None:
    """`found` is None for a drone without a timetable."""
    if found is None and not report.airborne:
        return None
    if report.is_silent:
        return "silent"
    if found is None or found.off_m:
        return "straying"
    if abs(found.behind_s) > ON_TIME * minima.time_s:
        return "late" if found.behind_s > 0 else "early"
    return None


def need_of(
    timetables: Sequence[Sequence[Fix]],
    report: Report,
    airframe: Airframe,
    pad: tuple[Point, float],
    minima: Minima,
    scale: Point,
) -> Need:
    """`timetables` are those that it may be flying: first the one that it had when it reported."""
    found = progress(timetables[0], report, minima, scale) if timetables else None
    trouble = trouble_of(found, report, minima)
    claims = [Claim(fixes) for fixes in timetables]
    if found and trouble and not found.off_m:
        claims[0] = Claim(_shifted(timetables[0][found.piece :], found.behind_s))
    if not report.airborne or trouble not in ("silent", "straying"):
        return Need(claims, trouble)

    def stays(seconds: float) -> list[Fix]:
        times = report.time_s, report.time_s + seconds
        return [Fix(report.at, report.height_m, time_s, time_s) for time_s in times]

    if report.is_silent:
        claims += [Claim(claim.fixes, minima.across_m) for claim in claims]
        claims.append(Claim(stays(report.battery_s), 0.0))
    if found is None or found.off_m:
        # The further it has strayed, the less is known of where it is going.
        downwind_mps = airframe.fastest_mps + math.hypot(*airframe.wind_mps)
        reach_m = min(found.off_m if found else math.inf, downwind_mps * minima.time_s)
        claims += [Claim(stays(minima.time_s)), Claim(stays(TURNS_HOME_S), reach_m)]
    way_home, landing = _straight_home(report, airframe, pad, scale)
    return Need([*claims, Claim(way_home, minima.across_m), Claim(landing, 0.0)], trouble)


def _shifted(fixes: Sequence[Fix], behind_s: float) -> list[Fix]:
    """An early drone may still wait for a window, so its latest times stand."""
    later_s = max(behind_s, 0.0)
    return [Fix(at, up, soonest + behind_s, latest + later_s) for at, up, soonest, latest in fixes]


def _straight_home(
    report: Report, airframe: Airframe, pad: tuple[Point, float], scale: Point
) -> tuple[list[Fix], list[Fix]]:
    metres = math.hypot(*_offset(report.at, pad[0], scale))
    start = Fix(report.at, report.height_m, report.time_s, report.time_s + TURNS_HOME_S)
    slowest_mps, fastest_mps = airframe.ground_speeds_mps(report.at, pad[0])
    soonest_s = start.soonest_s + metres / fastest_mps
    above = Fix(pad[0], report.height_m, soonest_s, start.latest_s + metres / slowest_mps)
    down_s = airframe.vertical_s(report.height_m, pad[1])
    return [start, above], [above, Fix(*pad, above.soonest_s + down_s, above.latest_s + down_s)]


def _place(
    number: int, start: Fix, end: Fix, report: Report, minima: Minima, scale: Point
) -> Progress:
    stretch = minima.across_m / minima.height_m  # so that one distance serves for both
    piece = (*_offset(start.at, end.at, scale), (end.height_m - start.height_m) * stretch)
    drone = (*_offset(start.at, report.at, scale), (report.height_m - start.height_m) * stretch)
    squared = sum(each * each for each in piece)
    first, last = 0.0, 1.0  # a hover is at its place all the time
    if squared > 1e-6:
        along = sum(one * other for one, other in zip(piece, drone, strict=True)) / squared
        first = last = min(max(along, 0.0), 1.0)
    off_m = math.dist(drone, [each * first for each in piece])
    soonest_s = start.soonest_s + (end.soonest_s - start.soonest_s) * first
    latest_s = start.latest_s + (end.latest_s - start.latest_s) * last
    behind_s = report.time_s - min(max(report.time_s, soonest_s), latest_s)
    lead_s = start.latest_s + (end.latest_s - start.latest_s) * first - report.time_s
    return Progress(number, off_m if off_m > ON_PATH * minima.across_m else 0.0, behind_s, lead_s)


def _offset(start: Point, end: Point, scale: Point) -> Point:
    return (end[0] - start[0]) * scale[0], (end[1] - start[1]) * scale[1]
