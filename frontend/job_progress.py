"""A job's progress, as its pages tell it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Self

from scheduling.estimates.asking import estimate_job
from scheduling.estimates.estimate import Wire
from scheduling.jobs.calendars import calendar_of, calendars_of, next_slot
from scheduling.jobs.changing import UNFLOWN
from scheduling.jobs.progress import Counts, counts_of
from scheduling.jobs.recurrence import Recurrence
from scheduling.models import Calendar, Job, Task
from scheduling.tasks.outlook import outlook

LISTED_RUNS = 5


@dataclass(frozen=True)
class Progress:
    job: Job
    counts: Counts
    calendar: Calendar | None

    @classmethod
    def of(cls, job: Job) -> Self:
        return cls(job, counts_of([job])[job.pk], calendar_of(job))

    @property
    def recurrence(self) -> Recurrence | None:
        return Recurrence.of(self.calendar) if self.calendar else None

    @property
    def next_run_at(self) -> datetime | None:
        return next_slot(self.calendar).start if self.calendar else None

    @property
    def leads_calendar(self) -> bool:
        """It is the run that the next one will copy."""
        return self.calendar is not None and self.calendar.last_run_id == self.job.pk

    @property
    def other_runs(self) -> list[Job]:
        others = self.job.runs.exclude(pk=self.job.pk).defer("survey")
        return list(others.reverse()[:LISTED_RUNS])

    @property
    def total(self) -> int:
        return sum(self.counts.values())

    @property
    def waiting(self) -> int:
        return sum(self.counts[status] for status in Task.WAITING)

    @property
    def unflown(self) -> int:
        return sum(self.counts[status] for status in UNFLOWN)

    @property
    def parts(self) -> list[tuple[str, str, int]]:
        """Each status that it has, with its label and count."""
        found = (status for status in Task.Status if self.counts[status])
        return [(status.value, status.label.lower(), self.counts[status]) for status in found]

    @property
    def next_up(self) -> tuple[Task, str] | None:
        """The task that is expected first, or else one that tells why none is."""
        task = self.job.tasks.filter(status__in=Task.OPEN).order_by("eta", "pk").first()
        return (task, outlook(self.job.app, task)) if task else None

    @property
    def estimate(self) -> Wire | None:
        return estimate_job(self.job)

    @property
    def is_simulated(self) -> bool:
        return self.job.tasks.filter(simulated=True).exists()


def with_progress(jobs: Sequence[Job]) -> list[Progress]:
    counts, calendars = counts_of(jobs), calendars_of(jobs)
    return [Progress(job, counts[job.pk], calendars.get(job.series)) for job in jobs]
