from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import HttpRequest


class ServiceForm(forms.Form):
    """A form whose values go to a service, which has the last word on them."""

    def get_initial_for_field(self, field: forms.Field, field_name: str) -> Any:
        """Shows 20.0 as 20."""
        value = super().get_initial_for_field(field, field_name)
        return int(value) if isinstance(value, float) and value.is_integer() else value

    @contextmanager
    def showing_refusal(self) -> Iterator[None]:
        """If a service refuses, leave the block and show why on the form."""
        try:
            yield
        except ValidationError as error:
            for name, problems in error.update_error_dict({}).items():
                self.add_error(name if name in self.fields else None, problems)


class PageForm(ServiceForm):
    """Bound when the request is a POST."""

    def __init__(self, request: HttpRequest, **options: Any) -> None:
        posted = (request.POST, request.FILES) if request.method == "POST" else (None, None)
        super().__init__(*posted, **options)
