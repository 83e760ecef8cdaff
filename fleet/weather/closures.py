"""When the weather keeps each drone on the ground."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import groupby
from uuid import UUID

from fleet.closures import FOREVER, Closure
from fleet.models import Drone, Region
from fleet.weather.limits import Limits
from fleet.weather.outlook import Outlook, read_outlook
from mobius_core import clock

# No flight is longer. What is unknown further ahead than this will be reported in time.
NEEDED_AHEAD = timedelta(days=1)


def closures(
    region: Region, drones: Sequence[Drone], since: datetime, until: datetime
) -> dict[UUID, list[Closure]]:
    outlook = read_outlook(region, since, until)
    if outlook is None:
        return {drone.pk: [] for drone in drones}
    limits = outlook.limits_of(drones)
    by_limits = {each: list(_closures(outlook, each)) for each in set(limits.values())}
    return {drone_id: by_limits[each] for drone_id, each in limits.items()}


def _closures(outlook: Outlook, limits: Limits) -> Iterator[Closure]:
    needed_until = clock.now() + NEEDED_AHEAD
    for why, run in groupby(outlook.periods, lambda period: outlook.objection(period, limits)):
        periods = list(run)
        is_known = any(limits.breaches(periods[0]))
        if why and (is_known or periods[0].starts_at <= needed_until):
            is_open_ended = periods[-1] is outlook.periods[-1] and not is_known
            ends_at = FOREVER if is_open_ended else periods[-1].ends_at
            yield Closure(periods[0].starts_at, ends_at, why, forecast=True)
            needed_until = max(needed_until, ends_at)  # a storm does not end with its forecast
