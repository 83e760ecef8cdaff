"""A mission seen from the side, ready to be drawn: metres along its path against height."""

import math
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from fleet.geometry import distance_m
from fleet.missions import Leg, legs_of
from fleet.models import Mission
from fleet.terrain.store import height_model_of

LEFT, RIGHT, TOP, BOTTOM = 56, 984, 24, 330  # the plot, in a picture of 1000 by 370
GROUND_SAMPLES = 600
MOST_LABELS = 25


@dataclass(frozen=True)
class LegRow:
    leg: Leg
    length_m: float
    lowest_m: float  # above the ground
    highest_m: float
    work_m: float | None


@dataclass
class Profile:
    """Lines are the `points` of SVG polylines. Each tick is a place and its label."""

    over_model: bool
    rows: list[LegRow] = field(default_factory=list)
    flight: str = ""
    grounds: list[str] = field(default_factory=list)  # unknown ground parts them
    bands: list[str] = field(default_factory=list)
    stops: list[tuple[str, str, str]] = field(default_factory=list)
    across: list[tuple[str, str]] = field(default_factory=list)
    up: list[tuple[str, str]] = field(default_factory=list)


def profile_of(mission: Mission) -> Profile:
    """A mission that was made for flat ground is shown on flat ground."""
    region, legs = mission.drone.region, legs_of(mission)
    model = height_model_of(region) if mission.launch_ground_m else None
    launch_m = mission.launch_ground_m if model else 0.0
    corners = [corner for leg in legs for corner in leg.with_lane]
    along = np.cumsum([0, *(distance_m(a.at, b.at) for a, b in pairwise(corners))])
    samples = np.union1d(np.linspace(0, along[-1], GROUND_SAMPLES), along)
    places = np.transpose(
        [np.interp(samples, along, axis) for axis in zip(*(c.at for c in corners), strict=True)]
    )
    ground = model.heights(places) if model else np.zeros(len(samples))

    profile, first = Profile(over_model=model is not None), 0
    flight, stops = list[tuple[float, float]](), []
    for leg in legs:
        own = along[first : first + len(leg.with_lane)]
        first += len(leg.with_lane)
        heights = [launch_m + corner.altitude_m for corner in leg.with_lane]
        flight += zip(own, heights, strict=True)
        within = (samples >= own[0]) & (samples <= own[-1])
        above = np.interp(samples[within], own, heights) - ground[within]
        work_m = None
        if leg.stop and leg.stop.lane:
            begins = len(leg.corners)
            stops.append((own[begins], heights[begins]))
            work_m = heights[-1] - ground[within][-1]
        elif leg.stop:
            height_m = (
                heights[-1] if leg.stop.altitude_m is None else launch_m + leg.stop.altitude_m
            )
            stops.append((own[-1], height_m))
            flight.append(stops[-1])
            work_m = height_m - ground[within][-1]
        extremes = np.fmin.reduce(above), np.fmax.reduce(above)
        profile.rows.append(LegRow(leg, own[-1] - own[0], *extremes, work_m))
    if mission.timetable:
        flight.insert(0, (0.0, launch_m + mission.timetable[0][2]))
    if not math.isnan(ground[-1]):
        flight.append((along[-1], ground[-1]))

    heights = [*(height_m for _, height_m in flight), *ground, *(ground + region.ceiling_m)]
    plot = _Plot(max(along[-1], 100.0), np.nanmin(heights) - 10, np.nanmax(heights) + 5)
    profile.flight = plot.line(flight)
    known = np.flatnonzero(~np.isnan(ground))
    for part in filter(len, np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)):
        xs, ys = samples[part], ground[part]
        floor = [(xs[-1], plot.low_m), (xs[0], plot.low_m)]
        profile.grounds.append(plot.line([*zip(xs, ys, strict=True), *floor]))
        band = np.r_[xs, xs[::-1]], np.r_[ys + region.min_height_m, ys[::-1] + region.ceiling_m]
        profile.bands.append(plot.line(list(zip(*band, strict=True))))
    every = len(stops) // MOST_LABELS + 1
    profile.stops = [
        (plot.x(metres), plot.y(height_m), "" if number % every else str(number))
        for number, (metres, height_m) in enumerate(stops, start=1)
    ]
    profile.across = [(plot.x(tick), f"{tick / 1000:g} km") for tick in _ticks(0, plot.length_m)]
    profile.up = [(plot.y(tick), f"{tick:g} m") for tick in _ticks(plot.low_m, plot.high_m)]
    return profile


@dataclass(frozen=True)
class _Plot:
    length_m: float
    low_m: float
    high_m: float

    def x(self, metres: float) -> str:
        return f"{LEFT + (RIGHT - LEFT) * metres / self.length_m:.1f}"

    def y(self, height_m: float) -> str:
        part = (height_m - self.low_m) / (self.high_m - self.low_m)
        return f"{BOTTOM - (BOTTOM - TOP) * part:.1f}"

    def line(self, points: list[tuple[float, float]]) -> str:
        return " ".join(f"{self.x(metres)},{self.y(height_m)}" for metres, height_m in points)


def _ticks(low: float, high: float) -> list[float]:
    size = 10 ** math.floor(math.log10((high - low) / 4))
    step = next(size * n for n in (1, 2, 5, 10) if (high - low) / (size * n) <= 8)
    return [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
