"""What a survey's photos cover, judged by where they were really taken, and flying the rest."""

from functools import cached_property
from typing import Any

import numpy as np
from django.db.models import FloatField, Func, QuerySet

from mobius_core.problems import Problem
from scheduling.jobs.changing import add_tasks
from scheduling.models import Job, Photo
from scheduling.surveys import site
from scheduling.surveys.layout.coverage import Cells, Shots, lanes_to_fill
from scheduling.surveys.layout.lanes import Lane, count_photos
from scheduling.surveys.planning import Layout, lane_features
from scheduling.surveys.survey import Survey
from scheduling.tasks.interest_map import writing
from scheduling.tasks.validation import read_features

POSITION_ERROR_M = 2.0  # of a photo's place by GPS; a narrower sliver is not held to be a gap


def photos_of(job: Job) -> QuerySet[Photo]:
    """With `lon` and `lat`."""
    return Photo.across_tenants.filter(task__job=job, task__superseded=False).annotate(
        lon=Func("position", function="ST_X", output_field=FloatField()),
        lat=Func("position", function="ST_Y", output_field=FloatField()),
    )


class Coverage:
    def __init__(self, job: Job) -> None:
        if not job.survey:
            raise Problem("This job is no survey.")
        self.job, self.survey = job, Survey.from_wire(job.survey)
        rows = photos_of(job).values_list("lon", "lat", "heading_deg", "height_m")  # type: ignore[misc]
        table = np.array(list(rows), dtype=float).reshape(-1, 4)
        self.places, (headings, heights_m) = table[:, :2], table[:, 2:].T
        across_m, along_m = (
            np.maximum(heights_m, 0) * side + 2 * POSITION_ERROR_M
            for side in self.survey.camera.footprint_m(1.0)
        )
        centres = self.survey.plane.metres(self.places)
        self._taken = Shots(centres, np.radians(90 - headings), along_m, across_m)
        self._cells = Cells(self.survey.area, self.survey.pattern)

    @cached_property
    def gap_lanes(self) -> list[Lane]:
        """Laid out for today's zones, so they also reach ground that was closed at first."""
        if not self.job.finished_at:
            return []
        region, survey = self.job.app.region, self.survey
        try:
            lanes = Layout(region, survey, site.free_space(region, survey)).lanes
        except Problem:  # new zones have cut it into more lanes than a survey may have
            return []
        return lanes_to_fill(self._cells, lanes, survey.pattern, self._taken)

    def to_wire(self) -> dict[str, Any]:
        survey, views = self.survey, self._cells.views(self._taken.footprints())
        unseen = self._cells.outline(views == 0)
        thin = self._cells.outline((views > 0) & (views < survey.pattern.views))
        full = self._cells.outline(views >= survey.pattern.views)
        return {
            "photos": len(self.places),
            "views": survey.pattern.views,
            "part_covered": round(full.area / survey.area.area, 4),
            "covered": survey.geojson(full),
            "thin": survey.geojson(thin),
            "unseen": survey.geojson(unseen),
            "gap_lanes": len(self.gap_lanes),
            "gap_photos": count_photos(self.gap_lanes),
        }


def fly_gaps(*, job: Job) -> int:
    """Opens a finished job again, with lanes for what its photos lack. Gives how many."""
    coverage = Coverage(job)
    lanes, finished_at = coverage.gap_lanes, job.finished_at
    with writing(job.app):
        job.refresh_from_db()
        if finished_at is None or job.finished_at != finished_at:
            raise Problem("The job is still being flown. Its gaps are known when it has finished.")
        earlier = job.tasks.filter(key__regex=r"^gap\d+-0*1$", superseded=False).count()
        first = job.tasks.order_by("pk").first()
        terms = {"priority": first.priority} if first else {}
        features = lane_features(coverage.survey, lanes, f"gap{earlier + 1}", terms)
        add_tasks(job=job, specs=read_features(job.app, features))
    return len(lanes)
