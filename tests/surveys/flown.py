"""How a survey was flown, read from its photos and the drones' tracks."""

import math
from itertools import groupby, pairwise
from typing import NamedTuple

from fleet.geometry import distance_m
from fleet.models import Telemetry
from scheduling.models import Photo


class Flown(NamedTuple):
    """Metres and seconds count from each flight's first photo to its last."""

    metres: float
    seconds: float
    flights: int
    first_to_last_s: float  # of all the photos


def flown(job):
    photos = list(Photo.across_tenants.filter(task__job=job).order_by("drone", "taken_at"))
    metres = seconds = flights = 0
    for drone_id, taken in groupby(photos, lambda photo: photo.drone_id):
        track = list(Telemetry.objects.filter(drone_id=drone_id).order_by("time"))
        landed = [point.time for point in track if not point.airborne]
        for _, flight in groupby(taken, lambda photo: sum(t < photo.taken_at for t in landed)):  # noqa: B023
            first, *_, last = flight
            between = [p.position for p in track if first.taken_at < p.time < last.taken_at]
            path = [place.coords for place in (first.position, *between, last.position)]
            metres += sum(distance_m(*leg) for leg in pairwise(path))
            seconds += (last.taken_at - first.taken_at).total_seconds()
            flights += 1
    times = [photo.taken_at for photo in photos]
    return Flown(metres, seconds, flights, (max(times) - min(times)).total_seconds())


def unbroken(length_m, width_m, spacing_m, drone):
    """The metres and seconds of one back-and-forth pattern that ends at the field's edges."""
    lanes = math.ceil(width_m / spacing_m)
    legs_m = [length_m] * lanes + [spacing_m] * (lanes - 1)
    speed, acceleration = drone.speed_mps, drone.acceleration_mps2

    def from_stop_to_stop_s(metres):
        if metres < speed**2 / acceleration:
            return 2 * math.sqrt(metres / acceleration)
        return metres / speed + speed / acceleration

    return sum(legs_m), sum(map(from_stop_to_stop_s, legs_m))
