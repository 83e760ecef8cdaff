"""A job's progress, as its pages tell it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from scheduling.jobs.changing import UNFLOWN
from scheduling.jobs.progress import Counts, counts_of
from scheduling.models import Job, Task
from scheduling.tasks.outlook import outlook


@dataclass(frozen=True)
class Progress:
    job: Job
    counts: Counts

    @classmethod
    def of(cls, job: Job) -> Self:
        return cls(job, counts_of([job])[job.pk])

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
        return task and (task, outlook(self.job.app, task))

    @property
    def is_simulated(self) -> bool:
        return self.job.tasks.filter(simulated=True).exists()


def with_progress(jobs: Sequence[Job]) -> list[Progress]:
    counts = counts_of(jobs)
    return [Progress(job, counts[job.pk]) for job in jobs]
