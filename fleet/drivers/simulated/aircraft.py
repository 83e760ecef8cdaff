"""The physics of a simulated drone: it climbs, cruises, hovers, lands and charges."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Protocol

from fleet.drivers.simulated.conditions import Conditions
from fleet.drivers.simulated.lanes import lane_steps
from fleet.geometry import LonLat, bearing_deg, distance_m, is_at_base, lon_lat
from fleet.missions import Corner, Lane, Leg, Waypoint, legs_of
from fleet.models import Drone, Mission
from fleet.terrain.heights import HeightModel

BATTERY_TOLERANCE = 1e-6


@dataclass
class State:
    """Stored as JSON between steps. Times are seconds since the epoch, on the platform's clock."""

    time: float
    position: LonLat
    battery: float = 1.0
    airborne: bool = False
    altitude_m: float = 0.0  # above `launch`
    launch: LonLat | None = None

    mission: str | None = None
    depart_at: float = 0.0
    battery_needed: float = 0.0
    ahead: list[dict[str, Any]] = field(default_factory=list)  # see `_steps`
    serving_until: float | None = None  # at the first stop ahead
    serves_in_vain: bool = False
    lane: dict[str, Any] | None = None  # the stop whose lane it is on

    silent_until: float | None = None
    unsent: list[dict[str, Any]] = field(default_factory=list)
    unsent_photos: list[dict[str, Any]] = field(default_factory=list)
    log: list[list[Any]] = field(default_factory=list)  # its track, until that can be sent
    parcels: list[int] = field(default_factory=list)
    draws: int = 0  # of random numbers, so that a run can be repeated

    @classmethod
    def from_json(cls, stored: dict[str, Any], drone: Drone) -> "State":
        if "height" in stored:  # release 1 kept a fraction of the one altitude that it flew at
            stored["altitude_m"] = stored.pop("height") * drone.cruise_altitude_m
            stored["ahead"] = [{"altitude_m": drone.cruise_altitude_m} | s for s in stored["ahead"]]
        return cls(**stored | {"position": lon_lat(stored["position"])})


class Crew(Protocol):
    """The decisions and reports that are not physics."""

    def may_take_off(self) -> bool: ...

    def took_off_or_landed(self) -> None: ...

    def turned(self) -> None: ...

    def begin(self, waypoint: Waypoint) -> bool: ...

    def photograph(self, waypoint: Waypoint, number: int) -> None: ...

    def finish(self, waypoint: Waypoint) -> None: ...


