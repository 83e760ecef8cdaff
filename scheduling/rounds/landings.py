"""Where a drone comes down, and which way."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, pairwise

from fleet import pads
from fleet.geometry import BASE_RADIUS_M, LonLat, distance_m, lon_lat
from scheduling.rounds.bookings import flown_path
from scheduling.rounds.flights import Fleet, Flight
from scheduling.rounds.trips import trip_of, way_finder
from scheduling.separation.clearing import ROUNDING_S, straight_home
from scheduling.separation.trips import Timetable, Trip

PLACES_TRIED = 40  # at a base, most of which a zone may close
LEAST_CLEARANCE = 1 / 3  # of the least height: a way down that is any lower is no way


def home_of(fleet: Fleet, flight: Flight) -> LonLat:
    """Its pad, unless another drone stands on it."""
    pad = flight.drone.home
    others = (other for other in fleet.off_their_pads if other.drone is not flight.drone)
    if any(distance_m(other.position, pad) < pads.ON_PAD_M for other in others):
        return _free_place(fleet, flight, lon_lat(flight.drone.base.location)) or pad
    return pad


def way_down(fleet: Fleet, flight: Flight) -> Trip:
    """Home; failing that the nearest base that it can reach; failing that, down where it is."""
    home = _way_to(fleet, flight, home_of(fleet, flight))
    if home and home.spare_s >= -ROUNDING_S:
        return home.trip
    own_base = lon_lat(flight.drone.base.location)
    bases = (base for base in fleet.bases if not home or base != own_base)
    places = (place for base in bases if (place := _free_place(fleet, flight, base)))
    ways = [way for way in (home, *(_way_to(fleet, flight, place) for place in places)) if way]
    nearest = max(ways, key=lambda way: way.spare_s, default=None)
    if nearest and nearest.spare_s + nearest.trip.reserve_s > 0:
        return nearest.trip
    if flight.wind != fleet.winds.likely:  # the margin alone is no reason to land in a field
        return way_down(fleet, replace(flight, wind=fleet.winds.likely))
    here = fleet.sky.airspace.nearest_allowed(flight.position) or flight.position
    return replace(trip_of(fleet, flight, here), find_way=lambda _start, _end: ())


def _free_place(fleet: Fleet, flight: Flight, base: LonLat) -> LonLat | None:
    taken = [other.drone.home for other in fleet.flights]
    for other in fleet.flights:
        if other.drone is not flight.drone:
            taken += [lon_lat(other.mission.home)] if other.mission else []
            taken += [] if other.drone.airborne else [other.position]
    near = [place for place in taken if distance_m(place, base) < 2 * BASE_RADIUS_M]
    places = islice(pads.free_places(base, near, fleet.region.apart_m), PLACES_TRIED)
    return next(filter(fleet.sky.airspace.allows, places), None)


def _way_to(fleet: Fleet, flight: Flight, place: LonLat) -> Timetable | None:
    """Round every zone if the battery allows; else through those that begin after it lands."""
    trip = trip_of(fleet, flight, place)
    best = _above_the_ground(fleet, flight, trip)
    for closes_at, sky in fleet.sky.before_each_start(fleet.now):
        if best and best.spare_s >= -ROUNDING_S:
            break
        way = _above_the_ground(fleet, flight, replace(trip, find_way=way_finder(sky, flight)))
        if way and way.lands_s < flight.seconds_to(closes_at):
            best = way
    return best


def _above_the_ground(fleet: Fleet, flight: Flight, trip: Trip) -> Timetable | None:
    """A drone that keeps one altitude may have a hill between itself and home."""
    direct = straight_home(trip)
    if direct is None or direct.legs[0].in_band or trip.airframe.follows_legs:
        return direct
    if detours := list(_along_its_path(fleet, flight, trip)):
        return min(detours, key=lambda way: way.lands_s)
    least_m = LEAST_CLEARANCE * trip.terrain.least_m
    low = straight_home(
        replace(trip, terrain=replace(trip.terrain, least_m=least_m, ceiling_m=1e9))
    )
    return direct if low and low.legs[0].in_band else None


def _along_its_path(fleet: Fleet, flight: Flight, trip: Trip) -> Iterator[Timetable]:
    """Onward, and back, along its mission as far as the first place with a safe way home."""
    for places in flown_path(fleet, flight):
        via: list[LonLat] = []
        for start, end in pairwise([trip.start, *places]):
            hop, rest = trip.find_way(start, end), trip.find_way(end, trip.home)
            if hop is None:
                break
            via += [*hop, end]
            way = rest is not None and straight_home(_through(trip, (*via, *rest)))
            if way and way.legs[0].in_band:
                yield way
                break


def _through(trip: Trip, via: tuple[LonLat, ...]) -> Trip:
    return replace(trip, find_way=lambda _start, _end: via)
