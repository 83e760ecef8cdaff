"""The wind that a region's legs are timed for."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from fleet.models import Drone, Region, RegionWeather
from fleet.weather.outlook import Outlook, read_outlook
from fleet.weather.wind import Wind

# A new wind gives every drone a new mission. So it is taken this much wider than it must be, and
# is kept for as long as it covers the reports and is not needlessly wide.
SLACK_MPS = 0.5
NEXT_TAKE_OFFS = timedelta(minutes=5)  # their missions are timed again before any later one


class Winds(NamedTuple):
    planned: Wind  # it covers every flight that is under way or about to leave, with the margin
    likely: Wind  # the present one, without the margin
    calm: Wind  # what would be planned for on a calm day


def read_winds(region: Region, drones: Sequence[Drone], now: datetime) -> Winds:
    unknown = Wind(error_mps=region.max_wind_mps)
    longest = timedelta(seconds=max((drone.endurance_s for drone in drones), default=0.0))
    outlook = read_outlook(region, now, now + longest + NEXT_TAKE_OFFS)
    if outlook is None or not (outlook.must_be_known or any(p.winds for p in outlook.periods)):
        return Winds(unknown, unknown, unknown)
    stored = outlook.settings.planned_wind
    last = Wind(*stored) if stored else unknown
    needed = _to_allow_for(outlook, drones, last if outlook.must_be_known else unknown)
    is_good = last.covers(needed) and last.error_mps <= needed.error_mps + 2 * SLACK_MPS
    return Winds(
        planned=last if is_good else needed.widened(SLACK_MPS),
        likely=outlook.periods[0].wind or Wind(*last.vector),
        calm=Wind(error_mps=outlook.settings.wind_error_mps + SLACK_MPS),
    )


def remember(region: Region, planned: Wind) -> None:
    """Note that its missions are now timed for this wind. Hold the region's lock."""
    RegionWeather.objects.filter(region=region).update(planned_wind=planned)


def _to_allow_for(outlook: Outlook, drones: Sequence[Drone], if_untold: Wind) -> Wind:
    """Drones are down before weather that none may fly in, unless it is already here."""
    limits = set(outlook.limits_of(drones).values())
    present, *later = outlook.periods
    flown = [p for p in later if any(not outlook.objection(p, each) for each in limits)]
    margin_mps = outlook.settings.wind_error_mps
    winds = [
        wind
        for period in (present, *flown)
        for wind in [each.widened(margin_mps) for each in period.winds] or [if_untold]
    ]
    return Wind.around(winds)
