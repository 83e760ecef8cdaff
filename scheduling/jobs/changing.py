"""Cancelling a job, and giving it more to fly."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime

from mobius_core import clock
from mobius_core.bulk import collector_paused, id_in
from mobius_core.problems import Problem
from scheduling.jobs.creating import store_tasks
from scheduling.jobs.times import without_dropoff_deadline
from scheduling.models import Job, Task
from scheduling.tasks import validation
from scheduling.tasks.features import Spec, as_feature, stored_specs
from scheduling.tasks.interest_map import writing
from scheduling.tasks.revision import read_present, revise
from tenants import events
from tenants.models import App
from tenants.turns import Weight, weight_of_reading

UNFLOWN = (Task.Status.FAILED, Task.Status.EXPIRED)


def weight_of_changing(app: App, job_id: int) -> Weight:
    is_light = weight_of_reading(app.tasks.filter(job=job_id)) is Weight.LIGHT
    return Weight.WRITE if is_light else Weight.HEAVY


@collector_paused()
def cancel_job(*, job: Job) -> None:
    """What a drone has begun is finished. It may be repeated, and leaves a finished job alone."""
    app = job.app
    with writing(app):
        present = read_present(app, app.tasks.all(), job.pk)
        revise(present, [], list(present.ids), None, when_locked=lambda: _mark_cancelled(job))
    job.refresh_from_db()


def _mark_cancelled(job: Job) -> None:
    unfinished = Job.across_tenants.filter(pk=job.pk, finished_at=None, cancelled_at=None)
    unfinished.update(cancelled_at=clock.now())


@collector_paused()
def fly_again(*, job: Job) -> int:
    """What failed or expired, without the deadlines that have passed. Gives how many."""
    with writing(job.app):
        unflown = job.tasks.filter(status__in=UNFLOWN, superseded=False).order_by("pk")
        now = clock.now()
        features = [as_feature(_with_time_left(spec, now)) for spec, _ in stored_specs(unflown)]
        if features:
            add_tasks(job=job, specs=validation.read_features(job.app, features))
        return len(features)


def add_tasks(*, job: Job, specs: Sequence[Spec]) -> None:
    """Opens the job again if it had finished. Each task supersedes any that had its key."""
    if not specs:
        return
    with writing(job.app):
        keys = {spec.key for spec in specs}
        current = job.tasks.filter(superseded=False).values_list("pk", "key", "status")
        replaced = {pk: (key, status) for pk, key, status in current if key in keys}
        for key, status in replaced.values():
            if status in Task.OPEN:
                raise Problem(f"The job already has an open task {key!r}.")
        # These have ended, so no round or report waits for their rows.
        job.tasks.filter(id_in(replaced)).update(superseded=True)
        store_tasks(job, specs)

        events.lock_apps([job.app_id])
        job.refresh_from_db()
        job.ended = dict(Counter(job.ended) - Counter(status for _, status in replaced.values()))
        job.finished_at = job.cancelled_at = None
        job.save(update_fields=["ended", "finished_at", "cancelled_at"])


def _with_time_left(spec: Spec, now: datetime) -> Spec:
    if spec.deadline and spec.deadline <= now:
        spec = spec._replace(deadline=None)
    if spec.dropoff_deadline and spec.dropoff_deadline <= now:
        spec = without_dropoff_deadline(spec)
    return spec
