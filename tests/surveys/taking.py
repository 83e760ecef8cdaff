"""Photos of a job's lanes, taken without a drone."""

import uuid

import numpy as np

from fleet.geometry import bearing_deg, distance_m, to_point
from mobius_core import clock
from tests.support.results import attach, bring_back


def fly(job, *, missed=lambda key, number: False, height_m=None, with_images=False):
    for lane in job.tasks.filter(ended_at=None):
        ends, stop_id = (lane.location.coords, lane.end.coords), uuid.uuid4()
        count = round(distance_m(*ends) / lane.photo_spacing_m) + 1
        for number, place in enumerate(np.linspace(*ends, count).tolist(), 1):
            if not missed(lane.key, number):
                lane.photos.create(
                    stop_id=stop_id,
                    number=number,
                    position=to_point(place),
                    height_m=height_m or lane.altitude_m,
                    altitude_m=100 + lane.altitude_m,
                    heading_deg=bearing_deg(*ends),
                    taken_at=clock.now(),
                    file=attach(lane, f"DJI {number}.JPG", b"image") if with_images else None,
                )
        bring_back(job, lane.key)
