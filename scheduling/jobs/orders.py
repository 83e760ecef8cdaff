"""An order is a job that is not stored yet: what was asked for, and what would come of it."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from mobius_core import clock
from mobius_core.bulk import collector_paused
from mobius_core.problems import Problem
from scheduling.estimates.asking import estimate_order
from scheduling.jobs.creating import Receipt, create_job, made_for, read_name
from scheduling.jobs.recurrence import Recurrence
from scheduling.models import Job
from scheduling.surveys.planning import propose
from scheduling.tasks import prospects, validation
from scheduling.tasks.downtime import Downtime
from scheduling.tasks.features import Feature, Spec, as_feature
from scheduling.tasks.windows import within
from tenants.models import App

MEMBERS = ("name", "features", "survey", "calendar", "start")
STARTS = ("now", "calendar")


@dataclass(frozen=True, slots=True)
class Order:
    specs: list[Spec]
    warnings: list[str] = field(default_factory=list)
    survey: dict[str, Any] | None = None
    recurrence: Recurrence | None = None
    starts_at: datetime | None = None  # if the first run waits for the calendar

    @property
    def features(self) -> list[Feature]:
        return [as_feature(spec) for spec in self.specs]


def read_order(app: App, body: dict[str, Any]) -> Order:
    """Refuses what storing would, but for the quota and a missing name."""
    if "name" in body:
        read_name(body["name"])
    return with_calendar(app, _read_work(app, body), body)


def _read_work(app: App, body: dict[str, Any]) -> Order:
    if body.get("survey") is not None:
        if body.get("features") is not None:
            raise Problem("A job is either features or a survey, not both.", field="survey")
        proposal = propose(app, body["survey"])
        return Order(proposal.specs, proposal.warnings, proposal.to_wire())
    if not (specs := validation.read_features(app, body.get("features"))):
        raise Problem("A job needs at least one task.", field="features")
    return Order(specs)


def with_calendar(app: App, order: Order, body: dict[str, Any]) -> Order:
    start, calendar = body.get("start", "now"), body.get("calendar")
    if start not in STARTS or (start == "calendar" and calendar is None):
        raise Problem("Must be now, or calendar if the job has one.", field="start")
    if calendar is None:
        return order
    recurrence = Recurrence.read(calendar, "calendar.")
    if start == "now":
        return replace(order, recurrence=recurrence)
    slot = recurrence.first_after(clock.now(), app.region.zone)
    specs = [within(spec, slot.start, slot.due) for spec in order.specs]
    return replace(order, specs=specs, recurrence=recurrence, starts_at=slot.start)


@collector_paused()
def place_order(*, app: App, body: dict[str, Any], receipt: Receipt) -> Job:
    if job := made_for(app, receipt):  # even if the same order would be refused by now
        return job
    name, order = read_name(body.get("name")), read_order(app, body)
    return create_job(
        app=app,
        name=name,
        specs=order.specs,
        survey=order.survey,
        recurrence=order.recurrence,
        recurs_after=order.starts_at,
        receipt=receipt,
    )


def preview(app: App, order: Order) -> dict[str, Any]:
    """What the API tells of an order, beside its features."""
    unflyable = prospects.unflyable(app, order.specs)
    return {
        "warnings": [*order.warnings, *Downtime(app.region).deadline_warnings(order.specs)],
        "cannot_be_flown": unflyable,
        "estimate": estimate_order(app, order.specs, unflyable),
        "survey": order.survey,
    }
