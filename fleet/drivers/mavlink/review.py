"""What an autopilot's failsafe and fence parameters mean for flights that nobody watches."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from pymavlink.dialects.v20 import common as mav

from fleet.drivers.mavlink.battery import Scale, lithium_scale
from fleet.drivers.mavlink.link import OUR_SYSTEM
from fleet.geometry import LonLat, distance_m
from fleet.missions import Corner

STRAIGHT = "can send it straight home, across zones and other drones' paths"
CUTS_MOTORS = "stops the motors in flight"
BY_DISTANCE_ON_COMMAND = 4


@dataclass(frozen=True, slots=True)
class Finding:
    parameter: str
    text: str
    unsafe: bool  # the gateway does not arm against it


@dataclass(frozen=True, slots=True)
class Limit:
    parameter: str = ""
    metres: float = math.inf


@dataclass(frozen=True, slots=True)
class Needs:
    """Of the drone's region. All count from its pad."""

    reach_m: float
    cruise_m: float
    ceiling_m: float


@dataclass
class Review:
    findings: list[Finding] = field(default_factory=list)
    radius: Limit = Limit()
    height: Limit = Limit()
    scale: Scale | None = None
    triggers_by_distance: bool = False  # a camera is set up that a mission can fire so

    def unsafe(self, parameter: str, text: str) -> None:
        self.findings.append(Finding(parameter, text, unsafe=True))

    def warn(self, parameter: str, text: str) -> None:
        self.findings.append(Finding(parameter, text, unsafe=False))

    def why_not_fly(self, path: Sequence[Corner], launch_point: LonLat) -> str:
        """Empty if the path keeps within the limits of its fence."""
        out_m = max(distance_m(launch_point, corner.at) for corner in path)
        up_m = max(corner.altitude_m for corner in path)
        for limit, metres, way in ((self.radius, out_m, "out"), (self.height, up_m, "up")):
            if metres > limit.metres:
                allowed = f"{limit.parameter} allows {limit.metres:.0f} m"
                return f"The mission goes {metres:.0f} m {way}, and {allowed}."
        return ""


Values = Mapping[str, float]


@dataclass(frozen=True, slots=True)
class Checklist:
    required: Sequence[str]
    optional: Sequence[str]  # that only some versions have
    judge: Callable[[Review, Values, Needs], None]

    def review(self, values: Values, needs: Needs) -> Review:
        review = Review()
        for name in self.required:
            if not math.isfinite(values.get(name, math.nan)):
                review.unsafe(name, "could not be read.")
        if review.findings:
            return review
        self.judge(review, values, needs)
        for limit, needed_m in ((review.radius, needs.reach_m), (review.height, needs.ceiling_m)):
            if limit.metres < needed_m:
                text = f"allows {limit.metres:.0f} m, and the region can need {needed_m:.0f} m."
                review.warn(limit.parameter, f"{text} A mission beyond it grounds the drone.")
        review.findings.sort(key=lambda finding: not finding.unsafe)
        return review


def _judge_return(review: Review, parameter: str, altitude_m: float, needs: Needs) -> None:
    climbs = f"makes a return climb to {altitude_m:.0f} m"
    if altitude_m > max(needs.ceiling_m, needs.cruise_m):
        review.unsafe(parameter, f"{climbs}, above the ceiling of {needs.ceiling_m:.0f} m.")
    elif altitude_m > needs.cruise_m:
        review.warn(parameter, f"{climbs}, above its cruise altitude.")


def _judge_ardupilot(review: Review, values: Values, needs: Needs) -> None:
    _judge_ardupilot_links(review, values)
    _judge_ardupilot_battery(review, values)
    _judge_ardupilot_fence(review, values)
    review.triggers_by_distance = values.get("CAM1_TYPE", 0) > 0
    for suffix, metres in (("", 0.01), ("_M", 1.0)):  # 4.7 went from centimetres to metres
        _judge_return(review, f"RTL_ALT{suffix}", values.get(f"RTL_ALT{suffix}", 0) * metres, needs)
        if values.get(f"RTL_ALT_FINAL{suffix}"):
            review.unsafe(f"RTL_ALT_FINAL{suffix}", "ends a return in the air. Set it to 0.")


