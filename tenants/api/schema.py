from typing import Any

from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiResponse

from tenants.api.errors import Error

ERRORS = {
    "4XX": "Refused, and nothing was changed. A 429 has the header Retry-After.",
    "5XX": "The server failed. The request may be sent again.",
}


class SchemaWithErrors(AutoSchema):
    def get_operation(self, *arguments: Any, **options: Any) -> Any:
        operation = super().get_operation(*arguments, **options)
        for status, meaning in ERRORS.items() if operation else ():
            assert operation is not None
            answer = OpenApiResponse(Error, meaning)
            operation["responses"][status] = self._get_response_for_code(answer, status)
        return operation
