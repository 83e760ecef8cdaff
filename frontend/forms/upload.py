"""New tasks, from a file or from what was drawn on the map."""

import json
from dataclasses import dataclass
from typing import Any

from django import forms
from django.contrib.postgres.forms import SimpleArrayField
from django.core.exceptions import ValidationError
from django.http import HttpRequest

from fleet.geometry import LonLat
from frontend.forms.base import PageForm
from frontend.forms.file_options import FileOptions
from frontend.forms.times import TO_THE_SECOND, LocalTimeField
from mobius_core import clock, local_time
from scheduling.tasks.features import point_feature
from scheduling.tasks.imports import Draft, read_file, sample
from scheduling.uploads import limits
from scheduling.uploads.columns import TERM_FIELDS
from scheduling.uploads.fields.values import TITLES
from scheduling.uploads.records import Shapes
from tenants.events import wire_time
from tenants.models import App

COLUMN = "column_"
DEFAULT = "default_"
COLUMN_LABELS = {
    "latitude": "Latitude",
    "longitude": "Longitude",
    **{field: title for field, title in TITLES.items() if field != "dropoff"},
    "dropoff_latitude": "Drop-off latitude",
    "dropoff_longitude": "Drop-off longitude",
    "dropoff": "Drop-off in one cell",
}
# The fields that a whole file can be given, for each kind of app.
DEFAULTS = {
    App.Kind.SENSING: ("service_s", "sensors", "altitude_m", "priority", "earliest", "deadline"),
    App.Kind.DELIVERY: (
        "service_s",
        "load_kg",
        "priority",
        "earliest",
        "deadline",
        "dropoff_deadline",
    ),
}


@dataclass(frozen=True, slots=True)
class ColumnChoice:
    name: str
    label: str
    chosen: str  # by the person
    found: str  # by the reader

    @property
    def left_to_the_reader(self) -> str:
        """The words for choosing no column."""
        if self.chosen:
            return "Automatic"
        return f"{self.found} (found)" if self.found else "—"

    @property
    def may_be_none(self) -> bool:
        return self.name not in (f"{COLUMN}latitude", f"{COLUMN}longitude")


