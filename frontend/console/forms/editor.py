from collections.abc import Callable
from typing import Any, TypeVar

from django import forms
from django.db.models import Model

from frontend.forms.base import ServiceForm

Saved = TypeVar("Saved")


class Editor(ServiceForm):
    """`row` is what it edits, or None for something new.

    It passes on only what the operator changed from what they were shown, so a page that has
    been open for an hour undoes nothing that was done meanwhile.
    """

    def __init__(self, *args: Any, row: Any = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.row = row
        for name, field in self.fields.items():
            field.show_hidden_initial = row is not None
            if row is not None and name not in self.initial:
                self.initial[name] = getattr(row, name)

    def values(self) -> dict[str, Any]:
        names = self.fields if self.row is None else self.changed_data
        return {name: self.cleaned_data[name] for name in names}

    def submit(self, service: Callable[..., Saved], **arguments: Any) -> Saved | None:
        """What the service returns. If it refuses, the form shows why."""
        if self.is_valid():
            with self.showing_refusal():
                return service(**arguments, **self.values())
        return None


def field_of(model: type[Model], name: str, **options: Any) -> forms.Field:
    """The model's own field, with its limits known to the browser too."""
    column: Any = model._meta.get_field(name)
    limits = {
        validator.code: validator.limit_value
        for validator in column.validators
        if getattr(validator, "code", "") in ("min_value", "max_value")
    }
    field: forms.Field = column.formfield(**limits | options)
    return field
