"""A survey, from a file or from what was drawn on the map."""

import math
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import HttpRequest

from frontend.forms.base import PageForm
from frontend.forms.file_options import FileOptions
from frontend.forms.times import LocalTimeField
from scheduling.surveys.reading import RANGES, USUAL_OVERLAP, camera_of
from scheduling.tasks.imports import read_survey_file
from tenants.events import wire_time
from tenants.models import App

USUAL_GSD_CM = 2.0


def _overlap(label: str, help_text: str) -> forms.Field:
    most, usual = (round(100 * part) for part in (RANGES["side_overlap"][1], USUAL_OVERLAP))
    return forms.FloatField(
        label=label, help_text=help_text, min_value=0, max_value=most, initial=usual
    )


class SurveyForm(PageForm, FileOptions):
    FILE_OPTIONS = ("axes", "crs", "hemispheres", "encoding")

    file = forms.FileField(
        label="Or drop a file here",
        required=False,
        help_text="GeoJSON, KML, GPX, Shapefile, GeoPackage, or a table of corners",
    )
    shape = forms.JSONField(required=False, widget=forms.HiddenInput)
    kind = forms.CharField(initial="Polygon", required=False, widget=forms.HiddenInput)
    width_m = forms.FloatField(label="Corridor width (m)", initial=30, required=False)
    gsd_cm = forms.FloatField(label="Resolution (cm)")
    front_overlap = _overlap("Front overlap (%)", "Between photos in a lane.")
    side_overlap = _overlap("Side overlap (%)", "Between lanes.")
    earliest = LocalTimeField(label="Not before", required=False)
    deadline = LocalTimeField(label="Begin the last lane by", required=False)

    def __init__(self, request: HttpRequest, app: App) -> None:
        super().__init__(request)
        self.app, self.camera = app, camera_of(app.region)
        self.warnings: list[str] = []  # of the file
        finest_cm = math.ceil(100 * self.camera.gsd_cm(app.region.min_height_m)) / 100
        coarsest_cm = math.floor(100 * self.camera.gsd_cm(app.region.ceiling_m)) / 100
        self.initial["gsd_cm"] = min(max(USUAL_GSD_CM, finest_cm), coarsest_cm)
        self.fields["gsd_cm"].help_text = f"A pixel: {finest_cm:g} to {coarsest_cm:g} cm."

    def survey(self) -> dict[str, Any]:
        """As the API takes it."""
        values, geometry = self.cleaned_data, self._geometry()
        return {
            "geometry": geometry,
            "width_m": values["width_m"] if "Line" in str(geometry.get("type")) else None,
            "gsd_cm": values["gsd_cm"],
            **{name: values[name] / 100 for name in ("front_overlap", "side_overlap")},
            **{name: wire_time(values[name]) for name in ("earliest", "deadline") if values[name]},
        }

    def _geometry(self) -> dict[str, Any]:
        values = self.cleaned_data
        if file := values["file"]:
            options = {name: values[name] for name in self.FILE_OPTIONS}
            is_line = values["kind"] == "LineString"
            read = read_survey_file(file.read(), file.name, options, self.app, prefers_line=is_line)
            self.warnings = read.warnings
            return read.geometry
        if not isinstance(values["shape"], dict):
            raise ValidationError("Draw an area or a corridor on the map, or choose a file.")
        return values["shape"]
