from datetime import timedelta

from fleet.closures import FOREVER
from fleet.grounded import closures_of
from frontend.console.attention import matters
from mobius_core import clock


def grounded(drone):
    """Each stay on the ground in the coming days: from and to in minutes from now, and why."""
    now = clock.now()
    drone.region.refresh_from_db()
    closures = closures_of(drone.region, [drone], now, now + timedelta(days=8))[drone.pk]

    def minutes(time):
        return None if time == FOREVER else (time - now) / timedelta(minutes=1)

    return [(minutes(each.starts_at), minutes(each.ends_at), each.why) for each in closures]


def weather_matters():
    return {matter.title: matter.level for matter in matters() if matter.url.endswith("/weather/")}