def _judge_ardupilot_links(review: Review, values: Values) -> None:
    goes_on_without_sticks, goes_on_without_us = 1, 2
    options = int(values["FS_OPTIONS"])
    if not values["FS_GCS_ENABLE"]:
        hovers = "a drone that loses its link while it takes a mission hovers until it is empty"
        review.unsafe("FS_GCS_ENABLE", f"is off, so {hovers}. Set it to 3.")
    elif not options & goes_on_without_us:
        review.warn("FS_OPTIONS", f"lacks bit 1, so a lost link {STRAIGHT}.")
    for name in ("SYSID_MYGCS", "MAV_GCS_SYSID"):
        lowest = values.get(name, OUR_SYSTEM)
        if not lowest <= OUR_SYSTEM <= max(lowest, values.get("MAV_GCS_SYSID_HI", 0)):
            review.unsafe(name, f"makes the failsafe ignore the gateway. Set it to {OUR_SYSTEM}.")
    if values["FS_THR_ENABLE"] and not options & goes_on_without_sticks:
        review.warn("FS_OPTIONS", f"lacks bit 0, so the loss of the sticks {STRAIGHT}.")


def _judge_ardupilot_battery(review: Review, values: Values) -> None:
    terminate, acts = 5, False
    for level in ("LOW", "CRT"):
        action = values[f"BATT_FS_{level}_ACT"]
        has_threshold = values[f"BATT_{level}_VOLT"] > 0 or values[f"BATT_{level}_MAH"] > 0
        acts |= bool(action) and has_threshold
        if action == terminate:
            review.unsafe(f"BATT_FS_{level}_ACT", f"{CUTS_MOTORS}. Set it to 1.")
    if not acts:
        review.unsafe("BATT_FS_LOW_ACT", "lets the battery run out. Set it, and BATT_LOW_VOLT.")
    review.scale = lithium_scale(values["MOT_BAT_VOLT_MAX"])
    if review.scale is None:
        why = "is not set, so the battery's percentage cannot be checked"
        review.unsafe("MOT_BAT_VOLT_MAX", f"{why}. Set it to a full pack's voltage.")


def _judge_ardupilot_fence(review: Review, values: Values) -> None:
    altitude, circle, polygons = 1, 2, 4
    types, margin_m = int(values["FENCE_TYPE"]), values["FENCE_MARGIN"]
    if not values["FENCE_ENABLE"]:
        review.unsafe("FENCE_ENABLE", "is off, so nothing keeps it out of zones. Set it to 1.")
        return
    if not types & polygons:
        review.unsafe("FENCE_TYPE", "leaves out polygons, and so the zones. Add bit 2.")
    if not values["FENCE_ACTION"]:
        review.unsafe("FENCE_ACTION", "only reports a breach. Set it to 4.")
    if types & circle:
        review.radius = Limit("FENCE_RADIUS", values["FENCE_RADIUS"] - margin_m)
    if types & altitude:
        review.height = Limit("FENCE_ALT_MAX", values["FENCE_ALT_MAX"] - margin_m)


def _judge_px4(review: Review, values: Values, needs: Needs) -> None:
    _judge_px4_links(review, values)
    _judge_px4_fence(review, values)
    review.triggers_by_distance = values.get("TRIG_MODE") == BY_DISTANCE_ON_COMMAND
    _judge_return(review, "RTL_RETURN_ALT", values["RTL_RETURN_ALT"], needs)
    if values["RTL_LAND_DELAY"] < 0:
        review.unsafe("RTL_LAND_DELAY", "ends a return in the air. Set it to 0.")
    if not values["COM_LOW_BAT_ACT"]:
        review.unsafe("COM_LOW_BAT_ACT", "lets the battery run out. Set it to 3.")
    if values.get("MIS_TKO_LAND_REQ"):
        review.unsafe("MIS_TKO_LAND_REQ", "can make it refuse a recall. Set it to 0.")
    for name in ("MIS_DIST_1WP", "MIS_DIST_WPS"):
        if 0 < values.get(name, 0) < needs.reach_m:
            review.warn(
                name, "is less than the region's size. Up to 1.14, PX4 refuses longer legs."
            )
    cells, empty, full = (values.get(f"BAT1_{n}", 0) for n in ("N_CELLS", "V_EMPTY", "V_CHARGED"))
    if cells > 0 and full > empty > 0:
        review.scale = Scale((cells * empty, cells * full), (0.0, 1.0))


