from typing import Any

from drf_spectacular.openapi import AutoSchema

from mobius_core.api.errors import Error

ERRORS = {
    "4XX": "Refused, and nothing was changed. A 429 has the header Retry-After.",
    "5XX": "The server failed. The request may be sent again.",
}


class SchemaWithErrors(AutoSchema):
    def get_summary(self) -> str:
        """The first sentence of the view's docstring."""
        return str(self.get_description()).partition(". ")[0].rstrip(".")

    def get_operation(self, *arguments: Any, **options: Any) -> Any:
        operation = super().get_operation(*arguments, **options)
        if operation:
            shape = self.resolve_serializer(Error(), "response").ref
            content = {"application/json": {"schema": shape}}
            for status, meaning in ERRORS.items():
                operation["responses"][status] = {"description": meaning, "content": content}
        return operation
