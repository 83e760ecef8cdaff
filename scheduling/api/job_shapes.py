"""The JSON bodies of the routes for jobs, for the schema."""

from typing import Any

from rest_framework import serializers as fields
from rest_framework.serializers import Serializer

from scheduling import models
from scheduling.api.shapes import OPTIONAL, Feature
from scheduling.api.survey_shapes import Survey, SurveyOrder
from scheduling.jobs.orders import STARTS
from scheduling.jobs.recurrence import DAYS
from scheduling.models.job import MAX_NAME_LENGTH

CLOCK_TIME = "^([01]?[0-9]|2[0-3]):[0-5][0-9](:00)?$"


class Calendar(Serializer[Any]):
    """Its times are on the region's clocks."""

    days = fields.ListField(child=fields.ChoiceField(DAYS), min_length=1)
    at = fields.RegexField(CLOCK_TIME, help_text="When a run starts, such as 08:00.")
    due_by = fields.RegexField(CLOCK_TIME, help_text="Each task's deadline.", **OPTIONAL)
    if_unfinished = fields.ChoiceField(
        models.Calendar.IfUnfinished.values,
        required=False,
        help_text="replace, the default, cancels the rest of the last run; skip lets it go on.",
    )
    time_zone = fields.CharField(read_only=True)
    next_run_at = fields.DateTimeField(read_only=True)
    note = fields.CharField(read_only=True, help_text="Why a run was skipped or cannot start.")


class Cancellation(Serializer[Any]):
    keep_calendar = fields.BooleanField(default=False, help_text="Later runs are still started.")


class OrderToPreview(Serializer[Any]):
    name = fields.CharField(max_length=MAX_NAME_LENGTH, required=False)
    features = Feature(many=True, required=False)
    survey = SurveyOrder(help_text="In place of `features`.", **OPTIONAL)
    calendar = Calendar(help_text="Makes it recur.", **OPTIONAL)
    start = fields.ChoiceField(
        STARTS, required=False, help_text="calendar: the first run waits for the calendar too."
    )


class Order(OrderToPreview):
    name = fields.CharField(max_length=MAX_NAME_LENGTH)


class Price(Serializer[Any]):
    amount = fields.CharField(help_text="A decimal number, such as 12.50.")
    currency = fields.CharField()


class Estimate(Serializer[Any]):
    earliest = fields.DateTimeField(allow_null=True, help_text="Null if it cannot be said.")
    latest = fields.DateTimeField(allow_null=True)
    drone_s = fields.IntegerField(allow_null=True, help_text="Only before ordering.")
    price = Price(allow_null=True, help_text="Only before ordering, and where there are prices.")
    outlook = fields.CharField(help_text="The times in a line, for people.")
    notes = fields.ListField(child=fields.CharField(), help_text="What it assumes or leaves out.")


class OrderPreview(Serializer[Any]):
    type = fields.ChoiceField(["FeatureCollection"])
    features = fields.ListField(child=fields.DictField(), help_text="The tasks it would have.")
    warnings = fields.ListField(child=fields.CharField())
    cannot_be_flown = fields.DictField(child=fields.CharField(), help_text="A reason by key.")
    estimate = Estimate()
    survey = Survey(allow_null=True)


class ListedJob(Serializer[Any]):
    id = fields.IntegerField()
    name = fields.CharField()
    status = fields.ChoiceField(models.Job.Status.values)
    counts = fields.DictField(
        child=fields.IntegerField(), help_text="Its tasks by status, with each key once."
    )
    series = fields.UUIDField(help_text="The same for all runs of a job that recurs.")
    run = fields.IntegerField(help_text="Counts from 1 in its series.")
    calendar = Calendar(allow_null=True, help_text="That of its series.")
    created_at = fields.DateTimeField()
    finished_at = fields.DateTimeField(allow_null=True, help_text="When its last task ended.")
    cancelled_at = fields.DateTimeField(allow_null=True)


class Job(ListedJob):
    estimate = Estimate(allow_null=True, help_text="Null once no task is open.")
    survey = Survey(allow_null=True)


class JobPage(Serializer[Any]):
    next = fields.CharField(allow_null=True, help_text="The URL of the next page.")
    results = ListedJob(many=True)
