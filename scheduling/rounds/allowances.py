"""What the planner must allow for, so that `fit` does not cut the ends off its plans.

It knows straight legs at one speed. Real ones also take slowing at stops, climbing and waiting.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

from fleet.geometry import lon_lat
from scheduling.engine import problem
from scheduling.engine.distances import great_circle_m
from scheduling.rounds import hills
from scheduling.rounds.backlog import OpenTask, flyable_tasks
from scheduling.rounds.flights import SLOWEST_MPS, Fleet, Flight
from scheduling.rounds.lane_crews import LaneCrews
from scheduling.rounds.trips import airframe_of
from scheduling.separation.heights import ABOVE_CEILING, BELOW_GROUND, FLAT
from scheduling.separation.trips import Airframe
from scheduling.tasks.features import ABOVE_GROUND

# Planned but never promised: for waits, and so that a late report does not cut a mission short.
CUSHION = 0.02  # of the battery
SAMPLED_LEGS = 12
FOLLOWS_LEGS = "\0follows legs"  # as a sensor that no drone or task can name
STANDING_REASONS = (hills.TOO_HILLY, ABOVE_CEILING, BELOW_GROUND)


class Allowances:
    def __init__(
        self,
        fleet: Fleet,
        backlog: Sequence[OpenTask],
        above_ground: set[int] | None = None,
        *,
        judges_hills: bool = True,
    ) -> None:
        """`above_ground` is for tasks that are not stored: those whose altitude counts from it."""
        if above_ground is not None:
            self._above_ground = above_ground
        if not judges_hills:  # that takes a trial flight for each task
            self._verdicts = {}
        self._fleet, self._backlog = fleet, backlog
        working = [flight for flight in fleet.flights if flight.can_work]
        self._terrain = working[0].terrain if working else FLAT
        self._airframes = {flight.drone.pk: airframe_of(fleet, flight) for flight in working}
        self._kinds = {  # each with the height of its base
            (
                self._airframes[f.drone.pk],
                self._terrain.ground_m(lon_lat(f.drone.base.location)) or 0.0,
            )
            for f in working
        }
        self._lanes = [task for task in backlog if task.end]
        self._crews = LaneCrews([flight.drone for flight in working], self._lanes)
        holds_s = (flight.drone.lane_holds_s for flight in working if flight.drone.flies_lanes)
        self._lane_holds_s = max(holds_s, default=0.0)
        self._vertical_s: dict[float, float] = {}
        self.slowing_s = max((each.slowing_s() for each in self._airframes.values()), default=0.0)

    def for_task(self, task: OpenTask, planned: problem.Task) -> problem.Task:
        """The planner's stop begins with the slowing, so its window comes that much sooner."""
        earliest_s = max(planned.earliest_s - self.slowing_s, 0.0)
        is_beyond_some = self._verdicts.get(task.id, {}).get(False)
        needs = {FOLLOWS_LEGS} if is_beyond_some else set()
        if task.end:
            needs.add(self._crews.name_for(task))
        return replace(
            planned,
            service_s=planned.service_s + self._stop_s(task),
            earliest_s=earliest_s,
            latest_s=max(planned.latest_s - self.slowing_s, earliest_s),
            dropoff_latest_s=max(planned.dropoff_latest_s - self.slowing_s, 0.0),
            sensors=planned.sensors | needs if needs else planned.sensors,
        )

    def for_vehicle(self, flight: Flight, vehicle: problem.Vehicle) -> problem.Vehicle:
        can_more = self._terrain.ground and flight.drone.follows_legs
        has = self._crews.names_of(flight.drone) | ({FOLLOWS_LEGS} if can_more else set())
        return replace(
            vehicle,
            speed_mps=self._speed_mps(flight),
            return_by_s=max(vehicle.return_by_s - self._in_hand_s(flight), 0.0),
            sensors=vehicle.sensors | has,
        )

    @cached_property
    def barred(self) -> dict[int, str]:
        """The tasks that the ground keeps every drone from, each with its reason."""
        barred = {}
        for task in self._backlog if self._terrain.ground else ():
            verdict = self._verdicts.get(task.id)
            if verdict is None and task.reason in STANDING_REASONS:
                barred[task.id] = task.reason  # until its turn comes to be checked again
            elif verdict and all(verdict.values()):
                barred[task.id] = verdict.get(True) or verdict[False]
        sky = self._fleet.sky
        # With a model the ceiling keeps all work under them.
        for task in self._backlog if sky.roofs and not self._terrain.ground else ():
            if any(sky.is_in_roof(at, task.altitude_m, task.end) for at in hills.places_of(task)):
                barred[task.id] = "in_no_fly_zone"
        for lane in self._lanes if self._airframes else ():
            if why := self._terrain.objection_to_lane(lane.altitude_m or 0.0):
                barred[lane.id] = why
        return barred

    def _stop_s(self, task: OpenTask) -> float:
        """Beyond its service: to slow down, and to go to the height of the work and back."""
        if task.altitude_m is None:
            return self.slowing_s
        if task.end:  # at each end; from one lane to the next it keeps its height
            return 2 * self.slowing_s + self._lane_holds_s
        if self._terrain.ground and task.id not in self._above_ground:
            ground_m = self._terrain.ground_m((task.lon, task.lat)) or 0.0
            return self.slowing_s + self._dip_s(task.altitude_m, ground_m)
        if task.altitude_m not in self._vertical_s:
            self._vertical_s[task.altitude_m] = self._dip_s(task.altitude_m, None)
        return self.slowing_s + self._vertical_s[task.altitude_m]

    def _speed_mps(self, flight: Flight) -> float:
        """Through the air, with the climbs of this region's legs spread over their length."""
        airframe = self._airframes[flight.drone.pk]
        level_mps = _airspeed_mps(airframe)
        if not (self._slopes and airframe.follows_legs):
            return level_mps
        seconds = sum(
            max(metres / level_mps, airframe.vertical_s(0.0, rise_m))
            for metres, rise_m in self._slopes
        )
        speed_mps = sum(metres for metres, _ in self._slopes) / seconds
        return max(speed_mps, flight.wind.speed_mps + SLOWEST_MPS)

    def _in_hand_s(self, flight: Flight) -> float:
        """Battery that a plan leaves unused: to slow above the pad, to wait, to be recalled."""
        waiting_s = self._fleet.region.apart_s if self._fleet.region.apart_m else 0.0
        cushion_s = max(CUSHION * flight.drone.endurance_s, waiting_s)
        slowing_s = self._airframes[flight.drone.pk].slowing_s()
        lanes_s = self._lane_dip_s if flight.drone.flies_lanes else 0.0
        return slowing_s + cushion_s + flight.drone.changeover_s + lanes_s

    @cached_property
    def _lane_dip_s(self) -> float:
        """To go to the height of lanes and back, which a flight does about once."""
        heights_m = {lane.altitude_m or 0.0 for lane in self._lanes if lane.id not in self.barred}
        return max((self._dip_s(height_m, None) for height_m in heights_m), default=0.0)

    def _dip_s(self, altitude_m: float, ground_m: float | None) -> float:
        """With `ground_m` the altitude counts from the launch."""
        return max(
            (
                abs(altitude_m + (0.0 if ground_m is None else launch_m - ground_m) - each.level_m)
                * (each.climb_s_per_m + each.descent_s_per_m)
                for each, launch_m in self._kinds
            ),
            default=0.0,
        )

    @cached_property
    def _above_ground(self) -> set[int]:
        tasks = flyable_tasks(self._fleet.region.pk).exclude(altitude_m=None)
        return set(tasks.filter(properties__contains=ABOVE_GROUND).values_list("pk", flat=True))

    @cached_property
    def _verdicts(self) -> dict[int, hills.Verdict]:
        if self._terrain.ground is None:
            return {}
        return hills.verdicts(self._fleet, self._backlog, self._above_ground)

    @cached_property
    def _slopes(self) -> list[tuple[float, float]]:
        """The length and the rise of each piece of some legs from a base to a task, and back."""
        if self._terrain.ground is None:
            return []
        level_m, slopes = next(iter(self._airframes.values())).level_m, []
        for task in self._backlog[:: len(self._backlog) // SAMPLED_LEGS + 1]:
            at = task.lon, task.lat
            base = min(self._fleet.bases, key=lambda base: great_circle_m(base, at))
            line = self._terrain.following((base, at), level_m, 0.0)
            for (start, start_m), (end, end_m) in pairwise(line.corners if line.in_band else ()):
                metres = great_circle_m(start, end)
                slopes += [(metres, end_m - start_m), (metres, start_m - end_m)] if metres else []
        return slopes


def _airspeed_mps(airframe: Airframe) -> float:
    """The planner takes all the help of a tailwind, and a mission only up to the drone's speed.

    At this airspeed the way down the wind and back takes the planner as long as the mission.
    """
    sure_mps, wind_mps = airframe.slowest_mps, math.hypot(*airframe.wind_mps)
    if sure_mps + wind_mps <= airframe.speed_mps:
        return sure_mps
    s_per_m = 1 / airframe.speed_mps + 1 / (sure_mps - wind_mps)
    return (1 + math.hypot(1, s_per_m * wind_mps)) / s_per_m
