"""Gives a drone in the air another mission."""

from dataclasses import replace

from fleet.drivers.mavlink import transfer
from fleet.drivers.mavlink.cockpit import Cockpit
from fleet.drivers.mavlink.firmware import Mode
from fleet.drivers.mavlink.items import AT_HOME_M, LEVEL_M, Program
from fleet.drivers.mavlink.mailbox import Orders
from fleet.drivers.mavlink.route import ON_PATH_M, Route
from fleet.drivers.mavlink.vehicle import Failed, Overruled, Refused, Vehicle
from fleet.geometry import distance_m, lon_lat
from fleet.missions import legs_of
from fleet.models import Drone, Mission
from fleet.reports import report_refusal

ITEMS_A_POINT = 3  # at most, but for parcels
USUAL_ITEMS = 60
MODE_CHANGES_S = 2.0  # each waits for a heartbeat, and shows only in the next


def upload_s(vehicle: Vehicle, items: int) -> float:
    return vehicle.round_trip_s * (2 + items / transfer.UNDER_WAY)


def changeover_s(vehicle: Vehicle, drone: Drone) -> float:
    """The flying time that is lost by taking a mission."""
    sending_s = upload_s(vehicle, USUAL_ITEMS)
    stop_and_go_s = drone.speed_mps / drone.acceleration_mps2
    if vehicle.firmware.swaps_whole:  # at worst it flies the wrong way meanwhile, and comes back
        return 2 * sending_s + stop_and_go_s
    return sending_s + 3 * vehicle.round_trip_s + MODE_CHANGES_S + stop_and_go_s