@dataclass
class Aircraft:
    state: State
    drone: Drone
    conditions: Conditions
    bases: Sequence[LonLat]
    ground: HeightModel | None = None

    @property
    def above_ground_m(self) -> float:
        return self.state.altitude_m - self._ground_altitude_m()

    def load(self, mission: Mission) -> None:
        state, legs = self.state, legs_of(mission)
        serving = state.ahead[0]["stop"] if state.serving_until is not None else state.lane
        if serving and legs[0].stop and str(legs[0].stop.stop_id) == serving["stop_id"]:
            rest_of_lane = [step for step in state.ahead if "photo" in step]
            state.ahead, legs = rest_of_lane or state.ahead[:1], legs[1:]
        else:
            state.ahead, state.serving_until, state.lane = [], None, None
        state.ahead += [step for leg in legs for step in self._steps(leg)]
        state.mission = str(mission.pk)
        state.depart_at = mission.depart_at.timestamp()
        state.battery_needed = mission.battery_needed

    def _steps(self, leg: Leg) -> list[dict[str, Any]]:
        """Each is a place to reach. There it may have a time to stay for, and a stop to serve."""
        steps: list[dict[str, Any]] = [{"to": at, "altitude_m": up} for at, up in leg.corners]
        if leg.leave_at:
            steps[0]["leave_at"] = leg.leave_at.timestamp()
        steps[-1]["pause_s"] = self._slowing_s(leg.corners)
        if leg.stop:
            steps[-1]["stop"] = leg.stop.to_json()
        return steps

    def _slowing_s(self, corners: Sequence[Corner]) -> float:
        """The time that it would lose in gathering speed and braking, to be spent at the end."""
        metres = sum(distance_m(one.at, other.at) for one, other in pairwise(corners))
        speed, acceleration = self.drone.speed_mps, self.drone.acceleration_mps2
        top_speed = min(speed, math.sqrt(metres * acceleration))
        return top_speed / acceleration * (2 - top_speed / speed)

    def advance(self, until: float, crew: Crew) -> None:
        while self.state.time < until:
            self._phase()(until, crew)
            if self.state.airborne and self.state.battery <= 0:
                self._touch_down(crew)

    def _phase(self) -> Callable[[float, Crew], None]:
        state = self.state
        if not state.airborne:
            return self._stand
        if not state.ahead:
            return self._descend
        step = state.ahead[0]
        is_there = state.position == lon_lat(step["to"]) and state.altitude_m == step["altitude_m"]
        return self._work if is_there else self._cruise

    def _stand(self, until: float, crew: Crew) -> None:
        state = self.state
        cleared = bool(state.ahead) and crew.may_take_off()
        if cleared and state.time < state.depart_at:
            until = min(until, state.depart_at)
        elif cleared and state.battery >= state.battery_needed - BATTERY_TOLERANCE:
            state.airborne, state.launch = True, state.position
            crew.took_off_or_landed()
            return
        if is_at_base(state.position, self.bases):
            recharge_s = self.drone.recharge_s
            gain = (until - state.time) / recharge_s if recharge_s else 1.0
            state.battery = min(state.battery + gain, 1.0)
        state.time = until

    def _descend(self, until: float, crew: Crew) -> None:
        if self._move(self.state.position, self._ground_altitude_m(), until):
            self._touch_down(crew)

    def _cruise(self, until: float, crew: Crew) -> None:
        step = self.state.ahead[0]
        is_there = self._move(lon_lat(step["to"]), step["altitude_m"], until)
        if is_there and step.get("is_corner", True):
            crew.turned()

    def _move(self, there: LonLat, altitude_m: float, until: float) -> bool:
        """In a straight line, as fast as the wind and its rate of climb allow. True once there."""
        state, drone, here = self.state, self.drone, self.state.position
        speed = self.conditions.ground_speed_mps(drone.speed_mps, bearing_deg(here, there))
        rise_m = altitude_m - state.altitude_m
        vertical_s = self._vertical_s(rise_m)
        done = self._stay_up(max(distance_m(here, there) / speed, vertical_s), until)
        partway = (here[0] + (there[0] - here[0]) * done, here[1] + (there[1] - here[1]) * done)
        state.position = there if done == 1 else partway
        state.altitude_m = altitude_m if done == 1 else state.altitude_m + rise_m * done
        return done == 1

    def _work(self, until: float, crew: Crew) -> None:
        state, step = self.state, self.state.ahead[0]
        if state.lane and step.get("photo") is not None:
            crew.photograph(Waypoint.from_json(state.lane), step["photo"])
            step["photo"] = None
        if pause_s := step.pop("pause_s", 0.0):
            step["leave_at"] = state.time + pause_s
        if state.time < step.get("leave_at", 0.0):
            self._hover(step["leave_at"], until, crew)
        elif "stop" in step:
            self._serve(Waypoint.from_json(step["stop"]), until, crew)
        elif state.ahead.pop(0).get("ends_lane") and state.lane:
            waypoint, state.lane = Waypoint.from_json(state.lane), None
            crew.finish(waypoint)

    def _serve(self, waypoint: Waypoint, until: float, crew: Crew) -> None:
        state = self.state
        if state.serving_until is not None:
            if self._hover(state.serving_until, until, crew):
                state.serving_until = None
                state.ahead.pop(0)
                crew.finish(waypoint)
        elif waypoint.not_before and state.time < waypoint.not_before.timestamp():
            self._hover(waypoint.not_before.timestamp(), until, crew)
        elif waypoint.lane:
            self._enter(waypoint, waypoint.lane, is_wanted=crew.begin(waypoint))
        elif crew.begin(waypoint):
            work_m = state.altitude_m if waypoint.altitude_m is None else waypoint.altitude_m
            rise_m, state.ahead[0]["altitude_m"] = work_m - state.altitude_m, work_m
            state.serving_until = state.time + self._vertical_s(rise_m) + waypoint.service_s
        else:
            state.ahead.pop(0)

    def _enter(self, waypoint: Waypoint, lane: Lane, *, is_wanted: bool) -> None:
        """A lane that is no longer wanted is still the way to what follows."""
        steps = lane_steps(lane)
        steps[-1] |= {"pause_s": self._slowing_s(lane.corners), "ends_lane": True}
        self.state.ahead[:1] = steps
        self.state.lane = waypoint.to_json() if is_wanted else None

    def _hover(self, leaves_at: float, until: float, crew: Crew) -> bool:
        if over := self._stay_up(leaves_at - self.state.time, until) == 1:
            self.state.time = max(self.state.time, leaves_at)  # whatever the rounding
            crew.turned()
        return over

    def _vertical_s(self, rise_m: float) -> float:
        return max(rise_m * self.drone.climb_s_per_m, -rise_m * self.drone.descent_s_per_m)

    def _ground_altitude_m(self) -> float:
        if self.ground is None:
            return 0.0
        here, launch = self.ground.heights(
            [self.state.position, self.state.launch or self.drone.home]
        )
        return 0.0 if math.isnan(here - launch) else float(here - launch)

    def _stay_up(self, seconds: float, until: float) -> float:
        """Spend `seconds` in the air, or as many as there are; returns the fraction spent."""
        state = self.state
        spent = max(min(seconds, until - state.time, state.battery * self.drone.endurance_s), 0.0)
        empty = spent >= state.battery * self.drone.endurance_s
        state.battery = 0.0 if empty else state.battery - spent / self.drone.endurance_s
        state.time += spent
        return 1.0 if spent >= seconds else spent / seconds

    def _touch_down(self, crew: Crew) -> None:
        state = self.state
        crew.turned()
        state.airborne, state.ahead, state.serving_until = False, [], None
        state.altitude_m, state.lane = 0.0, None
        crew.took_off_or_landed()
