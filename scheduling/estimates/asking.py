"""Estimates for an order that is not stored yet, and for a job that is under way."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from django.core.cache import cache
from django.template.defaultfilters import pluralize

from mobius_core import clock
from scheduling.estimates import samples
from scheduling.estimates.estimate import Estimate, Wire
from scheduling.estimates.model.forecast import Forecast, as_planned, forecast
from scheduling.estimates.region import NextRound
from scheduling.estimates.samples import Sample
from scheduling.models import Job, Task
from scheduling.pricing import price_of
from scheduling.tasks.features import Spec
from tenants.api import throttle
from tenants.models import App

FRESH_S, KEPT_S = 60, 600  # by the platform's clock; by the wall's
RENEWALS_A_MINUTE = 30  # for a tenant: reading a job is a light request
TOO_MANY = "Too many of this tenant's jobs were asked about at once. Try again in a minute."
NO_DRONES = "No drone is on duty, or it is not known when the fleet flies again."
NOT_SOON = "Other work would come first for as long as can be foreseen."


def estimate_order(app: App, specs: Sequence[Spec], unflyable: Collection[str] = ()) -> Wire:
    """`unflyable` has the keys that it leaves out."""
    own = samples.of_specs(app.pk, [spec for spec in specs if spec.key not in unflyable])
    next_round = NextRound(app.region)
    told = forecast(next_round.situation(own)) if own.total else None
    estimate = _told(app, next_round, own, told, left_out=len(specs) - own.total)
    if told:
        price = price_of(app.region, tasks=own.total, drone_s=told.drone_s)
        estimate = replace(estimate, drone_s=told.drone_s, price=price)
    return estimate.to_wire(app.region.zone)


def estimate_job(job: Job) -> Wire | None:
    """None once it has no open task."""
    if job.finished_at:
        return None
    app, key = job.app, f"estimate:{job.pk}"
    stamp = clock.now().timestamp() // FRESH_S, app.tenant.approved, app.region.paused
    last: tuple[object, Wire] | None = cache.get(key)
    if last and last[0] == stamp:
        return last[1]
    if throttle.wait_s(f"estimates:{app.tenant_id}", RENEWALS_A_MINUTE):
        return last[1] if last else Estimate(notes=[TOO_MANY]).to_wire(app.region.zone)
    wire = _of_job(job).to_wire(app.region.zone)
    cache.set(key, (stamp, wire), KEPT_S)
    return wire


def _of_job(job: Job) -> Estimate:
    next_round, still_open = NextRound(job.app.region), job.tasks.filter(status__in=Task.OPEN)
    stuck = still_open.filter(samples.IS_STUCK).count()
    own = next(samples.by_app(still_open, next_round.promised), Sample(job.app_id, [], 0))
    planned = next_round.planned_ends_s(job)
    if planned and own.total <= len(planned.keys() - next_round.promised.keys()):
        last = next_round.fleet.flights[0].time_at(max(planned.values()))
        told: Forecast | None = as_planned(next_round.flying_time.seconds_until(last))
    else:
        told = forecast(next_round.situation(own, job)) if own.total else None
    return _told(job.app, next_round, own, told, left_out=stuck)


def _told(
    app: App, next_round: NextRound, own: Sample, told: Forecast | None, left_out: int
) -> Estimate:
    if app.region.paused:
        return Estimate(notes=["Flights in the region are paused."])
    if next_round.opens_at is None:
        return Estimate(notes=[NO_DRONES])
    if told is None and not own.total:
        return Estimate(notes=["No drone can fly any of it as things stand."] if left_out else [])
    earliest = told and next_round.flying_time.time_after(told.earliest_s)
    latest = told and next_round.flying_time.time_after(told.latest_s)
    if not earliest or not latest:
        return Estimate(notes=[NOT_SOON])
    notes = _assumptions(app, next_round, left_out)
    deadlines = [task.deadline for task in own.tasks if task.deadline]
    if own.tasks and len(deadlines) == len(own.tasks) and (due := max(deadlines)) < latest:
        notes.append("Some of it may expire, since flying all of it may take past its deadline.")
        latest = max(due, clock.now())
        earliest = min(earliest, latest)
    return Estimate(earliest, latest, notes=notes)


def _assumptions(app: App, next_round: NextRound, left_out: int) -> list[str]:
    notes = []
    if not app.tenant.approved:
        notes.append("That is if an operator approves the tenant now: nothing is flown until then.")
    if next_round.lacks_drones:
        notes.append("No drone can fly at the moment. That is if they are back at once.")
    if left_out:
        notes.append(f"It leaves out {left_out:,} task{pluralize(left_out)} that cannot be flown.")
    return notes