class UploadForm(PageForm, FileOptions):
    FILE_OPTIONS = (*FileOptions.FILE_OPTIONS, "spacing_m")

    file = forms.FileField(
        label="Drop a file here, or choose one",
        required=False,
        help_text="CSV, a spreadsheet, GeoJSON, KML, GPX, Shapefile, GeoPackage or a flight plan, "
        f"up to {limits.MAX_BYTES // limits.MB} MB and {limits.MAX_TASKS:,} tasks",
    )
    spacing_m = forms.FloatField(
        label="Spacing (m)", min_value=1, required=False, help_text="Samples its lines and areas."
    )
    skip_outside = forms.BooleanField(required=False)
    completed = forms.ChoiceField(
        choices=[("skip", "Leave them out"), ("again", "Fly them again")],
        required=False,
        widget=forms.RadioSelect,
    )
    forget = forms.BooleanField(label="Forget what was chosen for earlier files", required=False)
    default_service_s = forms.FloatField(label="Time on the spot (s)", min_value=0, required=False)
    default_sensors = forms.CharField(label="Sensors", required=False)
    default_altitude_m = forms.FloatField(label="Altitude (m)", required=False)
    default_load_kg = forms.FloatField(label="Load (kg)", min_value=0, required=False)
    default_priority = forms.FloatField(label="Priority", min_value=0, required=False)
    # As text, since the file's time zone applies to them.
    default_earliest = forms.CharField(label="Earliest", required=False, widget=TO_THE_SECOND)
    default_deadline = forms.CharField(label="Deadline", required=False, widget=TO_THE_SECOND)
    default_dropoff_deadline = forms.CharField(
        label="Deliver by", required=False, widget=TO_THE_SECOND
    )
    shape = forms.JSONField(required=False, widget=forms.HiddenInput)
    drawn_spacing_m = forms.FloatField(
        label="Sample every (m)", min_value=1, initial=100, required=False
    )
    service_s = forms.FloatField(
        label="Time on the spot (s)", min_value=0, initial=10, required=False
    )
    sensors = SimpleArrayField(forms.CharField(), required=False)
    load_kg = forms.FloatField(label="Load (kg)", min_value=0, initial=1, required=False)
    dropoff_deadline = LocalTimeField(label="Deliver by", required=False)

    def __init__(self, request: HttpRequest) -> None:
        super().__init__(request)
        if self.is_bound and "completed" not in self.data:  # the choice has not been shown yet
            self.data = request.POST.copy()
            self.data["completed"] = "skip"

    def file_options(self) -> dict[str, Any]:
        values = self.cleaned_data
        return {name: values[name] for name in self.FILE_OPTIONS} | {
            "mapping": {name: self._chosen(name) for name in COLUMN_LABELS},
            "defaults": {name: values[DEFAULT + name] for name in TERM_FIELDS},
        }

    def draft(self, app: App) -> Draft:
        values = self.cleaned_data
        if values["file"]:
            data, name = values["file"].read(), values["file"].name
            options, forget = self.file_options(), values["forget"]
            return read_file(data, name, options, app, forget=forget, zone=app.region.zone)
        if not isinstance(values["shape"], dict):
            raise ValidationError("Choose a file, or put something on the map.")
        return self._drawn(app, values["shape"])

    def column_choices(self, draft: Draft) -> list[ColumnChoice]:
        return [
            ColumnChoice(COLUMN + name, label, self._chosen(name), draft.mapping.get(name, ""))
            for name, label in COLUMN_LABELS.items()
        ]

    def default_fields(self, app: App) -> list[forms.BoundField]:
        return [self[DEFAULT + name] for name in DEFAULTS[App.Kind(app.kind)]]

    def offers(self, draft: Draft) -> list[tuple[str, str]]:
        """Each with the values that it puts into this form, as JSON."""
        offers = []
        for offer in draft.offers:
            options = dict(offer["options"])
            columns = {COLUMN + name: column for name, column in options.pop("mapping", {}).items()}
            offers.append((offer["label"], json.dumps(options | columns)))
        return offers

    def labelled_errors(self) -> list[tuple[object, list[str]]]:
        """They are shown together in the preview, away from their fields."""
        return [
            (self[name].label if name in self.fields else "", list(map(str, errors)))
            for name, errors in self.errors.items()
        ]

    def _chosen(self, name: str) -> str:
        return str(self.data.get(COLUMN + name, ""))

    def _drawn(self, app: App, shape: dict[str, Any]) -> Draft:
        if shape.get("type") == "MultiPoint":
            try:
                drawn = Shapes([(float(lon), float(lat)) for lon, lat in shape["coordinates"]])
            except (KeyError, TypeError, ValueError, OverflowError):
                raise ValidationError("The places on the map could not be read.") from None
        else:
            drawn = sample(shape, self.cleaned_data["drawn_spacing_m"] or 100)
        places = drawn.points
        given = {name: self.cleaned_data[name] for name in ("service_s", "sensors", "load_kg")}
        if app.kind == App.Kind.SENSING:
            once = dict.fromkeys(places)
            return Draft([point_feature(_key(at), at, given | drawn.mark(at)) for at in once])
        if len(places) % 2:
            raise ValidationError("Now click where that parcel is to be dropped off.")
        if due := self.cleaned_data["dropoff_deadline"]:
            if due < (now := clock.now()):
                problem = f"That has passed: it is now {local_time.minute(now)}."
                raise ValidationError({"dropoff_deadline": problem})
            given["dropoff_deadline"] = wire_time(due)
        return Draft(
            [
                point_feature(f"{_key(at)} to {_key(to)}", at, given | {"dropoff": list(to)})
                for at, to in zip(places[::2], places[1::2], strict=True)
            ]
        )


def _key(at: LonLat) -> str:
    return f"{at[1]:.6f}, {at[0]:.6f}"
