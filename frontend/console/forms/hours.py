"""A region's flying hours."""

import calendar
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from fleet.hours import notation
from fleet.models import Region
from frontend.console.forms.editor import Editor, field_of
from frontend.console.forms.fields import TimeZoneField

DAYS = [name.lower() for name in calendar.day_name]
ALL_DAY = notation.written_hours(notation.read_hours("all day"))
MOST_CLOSED_DATES = 500


class DayField(forms.CharField):
    def to_python(self, value: Any) -> str:
        try:
            return notation.written_hours(notation.read_hours(value or ""))
        except ValueError as error:
            raise ValidationError(str(error)) from None


class DatesField(forms.Field):
    widget = forms.Textarea(attrs={"rows": 4, "spellcheck": "false"})

    def prepare_value(self, value: Any) -> Any:
        return "\n".join(value) if isinstance(value, list) else value

    def to_python(self, value: Any) -> list[str]:
        lines = (value or "").splitlines()
        if len(lines) > MOST_CLOSED_DATES:
            raise ValidationError(f"There can be at most {MOST_CLOSED_DATES} lines.")
        dates = set()
        for number, line in enumerate(lines, 1):
            try:
                dates |= {notation.read_dates(each) for each in line.split(",") if each.strip()}
            except ValueError as error:
                raise ValidationError(f"Line {number}: {error}") from None
        return [notation.written_dates(days) for days in sorted(dates)]


class HoursForm(Editor):
    time_zone = TimeZoneField()
    daylight = field_of(Region, "daylight", label="Drones may fly")
    closed_dates = DatesField(
        required=False, help_text="One on each line: 2026-12-25, or 2026-08-01 to 2026-08-15."
    )

    def __init__(self, *args: Any, row: Region) -> None:
        super().__init__(*args, row=row)
        for name, hours in zip(DAYS, row.weekly_hours or [ALL_DAY] * 7, strict=True):
            self.fields[name] = DayField(
                initial=hours,
                required=False,
                max_length=100,
                show_hidden_initial=True,
                widget=forms.TextInput({"placeholder": "closed"}),
            )

    @property
    def days(self) -> list[forms.BoundField]:
        return [self[name] for name in DAYS]

    def values(self) -> dict[str, Any]:
        values = super().values()
        if values.keys() & DAYS:
            stored = self.row.weekly_hours or [ALL_DAY] * 7
            week = [values.pop(name, hours) for name, hours in zip(DAYS, stored, strict=True)]
            values["weekly_hours"] = [] if set(week) == {ALL_DAY} else week
        return values
