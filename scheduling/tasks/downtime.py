"""What tenants are told of the times in which a region's fleet is on the ground."""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cached_property

from fleet import hours
from fleet.closures import FOREVER, Closure, Span
from fleet.grounded import fleet_closure
from fleet.models import Region
from mobius_core import clock, local_time
from scheduling.models import Task
from scheduling.models.task import due_before
from scheduling.tasks.features import Spec
from scheduling.uploads.labels import label
from tenants.models import App

DEADLINES_JUDGED = timedelta(days=60)


class Downtime:
    """It reads the region once, so one can serve a whole list of tasks."""

    def __init__(self, region: Region) -> None:
        self.region, self.now = region, clock.now()

    @cached_property
    def coming(self) -> Closure | None:
        """The closure of the whole fleet that is in force, or else the next."""
        return fleet_closure(self.region, self.now)

    @property
    def present(self) -> Closure | None:
        return self.coming if self.coming and self.coming.starts_at <= self.now else None

    @property
    def flies_again(self) -> str:
        """Such as "The fleet flies again on Monday at 08:00 CEST." Empty while it flies."""
        if self.present is None:
            return ""
        if self.present.ends_at == FOREVER:
            return "It is not yet known when the fleet flies again."
        flies = "is expected to fly" if self.present.forecast else "flies"
        return f"The fleet {flies} again {self._in_words(self.present.ends_at)}."

    def too_late(self, task: Task | Spec) -> datetime | None:
        """When a drone may first leave for it, if a closure puts that past its deadline."""
        due = min(filter(None, (task.deadline, task.dropoff_deadline)), default=None)
        if due is None or not self.now < due < self.now + DEADLINES_JUDGED:
            return None
        wanted = max(self.now, task.earliest or self.now)
        first = self._first_open(max(wanted, self._known_end or wanted))
        return first if first > wanted and first >= due else None

    def deadline_warning(self, task: Task) -> str:
        first = self.too_late(task)
        return f"Its deadline falls {self._before(first)}." if first else ""

    def deadline_warnings(self, specs: Sequence[Spec]) -> list[str]:
        """One for all of them, if any is due too soon."""
        late = [(spec, first) for spec in specs if (first := self.too_late(spec))]
        if not late:
            return []
        spec, first = late[0]
        warning = (
            f"The deadline of “{label(spec.key, spec.properties)}” falls {self._before(first)}."
        )
        if len(late) > 1:
            warning += f" In all, {len(late):,} tasks are due before a drone may leave for them."
        return [warning]

    def count_due_meanwhile(self, app: App) -> int:
        """Its waiting tasks that will expire during the present closure."""
        if self._known_end is None:
            return 0
        return app.tasks.filter(due_before(self._known_end), status=Task.Status.PENDING).count()

    @property
    def _known_end(self) -> datetime | None:
        return self.present.ends_at if self.present and self.present.ends_at != FOREVER else None

    @cached_property
    def _open_spans(self) -> list[Span]:
        return hours.open_spans(self.region, self.now, self.now + DEADLINES_JUDGED)

    def _first_open(self, time: datetime) -> datetime:
        ahead = bisect_right(self._open_spans, time, key=lambda span: span[1])
        return max(self._open_spans[ahead][0], time) if ahead < len(self._open_spans) else FOREVER

    def _before(self, first: datetime) -> str:
        when = "" if first == FOREVER else f", {self._in_words(first)}"
        return f"before the fleet flies again{when}"

    def _in_words(self, time: datetime) -> str:
        return local_time.coming(time, self.region.zone)
