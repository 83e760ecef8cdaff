"""Weekdays and local times, and the moments that they stand for."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Any, NamedTuple, Self

from django.utils.text import get_text_list

from mobius_core.problems import Problem, refuse_unknown
from scheduling.models import Calendar

DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MEMBERS = ("days", "at", "due_by", "if_unfinished")
TOLD = ("time_zone", "next_run_at", "note")  # the API adds these, and they may be sent back
DAY = timedelta(days=1)


class Slot(NamedTuple):
    """The times of one run."""

    day: date
    start: datetime
    due: datetime | None


@dataclass(frozen=True, slots=True)
class Recurrence:
    days: list[int]  # Monday is 0
    at: time
    due_by: time | None = None  # on the next day, unless it is after `at`
    if_unfinished: str = Calendar.IfUnfinished.REPLACE.value

    @classmethod
    def of(cls, calendar: Calendar) -> Self:
        return cls(*(getattr(calendar, name) for name in MEMBERS))

    @classmethod
    def read(cls, given: Any, path: str = "") -> Self:
        """From the API's form. `path` comes before the name of a field in a refusal."""
        if not isinstance(given, dict):
            raise Problem("Must be an object with days and at.", field=path.rstrip(".") or None)
        refuse_unknown(given.keys() - TOLD, MEMBERS, "A calendar", path)
        rule = given.get("if_unfinished") or Calendar.IfUnfinished.REPLACE.value
        if rule not in Calendar.IfUnfinished.values:
            raise Problem("Must be replace or skip.", field=f"{path}if_unfinished")
        days = _read_days(given.get("days"), f"{path}days")
        at, due_by = _read_time(given.get("at"), f"{path}at"), given.get("due_by")
        return cls(days, at, None if due_by is None else _read_time(due_by, f"{path}due_by"), rule)

    def to_wire(self) -> dict[str, Any]:
        return {
            "days": [DAYS[day] for day in self.days],
            "at": f"{self.at:%H:%M}",
            "due_by": self.due_by and f"{self.due_by:%H:%M}",
            "if_unfinished": self.if_unfinished,
        }

    def __str__(self) -> str:
        """Such as "Mondays at 08:00, due by 17:00"."""
        names = get_text_list([f"{DAYS[day].title()}s" for day in self.days], "and")
        start = f"{'Every day' if len(self.days) == len(DAYS) else names} at {self.at:%H:%M}"
        if self.due_by is None:
            return start
        return f"{start}, due by {self.due_by:%H:%M}" + " the next day" * (self.due_by <= self.at)

    def slot(self, day: date, zone: tzinfo) -> Slot:
        """A time that comes twice is its first coming. A skipped one moves with the clocks."""
        wall_start = datetime.combine(day, self.at)
        start = wall_start.replace(tzinfo=zone).astimezone(UTC)
        if self.due_by is None:
            return Slot(day, start, None)
        wall_due = datetime.combine(day if self.due_by > self.at else day + DAY, self.due_by)
        due = wall_due.replace(tzinfo=zone).astimezone(UTC)
        return Slot(day, start, due if due > start else start + (wall_due - wall_start))

    def first_after(self, moment: datetime, zone: tzinfo) -> Slot:
        day = moment.astimezone(zone).date() - DAY  # a skipped time may have moved into today
        while day.weekday() not in self.days or self.slot(day, zone).start <= moment:
            day += DAY
        return self.slot(day, zone)

    def last_by(self, moment: datetime, zone: tzinfo) -> Slot:
        day = moment.astimezone(zone).date()
        while day.weekday() not in self.days or self.slot(day, zone).start > moment:
            day -= DAY
        return self.slot(day, zone)


def _read_days(value: Any, field: str) -> list[int]:
    names = [str(name).lower() for name in value] if isinstance(value, list) else []
    if not names or not set(names) <= set(DAYS):
        raise Problem('Must be a list of weekdays, such as ["monday", "friday"].', field=field)
    return sorted({DAYS.index(name) for name in names})


def _read_time(value: Any, field: str) -> time:
    pattern = "([01]?[0-9]|2[0-3]):([0-5][0-9])(:00)?"
    if not (match := isinstance(value, str) and re.fullmatch(pattern, value)):
        message = "Must be a time on the region's clocks from 00:00 to 23:59, without a zone."
        raise Problem(message, field=field)
    return time(int(match[1]), int(match[2]))
