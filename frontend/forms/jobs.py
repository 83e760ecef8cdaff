"""A job's name and calendar."""

from typing import Any
from uuid import uuid4

from django import forms
from django.core.exceptions import ValidationError

from frontend.forms.base import PageForm
from scheduling.jobs.creating import Receipt
from scheduling.jobs.orders import place_order
from scheduling.jobs.recurrence import DAYS, MEMBERS
from scheduling.models import Job
from scheduling.models.job import MAX_NAME_LENGTH
from tenants.models import App

CLOCK_TIME = forms.TimeInput({"type": "time"}, "%H:%M")


class CalendarForm(PageForm):
    days = forms.MultipleChoiceField(
        label="On",
        choices=[(day, day[:3].title()) for day in DAYS],
        widget=forms.CheckboxSelectMultiple({"class": "weekdays"}),
        error_messages={"required": "Choose at least one day."},
    )
    at = forms.TimeField(label="Start at", initial="08:00", widget=CLOCK_TIME)
    due_by = forms.TimeField(label="Due by", required=False, widget=CLOCK_TIME)
    if_unfinished = forms.ChoiceField(
        label="If the last run is unfinished",
        initial="replace",
        required=False,
        widget=forms.RadioSelect,
        choices=[
            ("replace", "Cancel what is left of it, and start the new run"),
            ("skip", "Let it go on, and skip the new run"),
        ],
    )

    def calendar(self) -> dict[str, Any]:
        """As the API takes it."""
        values = {name: self.cleaned_data[name] for name in MEMBERS}
        return values | {n: values[n] and f"{values[n]:%H:%M}" for n in ("at", "due_by")}


class OrderForm(CalendarForm):
    """The part of the page that adds tasks with which they become a job."""

    job_name = forms.CharField(
        label="Job name",
        max_length=MAX_NAME_LENGTH,
        required=False,
        widget=forms.TextInput({"placeholder": "Name the job", "aria-label": "Job name"}),
    )
    waits = forms.BooleanField(label="Do not fly now: wait for the first such day", required=False)
    token = forms.CharField(max_length=64, initial=uuid4, required=False, widget=forms.HiddenInput)

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["days"].required = self.fields["at"].required = False

    def clean(self) -> None:
        values = self.cleaned_data
        if values.get("days") and values.get("at", "") is None:
            raise ValidationError({"at": "Give a time for the days that are ticked."})
        if not values.get("days") and (values.get("waits") or values.get("due_by")):
            raise ValidationError("Tick the days on which the job repeats, or empty its calendar.")

    def timing(self) -> dict[str, Any]:
        """The members of an order that its calendar gives. A preview does without a bad one."""
        if not (self.is_valid() and self.cleaned_data["days"]):
            return {}
        start = "calendar" if self.cleaned_data["waits"] else "now"
        return {"calendar": self.calendar(), "start": start}

    def place(self, app: App, work: dict[str, Any], unnamed: str) -> Job:
        """`work` has the features or the survey, as the API takes them."""
        if not self.is_valid():
            raise ValidationError([str(error) for found in self.errors.values() for error in found])
        values = self.cleaned_data
        body = work | {"name": values["job_name"] or unnamed[:MAX_NAME_LENGTH]}
        body |= self.timing()
        # Pressing again after a lost answer gives the same job. A changed order is a new one.
        digest = Receipt.of("", body).digest
        key = values["token"] and f"{values['token']} {digest}"
        return place_order(app=app, body=body, receipt=Receipt(key, digest))