def _judge_px4_links(review: Review, values: Values) -> None:
    hold, go_home, stop_motors, no_sticks, in_missions = 1, 2, (5, 6), 4, 1
    losses = [("a lost link", "NAV_DLL_ACT", "COM_DLL_EXCEPT")]
    if values["COM_RC_IN_MODE"] != no_sticks:
        losses.append(("the loss of the sticks", "NAV_RCL_ACT", "COM_RCL_EXCEPT"))
    for loss, name, exceptions in losses:
        goes_on = int(values.get(exceptions, 0)) & in_missions
        if values[name] in stop_motors:
            review.unsafe(name, f"{CUTS_MOTORS} after {loss}. Set it to 2.")
        elif values[name] == hold and not goes_on:
            review.unsafe(name, f"leaves it hovering after {loss}. Set it to 2.")
        elif values[name] == go_home and not goes_on:
            review.warn(name, f"acts during missions, so {loss} {STRAIGHT}.")


def _judge_px4_fence(review: Review, values: Values) -> None:
    warning, terminate = 1, 4
    if values["GF_ACTION"] <= warning:
        review.unsafe("GF_ACTION", "does nothing to keep it out of zones. Set it to 2.")
    elif values["GF_ACTION"] == terminate:
        review.unsafe("GF_ACTION", f"{CUTS_MOTORS} at the fence. Set it to 2.")
    if values["GF_MAX_HOR_DIST"] > 0:
        review.radius = Limit("GF_MAX_HOR_DIST", values["GF_MAX_HOR_DIST"])
    if values["GF_MAX_VER_DIST"] > 0:
        review.height = Limit("GF_MAX_VER_DIST", values["GF_MAX_VER_DIST"])


CHECKLISTS = {
    mav.MAV_AUTOPILOT_ARDUPILOTMEGA: Checklist(
        required=(
            *("FS_GCS_ENABLE", "FS_THR_ENABLE", "FS_OPTIONS", "MOT_BAT_VOLT_MAX"),
            *("BATT_FS_LOW_ACT", "BATT_LOW_VOLT", "BATT_LOW_MAH"),
            *("BATT_FS_CRT_ACT", "BATT_CRT_VOLT", "BATT_CRT_MAH"),
            *("FENCE_ENABLE", "FENCE_TYPE", "FENCE_ACTION"),
            *("FENCE_RADIUS", "FENCE_ALT_MAX", "FENCE_MARGIN"),
        ),
        optional=(
            *("SYSID_MYGCS", "MAV_GCS_SYSID", "MAV_GCS_SYSID_HI"),
            *("RTL_ALT", "RTL_ALT_M", "RTL_ALT_FINAL", "RTL_ALT_FINAL_M"),
            "CAM1_TYPE",
        ),
        judge=_judge_ardupilot,
    ),
    mav.MAV_AUTOPILOT_PX4: Checklist(
        required=(
            *("NAV_DLL_ACT", "NAV_RCL_ACT", "COM_RCL_EXCEPT", "COM_RC_IN_MODE", "COM_LOW_BAT_ACT"),
            *("GF_ACTION", "GF_MAX_HOR_DIST", "GF_MAX_VER_DIST"),
            *("RTL_RETURN_ALT", "RTL_LAND_DELAY"),
        ),
        optional=(
            *("COM_DLL_EXCEPT", "MIS_TKO_LAND_REQ", "MIS_DIST_1WP", "MIS_DIST_WPS"),
            *("BAT1_N_CELLS", "BAT1_V_EMPTY", "BAT1_V_CHARGED"),
            "TRIG_MODE",
        ),
        judge=_judge_px4,
    ),
}
