"""Flown tracks, read as an operator gets them."""

import csv
import io
from collections import defaultdict
from datetime import datetime
from itertools import combinations

import numpy as np
from django.core.management import call_command

from fleet.terrain.heights import METRES_PER_DEGREE
from tests.support.world import BASE

METRES = np.array([np.cos(np.radians(BASE[1])), 1]) * METRES_PER_DEGREE


def tracks_of(region, since=None, keep=None):
    """Each drone's rows of time, longitude, latitude, height, airborne and battery."""
    text, rows = io.StringIO(), defaultdict(list)
    call_command("tracks", region=region.pk, since=since, stdout=text)
    if keep:
        keep.write_text(text.getvalue())
    for row in csv.DictReader(io.StringIO(text.getvalue())):
        place = [float(row[name]) for name in ("longitude", "latitude", "height_m")]
        time = datetime.fromisoformat(row["time"]).timestamp()
        rows[row["drone"]].append([time, *place, row["airborne"] == "true", float(row["battery"])])
    return [np.array(own) for own in rows.values()]


def _at(track, seconds):
    """Metres east and north of the base, the height, and 1 while it is in the air."""
    lon, lat, height_m = (np.interp(seconds, track[:, 0], track[:, n]) for n in (1, 2, 3))
    airborne = np.interp(seconds, track[:, 0], track[:, 4], left=0, right=0)
    return (lon - BASE[0]) * METRES[0], (lat - BASE[1]) * METRES[1], height_m, airborne


def distances_m(tracks, within_m=9):
    """For each two drones and each second, how far apart they were if level to `within_m`."""
    seconds = np.arange(min(t[0, 0] for t in tracks), max(t[-1, 0] for t in tracks))
    for one, other in combinations([_at(track, seconds) for track in tracks], 2):
        counts = (abs(one[2] - other[2]) < within_m) & (one[3] == 1) & (other[3] == 1)
        yield np.where(counts, np.hypot(one[0] - other[0], one[1] - other[1]), np.inf)


def nearest_m(tracks, within_m=9):
    return min(each.min() for each in distances_m(tracks, within_m))


def clearances_m(tracks, height):
    """Above the ground: the least on any leg, and the most anywhere. See `give_terrain`."""
    least_m, most_m = np.inf, 0.0
    for track in tracks:
        east_m, north_m, height_m, _ = _at(track, np.arange(track[0, 0], track[-1, 0], 0.5))
        above_m = height_m - height(east_m, north_m)
        moves = np.hypot(np.diff(east_m), np.diff(north_m)) > 0.02
        least_m = above_m[1:-1][moves[1:] & moves[:-1]].min(initial=least_m)
        most_m = above_m.max(initial=most_m)
    return least_m, most_m
