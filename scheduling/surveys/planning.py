"""A survey as lanes that its region's fleet can fly."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import shapely
from django.core.exceptions import ValidationError
from shapely.geometry.base import BaseGeometry

from fleet.cameras import SENSOR
from fleet.models import Region
from mobius_core.problems import Problem
from mobius_core.wording import area_in_words
from scheduling.surveys import site
from scheduling.surveys.layout.areas import Terms, over_area
from scheduling.surveys.layout.batteries import count_flights, cut_to_fit
from scheduling.surveys.layout.corridors import along_line
from scheduling.surveys.layout.coverage import Cells, Shots
from scheduling.surveys.layout.lanes import Lane, TooLarge, check_size, count_photos
from scheduling.surveys.reading import TASK_TERMS, camera_of, read_survey, refusal
from scheduling.surveys.survey import Survey
from scheduling.tasks.features import Feature, Spec, task_feature
from scheduling.tasks.validation import read_features
from scheduling.uploads.limits import PHOTO_SPACING_M
from tenants.models import App

QUICKEST_PHOTOS_S = 1.0  # few cameras store them faster for long


class Layout:
    """The lanes of a survey, in its region as that is now."""

    def __init__(self, region: Region, survey: Survey, free: BaseGeometry) -> None:
        self.region, self.survey, self.free = region, survey, free
        self.drones = site.drones_for(region, survey)
        self.pace = site.pace_of(region, self.drones)
        self.ranges = site.ranges_of(region, self.drones, survey)

    @cached_property
    def lanes(self) -> list[Lane]:
        survey, lanes = self.survey, list[Lane]()
        terms = Terms(survey.pattern, self.pace, self.free)
        try:
            if survey.width_m is None:
                lanes = over_area(survey.area, terms)
            for line in shapely.get_parts(survey.shape) if survey.width_m else ():
                check_size(lanes := lanes + along_line(line, survey.width_m or 0, terms))
            check_size(lanes := cut_to_fit(lanes, self.ranges))
        except TooLarge as error:
            raise Problem(str(error), field="survey") from None
        return lanes

    @cached_property
    def short(self) -> shapely.MultiPolygon:
        """The ground, in metres, that zones or the region's edge keep from its full overlap."""
        survey, pattern = self.survey, self.survey.pattern
        lines = shapely.MultiLineString([lane[:2] for lane in self.lanes])
        if self.free.contains(lines.convex_hull.buffer(pattern.side.photo_m) | survey.area):
            return shapely.MultiPolygon()
        cells = Cells(survey.area, pattern)
        views = cells.views(Shots.planned(self.lanes, pattern).footprints())
        return cells.outline(views < pattern.views)

    def figures(self) -> dict[str, Any]:
        return {
            "area_m2": round(self.survey.area.area),
            "short_m2": round(self.short.area),
            "short": self.survey.geojson(self.short),
            "lanes": len(self.lanes),
            "photos": count_photos(self.lanes),
            "flights": count_flights(self.lanes, self.ranges, self.pace) if self.drones else None,
            "flying_s": round(self.pace.flying_s(self.lanes)),
        }


@dataclass(frozen=True)
class Proposal:
    layout: Layout
    specs: list[Spec]
    warnings: list[str]

    def to_wire(self) -> dict[str, Any]:
        """What a job keeps of it."""
        return self.layout.survey.to_wire() | self.layout.figures()


def propose(app: App, given: Any) -> Proposal:
    """Stores nothing, and refuses what storing would, but for the quota."""
    if app.kind != App.Kind.SENSING:
        raise Problem("A delivery app orders no surveys. Register a sensing app.", field="survey")
    survey, warnings = read_survey(app.region, given)
    free = site.free_space(app.region, survey)
    relief_m, most_m = site.relief_m(app.region, survey, free), site.MOST_RELIEF * survey.altitude_m
    if relief_m > most_m:
        warnings.append(
            f"Within one photo the ground rises by up to {relief_m:.0f} m. On the steepest slopes "
            "the overlap will be less than you asked for. A greater height would help."
        )
    survey = replace(survey, relief_m=min(relief_m, most_m))
    _check_spacing(survey)
    layout = Layout(app.region, survey, free)
    if not layout.lanes:
        closed = "no-fly zones, over ground that is not flown over, or outside the region"
        raise refusal("geometry", f"All of it lies in {closed}.")
    terms = {name: given[name] for name in TASK_TERMS if name in given}
    specs = _specs(app, lane_features(survey, layout.lanes, "lane", terms))
    return Proposal(layout, specs, warnings + _warnings(layout))


def lane_features(
    survey: Survey, lanes: Sequence[Lane], name: str, terms: dict[str, Any]
) -> list[Feature]:
    """Their keys are `name` and a number, and sort in the order of the pattern."""
    features, digits = [], max(len(str(len(lanes))), 3)
    for number, lane in enumerate(lanes, 1):
        start, end = survey.plane.degrees(lane[:2]).tolist()
        properties = terms | {
            "altitude_m": survey.altitude_m,
            "photo_spacing_m": round(lane.length_m / lane.steps, 4),
            "camera": survey.camera.to_wire(),
            "sensors": [SENSOR],
        }
        if survey.width_m:
            properties["along_m"], properties["end_along_m"] = survey.along_m([start, end])
        features.append(task_feature(f"{name}-{number:0{digits}}", start, end, properties))
    return features


def _check_spacing(survey: Survey) -> None:
    least_m, most_m = 2 * PHOTO_SPACING_M[0], PHOTO_SPACING_M[1]  # a short lane may halve it
    if not least_m <= (step_m := survey.pattern.front.step_m) <= most_m:
        allowed = f"They must be {least_m:g} to {most_m:,} m apart."
        raise refusal("front_overlap", f"That takes a photo every {step_m:.2f} m. {allowed}")


def _specs(app: App, features: list[Feature]) -> list[Spec]:
    try:
        return read_features(app, features)
    except ValidationError as error:
        first = error.error_list[0]
        if isinstance(first, Problem) and first.field in TASK_TERMS:  # every lane has that fault
            raise refusal(first.field, first.words) from None
        raise


def _warnings(layout: Layout) -> list[str]:
    survey, region, warnings = layout.survey, layout.region, []
    if short_m2 := layout.short.area:
        warnings.append(
            f"{area_in_words(short_m2)} of {area_in_words(survey.area.area)} will get less overlap "
            "or no photos. Lanes keep out of no-fly zones and their margins, away from ground "
            "that is not flown over, and inside the region."
        )
    if not layout.drones and survey.camera != (own := camera_of(region)):
        warnings.append(f"No drone has such a camera. The region's own has {own}.")
    if any(not drone.simulated and not drone.camera for drone in layout.drones):
        warnings.append(
            "The operator has not said which camera some of the drones carry. "
            f"The lanes assume {survey.camera}."
        )
    fastest_mps = max((drone.speed_mps for drone in layout.drones), default=0.0)
    if fastest_mps * QUICKEST_PHOTOS_S > (step_m := survey.pattern.front.step_m):
        warnings.append(
            f"That takes a photo every {step_m / fastest_mps:.1f} s, and a camera may miss some. "
            "Less front overlap or a coarser resolution gives it more time."
        )
    return warnings
