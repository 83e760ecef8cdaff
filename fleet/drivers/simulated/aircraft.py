"""The physics of a simulated drone: it climbs, cruises, hovers, lands and charges."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from fleet.drivers.simulated.conditions import Conditions
from fleet.geometry import LonLat, bearing_deg, distance_m, is_at_base, lon_lat
from fleet.missions import Waypoint, waypoints_of
from fleet.models import Drone, Mission

BATTERY_TOLERANCE = 1e-6


@dataclass
class State:
    """Stored as JSON between steps. Times are seconds since the epoch, on the platform's clock."""

    time: float
    position: LonLat
    battery: float = 1.0
    airborne: bool = False
    height: float = 0.0  # as a fraction of the cruise altitude

    mission: str | None = None
    depart_at: float = 0.0
    battery_needed: float = 0.0
    ahead: list[dict[str, Any]] = field(default_factory=list)  # {"to": place, "stop": waypoint}
    serving_until: float | None = None  # at the first stop ahead

    silent_until: float | None = None
    unsent: list[dict[str, Any]] = field(default_factory=list)
    parcels: list[int] = field(default_factory=list)
    draws: int = 0  # of random numbers, so that a run can be repeated


class Crew(Protocol):
    """The decisions and reports that are not physics."""

    def may_take_off(self) -> bool: ...

    def took_off_or_landed(self) -> None: ...

    def begin(self, waypoint: Waypoint) -> bool: ...

    def finish(self, waypoint: Waypoint) -> None: ...


@dataclass
class Aircraft:
    state: State
    drone: Drone
    conditions: Conditions
    bases: Sequence[LonLat]

    def load(self, mission: Mission) -> None:
        state = self.state
        serving = state.ahead[0]["stop"]["stop_id"] if state.serving_until is not None else None
        waypoints = waypoints_of(mission)
        state.ahead = []
        for waypoint in waypoints:
            state.ahead += [{"to": point} for point in waypoint.via]
            state.ahead.append({"to": waypoint.at, "stop": waypoint.to_json()})
        state.ahead += [{"to": point} for point in (*mission.via_home, lon_lat(mission.home))]
        if state.ahead[0].get("stop", {}).get("stop_id") != serving or serving is None:
            state.serving_until = None
        state.mission = str(mission.pk)
        state.depart_at = mission.depart_at.timestamp()
        state.battery_needed = mission.battery_needed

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
        if distance_m(state.position, lon_lat(state.ahead[0]["to"])) == 0:
            return self._work
        return self._climb if state.height < 1 else self._cruise

    def _stand(self, until: float, crew: Crew) -> None:
        state = self.state
        cleared = bool(state.ahead) and crew.may_take_off()
        if cleared and state.time < state.depart_at:
            until = min(until, state.depart_at)
        elif cleared and state.battery >= state.battery_needed - BATTERY_TOLERANCE:
            state.airborne = True
            crew.took_off_or_landed()
            return
        if is_at_base(state.position, self.bases):
            recharge_s = self.drone.recharge_s
            gain = (until - state.time) / recharge_s if recharge_s else 1.0
            state.battery = min(state.battery + gain, 1.0)
        state.time = until

    def _climb(self, until: float, crew: Crew) -> None:
        height = self.state.height
        done = self._stay_up((1 - height) * self.drone.takeoff_s, until)
        self.state.height = 1.0 if done == 1 else height + (1 - height) * done

    def _descend(self, until: float, crew: Crew) -> None:
        done = self._stay_up(self.state.height * self.drone.landing_s, until)
        self.state.height *= 1 - done
        if done == 1:
            self._touch_down(crew)

    def _cruise(self, until: float, crew: Crew) -> None:
        here, there = self.state.position, lon_lat(self.state.ahead[0]["to"])
        speed = self.conditions.ground_speed_mps(self.drone.speed_mps, bearing_deg(here, there))
        done = self._stay_up(distance_m(here, there) / speed, until)
        partway = (here[0] + (there[0] - here[0]) * done, here[1] + (there[1] - here[1]) * done)
        self.state.position = there if done == 1 else partway

    def _work(self, until: float, crew: Crew) -> None:
        state = self.state
        if "stop" not in state.ahead[0]:
            state.ahead.pop(0)
            return
        waypoint = Waypoint.from_json(state.ahead[0]["stop"])
        if state.height < 1:
            self._climb(until, crew)
        elif state.serving_until is not None:
            if self._stay_up(state.serving_until - state.time, until) == 1:
                state.serving_until = None
                state.ahead.pop(0)
                crew.finish(waypoint)
        elif waypoint.not_before and state.time < waypoint.not_before.timestamp():
            self._stay_up(waypoint.not_before.timestamp() - state.time, until)
        elif crew.begin(waypoint):
            vertical_s = self.drone.vertical_s(waypoint.altitude_m)
            state.serving_until = state.time + waypoint.service_s + vertical_s
        else:
            state.ahead.pop(0)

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
        state.airborne, state.height, state.ahead, state.serving_until = False, 0.0, [], None
        crew.took_off_or_landed()
