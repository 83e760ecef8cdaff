"""The JSON of surveys, for the schema."""

from typing import Any

from rest_framework import serializers as fields
from rest_framework.serializers import Serializer

from scheduling.surveys.reading import RANGES, USUAL_OVERLAP


def _ranged(name: str, **options: Any) -> fields.FloatField:
    least, most = RANGES[name]
    return fields.FloatField(min_value=least, max_value=most, required=False, **options)


class Camera(Serializer[Any]):
    sensor_width_mm = fields.FloatField()
    focal_length_mm = fields.FloatField()
    width_px = fields.IntegerField(help_text="Across the lane.")
    height_px = fields.IntegerField()


class SurveyOrder(Serializer[Any]):
    geometry = fields.DictField(help_text="A GeoJSON Polygon, or a LineString for a corridor.")
    width_m = _ranged("width_m", help_text="Of a corridor.")
    camera = Camera(required=False, help_text="Without it, the region's own.")
    gsd_cm = _ranged("gsd_cm", help_text="The ground that one pixel shows.")
    altitude_m = _ranged("altitude_m", help_text="Above the ground, in place of `gsd_cm`.")
    front_overlap = _ranged("front_overlap", help_text=f"{USUAL_OVERLAP} if left out.")
    side_overlap = _ranged("side_overlap", help_text=f"{USUAL_OVERLAP} if left out.")
    priority = fields.FloatField(required=False, help_text="For each lane, as are the times.")
    earliest = fields.DateTimeField(required=False)
    deadline = fields.DateTimeField(required=False)


class Survey(Serializer[Any]):
    geometry = fields.DictField()
    width_m = fields.FloatField(allow_null=True)
    camera = Camera()
    gsd_cm = fields.FloatField()
    altitude_m = fields.FloatField(help_text="Above the ground.")
    front_overlap = fields.FloatField()
    side_overlap = fields.FloatField()
    relief_m = fields.FloatField(help_text="How much nearer the ground in a photo may be.")
    area_m2 = fields.IntegerField()
    short_m2 = fields.IntegerField(help_text="Kept from its overlap by zones or the region's edge.")
    short = fields.DictField(help_text="That ground, as a GeoJSON MultiPolygon.")
    lanes = fields.IntegerField()
    photos = fields.IntegerField()
    flights = fields.IntegerField(allow_null=True, help_text="With the drones to itself.")
    flying_s = fields.IntegerField(help_text="Without the journeys to and from the base.")


class Coverage(Serializer[Any]):
    photos = fields.IntegerField(help_text="Taken so far.")
    views = fields.IntegerField(help_text="How many photos must show each point.")
    part_covered = fields.FloatField(help_text="Of the area, from 0 to 1.")
    covered = fields.DictField(help_text="A GeoJSON MultiPolygon, as are the next two.")
    thin = fields.DictField(help_text="Shown by too few photos.")
    unseen = fields.DictField(help_text="Shown by none.")
    gap_lanes = fields.IntegerField(help_text="That would fill the gaps; 0 while the job is open.")
    gap_photos = fields.IntegerField()
