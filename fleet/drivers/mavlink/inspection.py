"""Whether an autopilot's settings and battery are fit for a flight."""

import shapely

from fleet.drivers.mavlink.mailbox import Orders
from fleet.drivers.mavlink.parameters import Parameters
from fleet.drivers.mavlink.review import CHECKLISTS, Needs, Review
from fleet.drivers.mavlink.route import Route
from fleet.drivers.mavlink.tracker import Tracker
from fleet.drivers.mavlink.vehicle import Vehicle
from fleet.geometry import distance_m, lon_lat


class Inspection:
    def __init__(self, vehicle: Vehicle, tracker: Tracker) -> None:
        self._vehicle, self._tracker = vehicle, tracker
        self._parameters = Parameters(vehicle)
        self._review = Review()
        self._reviewed: object = None

    @property
    def is_done(self) -> bool:
        return self._parameters.are_read

    @property
    def triggers_by_distance(self) -> bool:
        return self._review.triggers_by_distance

    @property
    def concern(self) -> str:
        """Why it must not be armed; empty if nothing speaks against it."""
        if unsafe := [finding for finding in self._review.findings if finding.unsafe]:
            more = f" Its page lists {len(unsafe) - 1} more." if unsafe[1:] else ""
            return f"Unsafe to arm: {unsafe[0].parameter} {unsafe[0].text}{more}"
        if doubt := self._tracker.gauge.doubt:
            return f"{doubt} Charge it before it flies."
        return ""

    def go_on(self, orders: Orders) -> None:
        checklist, parameters = CHECKLISTS[self._vehicle.firmware.autopilot], self._parameters
        optional = (n for n in checklist.optional if n in parameters.values or not self.is_done)
        names = (*checklist.required, *optional)
        parameters.poll(names, may_refresh=not self._vehicle.armed)
        values = {name: parameters.values[name] for name in names if name in parameters.values}
        drone, bounds = orders.drone, orders.bounds
        occasion = (values, bounds.region, bounds.ceiling_m, orders.home, drone.cruise_altitude_m)
        if parameters.are_read and occasion != self._reviewed:
            corners = shapely.get_coordinates(bounds.region.shape.convex_hull)
            reach_m = max(distance_m(orders.home, lon_lat(corner)) for corner in corners)
            needs = Needs(reach_m, drone.cruise_altitude_m, bounds.ceiling_m)
            self._review, self._reviewed = checklist.review(values, needs), occasion
            self._tracker.gauge.scale = self._review.scale
            self._tracker.gauge.read(self._vehicle)
            self._tracker.remember(findings=self._review.findings)

    def why_not_fly(self, route: Route) -> str:
        """Empty if the route keeps within the autopilot's own limits."""
        vehicle = self._vehicle
        launch_point = vehicle.launch_point if self._tracker.airborne else vehicle.position
        return self._review.why_not_fly(route.corners, launch_point) if launch_point else ""
