"""Times in forms. They are in the page's time zone, and the label says which that is."""

from datetime import datetime
from typing import Any

from django import forms
from django.utils import timezone

TO_THE_SECOND = forms.DateTimeInput({"type": "datetime-local", "step": 1}, "%Y-%m-%dT%H:%M:%S")
TO_THE_MINUTE = forms.DateTimeInput({"type": "datetime-local"}, "%Y-%m-%dT%H:%M")


class _WithZone(forms.BoundField):
    def __init__(self, form: forms.BaseForm, field: forms.Field, name: str) -> None:
        super().__init__(form, field, name)
        self.label = f"{self.label} ({timezone.get_current_timezone_name()})"


class LocalTimeField(forms.DateTimeField):
    widget = TO_THE_SECOND
    bound_field_class = _WithZone

    def to_python(self, value: Any) -> datetime | None:
        """Django refuses the hour that comes twice in autumn. This takes its first coming."""
        try:
            return super().to_python(value)
        except forms.ValidationError as error:
            if error.code != "ambiguous_timezone":
                raise
            wall: datetime = error.params["datetime"] if error.params else value
        first = timezone.make_aware(wall)
        if datetime.fromtimestamp(first.timestamp(), first.tzinfo).time() != wall.time():
            raise forms.ValidationError(f"The clocks go forward that day, and skip {wall:%H:%M}.")
        return first


def reads_the_same(one: datetime, other: datetime) -> bool:
    """On the local clock, which cannot tell apart the two hours at the end of daylight saving."""
    return len({f"{timezone.localtime(time):%F %T}" for time in (one, other)}) == 1
