from collections.abc import Mapping
from typing import IO, Any

from django.core.exceptions import ValidationError
from rest_framework.parsers import BaseParser

from mobius_core import strict_json


class StrictJSONParser(BaseParser):
    """Not a JSONParser: the framework would hold it to Django's limit for forms, 2.5 MB."""

    media_type = "application/json"
    max_bytes = 65 * 1024 * 1024

    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        body = stream.read(self.max_bytes + 1)
        if len(body) > self.max_bytes:
            message = f"This JSON body may hold at most {self.max_bytes:,} bytes."
            raise ValidationError(message, "too_large")
        return strict_json.loads(body)


class SmallJSONParser(StrictJSONParser):
    """For routes that let large bodies in only for their files, or need none."""

    max_bytes = 1_000_000
