"""Cancelling a job, and giving it more to fly."""

from collections import Counter
from collections.abc import Sequence

from django.db.models import Exists, OuterRef

from fleet.models import Stop
from mobius_core import clock
from mobius_core.bulk import collector_paused, id_in
from mobius_core.problems import Problem
from scheduling.jobs.creating import store_tasks
from scheduling.models import Job, Photo, ResultFile, Task
from scheduling.models.job import WINDING_DOWN
from scheduling.tasks import validation
from scheduling.tasks.features import Spec, as_feature, stored_specs
from scheduling.tasks.interest_map import writing, writing_if_free
from scheduling.tasks.revision import read_present, revise
from scheduling.tasks.windows import without_deadlines
from tenants import events
from tenants.models import App
from tenants.turns import Weight, weight_of_reading

UNFLOWN = (Task.Status.FAILED, Task.Status.EXPIRED)


def weight_of_changing(app: App, job_id: int) -> Weight:
    is_light = weight_of_reading(app.tasks.filter(job=job_id)) is Weight.LIGHT
    return Weight.WRITE if is_light else Weight.HEAVY


@collector_paused()
def cancel_job(*, job: Job, keep_calendar: bool = False) -> None:
    """What a drone has begun is finished. Cancelling the latest run also stops its calendar."""
    with writing(job.app):
        cancel_waiting(job)
        if not keep_calendar:
            job.app.calendars.filter(last_run=job).delete()
    job.refresh_from_db()


def cancel_waiting(job: Job) -> None:
    """For a caller that is `writing`, and has done its slow work: this takes the app's lock."""

    def mark_cancelled() -> None:
        unfinished = Job.across_tenants.filter(pk=job.pk, finished_at=None, cancelled_at=None)
        unfinished.update(cancelled_at=clock.now())

    present = read_present(job.app, job.tasks.all(), job.pk)
    revise(present, [], list(present.ids), None, when_locked=mark_cancelled)


def cancel_leftovers() -> None:
    """A task that had begun when its job was cancelled waits again if that attempt fails."""
    waiting = Task.across_tenants.filter(job=OuterRef("pk"), status__in=Task.WAITING)
    jobs = Job.across_tenants.filter(WINDING_DOWN, Exists(waiting), app__deleted_at=None)
    for job in jobs.select_related("app"):
        with writing_if_free(job.app) as is_free:
            if is_free and jobs.filter(pk=job.pk).exists():
                cancel_waiting(job)


@collector_paused()
def fly_again(*, job: Job) -> int:
    """What failed or expired, without the deadlines that have passed. Gives how many."""
    with writing(job.app):
        unflown = job.tasks.filter(status__in=UNFLOWN, superseded=False).order_by("pk")
        now = clock.now()
        specs = (without_deadlines(spec, up_to=now) for spec, _ in stored_specs(unflown))
        features = [as_feature(spec) for spec in specs]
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
        store_tasks(job, specs)
        # A late report may write to an ended task under the app's lock, so the tasks that a drone
        # has had are not touched before that lock is taken.
        old = job.tasks.filter(id_in(replaced), superseded=False)
        stops = Stop.objects.filter(task_id=OuterRef("pk"))
        old.filter(~Exists(stops), carrier=None).update(superseded=True)
        reachable = list(old.values_list("pk", flat=True))

        events.lock_apps([job.app_id])
        Task.across_tenants.filter(id_in(reachable)).update(superseded=True)
        _hand_on_photos(job, {pk: key for pk, (key, _) in replaced.items()})
        job.refresh_from_db()
        job.ended = dict(Counter(job.ended) - Counter(status for _, status in replaced.values()))
        job.finished_at = job.cancelled_at = None
        job.save(update_fields=["ended", "finished_at", "cancelled_at"])


def _hand_on_photos(job: Job, superseded_keys: dict[int, str]) -> None:
    """To the new lanes, where they count as an interrupted pass: see `rounds.photos`."""
    photos = Photo.across_tenants.filter(task__job=job, task__superseded=True)
    for old in superseded_keys.keys() & set(photos.values_list("task", flat=True).distinct()):
        new = job.tasks.get(key=superseded_keys[old], superseded=False)
        ResultFile.across_tenants.filter(photo__task=old).update(task=new)
        Photo.across_tenants.filter(task=old).update(task=new)
