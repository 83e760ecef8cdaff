"""The wind that simulated drones feel, unless their region's simulator sets another."""

from datetime import datetime, timedelta

from fleet.models import Region
from fleet.weather import simulated
from fleet.weather.outlook import read_outlook
from fleet.weather.wind import Wind


def felt_wind(region: Region, now: datetime, *, usually_from_deg: float) -> Wind:
    """The strongest that is reported. `usually_from_deg` is for a report without a direction."""
    outlook = read_outlook(region, now, now + timedelta(seconds=1))
    if outlook is None or (wind := outlook.periods[0].wind) is None:
        return Wind()
    if wind.error_mps:
        return Wind.blowing(wind.error_mps, usually_from_deg)
    return simulated.as_felt(wind, now) if outlook.periods[0].is_simulated else wind
