from typing import Any

from django import forms
from django.contrib.postgres.forms import SimpleArrayField
from django.core.exceptions import ValidationError
from django.http import HttpRequest

from fleet.geometry import lon_lat
from frontend.forms.base import PageForm
from frontend.forms.times import LocalTimeField, reads_the_same
from scheduling.models import Reaction, Task
from scheduling.reactions.choice import SETTINGS
from scheduling.tasks.features import Feature, point_feature, task_feature
from tenants.events import wire_time

_TIMES = ("earliest", "deadline", "dropoff_deadline")
_PLAIN = ("service_s", "priority", *_TIMES, "sensors", "altitude_m", "load_kg")
_OF_A_LANE = ("altitude_m", "photo_spacing_m", "camera")


class TaskForm(PageForm):
    latitude = forms.FloatField(min_value=-90, max_value=90)
    longitude = forms.FloatField(min_value=-180, max_value=180)
    dropoff_latitude = forms.FloatField(label="Drop-off latitude", min_value=-90, max_value=90)
    dropoff_longitude = forms.FloatField(label="Drop-off longitude", min_value=-180, max_value=180)
    load_kg = forms.FloatField(label="Load (kg)", min_value=0)
    service_s = forms.FloatField(label="Time on the spot (s)", min_value=0)
    priority = forms.FloatField(min_value=0, help_text="Among your own tasks.")
    altitude_m = forms.FloatField(label="Altitude (m)", required=False)
    earliest = LocalTimeField(label="Earliest", required=False)
    deadline = LocalTimeField(label="Deadline", required=False)
    dropoff_deadline = LocalTimeField(label="Deliver by", required=False)
    sensors = SimpleArrayField(forms.CharField(), required=False, help_text="Separated by commas.")

    def __init__(self, request: HttpRequest, task: Task) -> None:
        initial = {name: getattr(task, name) for name in _PLAIN}
        initial |= {"longitude": task.location.x, "latitude": task.location.y}
        super().__init__(request, initial=initial)
        self.task = task
        if task.dropoff:
            self.initial.update(dropoff_longitude=task.dropoff.x, dropoff_latitude=task.dropoff.y)
        else:
            for name in ("dropoff_latitude", "dropoff_longitude", "dropoff_deadline", "load_kg"):
                del self.fields[name]
        if task.end:  # its place and its height decide the overlap with the lanes beside it
            for name in ("latitude", "longitude", "altitude_m", "service_s"):
                del self.fields[name]

    def feature(self) -> Feature:
        values = self.cleaned_data
        given = {name: values[name] for name in _PLAIN if values.get(name) is not None}
        for name in set(_TIMES) & set(given):
            shown, typed = self.initial[name], given[name]
            given[name] = wire_time(shown if shown and reads_the_same(shown, typed) else typed)
        if self.task.dropoff:
            given["dropoff"] = [values["dropoff_longitude"], values["dropoff_latitude"]]
        own = dict(self.task.properties)
        if end := self.task.end:
            lane = {name: getattr(self.task, name) for name in _OF_A_LANE}
            ends = lon_lat(self.task.location), lon_lat(end)
            return task_feature(self.task.key, *ends, own | given | lane)
        at = (values["longitude"], values["latitude"])
        if self.task.dropoff_deadline:
            del own["dropoff_deadline"]  # the form's field replaces it, also when it is empty
        return point_feature(self.task.key, at, own | given)


class ReactionForm(PageForm):
    NEEDS = SETTINGS

    kind = forms.ChoiceField(
        label="When a task is done",
        widget=forms.RadioSelect,
        initial="once",
        choices=[
            ("once", "Once: nothing more happens"),
            ("repeat", "Repeat: ask for it again after a while"),
            ("renew", "Renew: ask for all tasks again when all are done"),
            ("threshold", "Look closer: sample around it if its result passes a threshold"),
        ],
    )
    minutes = forms.FloatField(label="Every (minutes)", min_value=1, initial=30, required=False)
    deadlines = forms.ChoiceField(
        label="A task that has a deadline",
        widget=forms.RadioSelect,
        required=False,
        choices=[
            ("drop", "Is asked for again without it, also if it expired"),
            ("keep", "Keeps it, and is never asked for again once that would be too late"),
        ],
    )
    field = forms.CharField(
        label="Result field",
        max_length=100,
        required=False,
        widget=forms.TextInput({"list": "result-fields"}),
        help_text="As under Colour by, such as pm25.",
    )
    direction = forms.ChoiceField(
        label="Is", choices=[("above", "above"), ("below", "below")], required=False
    )
    threshold = forms.FloatField(required=False)
    radius_m = forms.FloatField(label="Radius (m)", min_value=1, initial=100, required=False)
    points = forms.IntegerField(label="New tasks each time", min_value=1, initial=4, required=False)
    cap = forms.IntegerField(label="At most, in all", min_value=1, initial=100, required=False)

    def clean(self) -> dict[str, Any]:
        """Only the settings of the chosen kind."""
        values = self.cleaned_data
        needed = self.NEEDS.get(values.get("kind", ""), ())
        for name in set(self.errors) - {"kind", *needed}:
            del self.errors[name]
        missing = [name for name in needed if values.get(name, 0) in (None, "")]
        if missing:
            raise ValidationError(dict.fromkeys(missing, "This field is required."))
        if values.get("kind") in Reaction.REPEATING and values.get("deadlines"):
            needed += ("deadlines",)
        return {name: values.get(name) for name in ("kind", *needed)}