class Changeover:
    def __init__(self, cockpit: Cockpit) -> None:
        self._cockpit, self._vehicle, self._tracker = cockpit, cockpit.vehicle, cockpit.tracker
        self._refusals: dict[str, str] = {}  # by mission

    def was_refused(self, mission_id: str | None) -> bool:
        return mission_id in self._refusals

    def refusal_of(self, mission: Mission | None) -> str:
        return self._refusals.get(str(mission.pk), "") if mission else ""

    def check(self, mission: Mission) -> None:
        """Lets a newer mission, such as a recall, overtake an upload."""
        orders = self._cockpit.mailbox.orders
        if orders and orders.mission and orders.mission != mission:
            raise transfer.Overtaken

    def is_needless(self, orders: Orders, mission: Mission) -> bool:
        """Whether what is left on board says the same, as after a change to a distant zone."""
        vehicle, memory, old = self._vehicle, self._tracker.memory, self._tracker.program
        new = self._cockpit.program(orders, mission, self._cockpit.route(orders, mission))
        settings = new.items[vehicle.firmware.first_seq : new.sets_off]
        ahead = new.items[new.sets_off :]
        waits = [until for seq, until in memory.waits if seq >= vehicle.current]
        return (
            all(setting in old.items for setting in settings)
            and ahead == old.items[vehicle.current :]
            and [until for _, until in new.waits] == waits
            and [(mark.stop_id, mark.not_before) for mark in new.marks]
            == [(mark.stop_id, mark.not_before) for mark in memory.marks]
        )

    def make(self, orders: Orders, mission: Mission) -> None:
        """Under a pilot or a failsafe, it only puts the mission on board."""
        cockpit, vehicle = self._cockpit, self._vehicle
        is_ours = self._tracker.holding or vehicle.mode == Mode.MISSION
        with cockpit.commanding():
            try:
                route = cockpit.route(orders, mission)
                cockpit.require_within_limits(route)
                cockpit.fencing.open_for(orders, [route.start, *(c.at for c in route.corners)])
                if vehicle.firmware.swaps_whole:
                    self._swap(orders, mission, is_ours)
                else:
                    self._overwrite(orders, mission, is_ours)
            except Overruled:
                raise
            except Failed as failure:
                if isinstance(failure, Refused):
                    self._note_refusal(mission, str(failure))
                if not (is_ours and self._return_instead(mission)):
                    raise

    def _overwrite(self, orders: Orders, mission: Mission, is_ours: bool) -> None:
        cockpit, vehicle, tracker = self._cockpit, self._vehicle, self._tracker
        if is_ours and not tracker.holding:
            if vehicle.mode != Mode.MISSION:
                raise Overruled("A pilot or a failsafe has taken over.")
            tracker.remember(held_near=vehicle.position)
            vehicle.switch(Mode.HOLD, away_from=vehicle.custom_mode)
            tracker.remember(held_near=vehicle.position)
        hold = vehicle.custom_mode
        if tracker.ours:
            tracker.settle()
        self.check(mission)
        orders = cockpit.mailbox.orders or orders
        program = cockpit.program(orders, mission, cockpit.route(orders, mission))
        tracker.expect(mission.pk, program)
        transfer.upload(vehicle, program.items, check=lambda: self.check(mission))
        transfer.rewind(vehicle)
        tracker.confirm()
        if is_ours:
            self.check(mission)
            tracker.ours = True
            vehicle.switch(Mode.MISSION, away_from=hold)
            tracker.remember(held_near=None)

    def _swap(self, orders: Orders, mission: Mission, is_ours: bool) -> None:
        """It flies its old mission, and is followed on it, until the last item of the new one."""
        cockpit, vehicle, tracker = self._cockpit, self._vehicle, self._tracker
        route = self._with_way_back(cockpit.route(orders, mission), orders.drone)
        program, serving = cockpit.program(orders, mission, route), tracker.serving

        def hand_over() -> None:
            if tracker.ours and vehicle.mode == Mode.MISSION:
                tracker.settle()
            has_begun_a_stop = tracker.serving not in (None, serving)
            if has_begun_a_stop or tracker.landing or self._has_done_part_of(program):
                raise transfer.Overtaken
            tracker.expect(mission.pk, program)

        transfer.upload(
            vehicle, program.items, check=lambda: self.check(mission), before_last=hand_over
        )
        try:
            transfer.await_verdict(vehicle)
        except Refused:
            if is_ours:
                self._claim_hold()
            raise
        tracker.confirm()
        if tracker.holding:
            vehicle.switch(Mode.MISSION, away_from=vehicle.custom_mode)
            tracker.remember(held_near=None)
        tracker.ours = vehicle.mode == Mode.MISSION or None

    def _claim_hold(self) -> None:
        """Left without a mission, PX4 enters Hold by itself. That is our doing, not a pilot's."""
        vehicle = self._vehicle
        for _message in vehicle.messages(MODE_CHANGES_S + vehicle.round_trip_s):
            if vehicle.mode != Mode.MISSION:
                break
        if vehicle.mode == Mode.HOLD:
            self._tracker.remember(held_near=vehicle.position)

    def _has_done_part_of(self, program: Program) -> bool:
        closed = set(map(str, self._tracker.closed))
        return any(mark.stop_id in closed for mark in program.marks)

    def _with_way_back(self, route: Route, drone: Drone) -> Route:
        """If the old mission carries it far off meanwhile, it comes back the way that it went."""
        vehicle, outline = self._vehicle, self._tracker.memory.outline
        carried_m = drone.speed_mps * upload_s(vehicle, ITEMS_A_POINT * len(route.corners))
        aim = next((item for item in outline[max(vehicle.current, 0) :] if item[1:]), None)
        is_same_way = aim and distance_m((aim[2] / 1e7, aim[1] / 1e7), route.points[0].at) < 1
        if carried_m <= ON_PATH_M or is_same_way:
            return route
        return replace(route, returns_to_start=True)

    def _note_refusal(self, mission: Mission, reason: str) -> None:
        """Later rounds would send it more of the same, so the platform calls the drone home."""
        self._refusals[str(mission.pk)] = reason
        if mission.waypoints:
            self._cockpit.mailbox.post(report_refusal, reason=reason)

    def _return_instead(self, mission: Mission) -> bool:
        """The autopilot's own return will do for a way home that is straight, level and free."""
        vehicle, tracker = self._vehicle, self._tracker
        *to_stops, way = legs_of(mission)
        climb_m = max(corner.altitude_m for corner in way.corners) - vehicle.altitude_m
        if to_stops or mission.via_home or way.leave_at or climb_m > LEVEL_M:
            return False
        launch_point = vehicle.launch_point
        if launch_point is None or distance_m(launch_point, lon_lat(mission.home)) > AT_HOME_M:
            return False
        if not tracker.holding and vehicle.mode != Mode.MISSION:
            return False
        vehicle.switch(Mode.RETURN, away_from=vehicle.custom_mode)
        tracker.landing = True
        tracker.remember(held_near=None)
        return True
