"""What a flight cost, split among the apps that it served."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import TypeVar

from scheduling.engine.distances import travel_s
from scheduling.engine.problem import Place, Travel

AppId = TypeVar("AppId", bound=Hashable)


def split_flight(
    airborne_s: float, base: Place, stops: Iterable[tuple[AppId, Place, float]], travel: Travel
) -> dict[AppId, float]:
    """`stops` are in the order flown, each with its app and its time on the spot.

    An app pays for its own time on the spot, and for the rest in proportion to the way that its
    stops alone would have taken. The parts add up to `airborne_s`, unless nothing was served.
    """
    places: dict[AppId, list[Place]] = defaultdict(list)
    on_the_spot_s: dict[AppId, float] = defaultdict(float)
    for app, place, service_s in stops:
        places[app].append(place)
        on_the_spot_s[app] += service_s
    working_s = sum(on_the_spot_s.values())
    if working_s > airborne_s:  # a drone may be quicker than it was asked to be
        return {app: own_s * airborne_s / working_s for app, own_s in on_the_spot_s.items()}
    ways = {app: travel_s(travel, 1.0, base, *own, base) or 1e-9 for app, own in places.items()}
    rest = (airborne_s - working_s) / (sum(ways.values()) or 1.0)
    return {app: on_the_spot_s[app] + rest * way for app, way in ways.items()}
