"""The one shape of every error: {"error": {"code", "message", "problems"}}."""

import logging
from collections.abc import Iterator
from typing import Any

from django.core.exceptions import (
    NON_FIELD_ERRORS,
    RequestDataTooBig,
    SuspiciousOperation,
    ValidationError,
)
from django.db import InterfaceError, OperationalError
from django.http import Http404
from rest_framework import exceptions, serializers
from rest_framework.response import Response
from rest_framework.settings import api_settings
from rest_framework.views import exception_handler

from mobius_core.outages import FileStorageError
from mobius_core.problems import Problem

logger = logging.getLogger(__name__)

MAX_PROBLEMS = 20
STATUS_OF_CODE = {"malformed": 400, "quota_exceeded": 400, "too_late": 409, "too_large": 413}
CODE_OF_STATUS = {
    400: "malformed",
    401: "unauthenticated",
    403: "forbidden",
    404: "not_found",
    405: "method_not_allowed",
    415: "unsupported_media_type",
    429: "rate_limited",
}


class ErrorProblem(serializers.Serializer[Any]):
    message = serializers.CharField()
    field = serializers.CharField(required=False)
    feature = serializers.IntegerField(required=False, help_text="Its index, from 0.")
    key = serializers.CharField(required=False, help_text="That feature's id.")


class ErrorDetail(serializers.Serializer[Any]):
    code = serializers.CharField(help_text="For programs.")
    message = serializers.CharField(help_text="For people.")
    problems = ErrorProblem(many=True, required=False)


class Error(serializers.Serializer[Any]):
    error = ErrorDetail()


def describe(error: ValidationError) -> dict[str, Any]:
    """What goes under "error" when a service refuses."""
    found = [
        problem
        if isinstance(problem, Problem) or name == NON_FIELD_ERRORS
        else Problem(problem.messages[0], field=name)
        for name, problems in error.update_error_dict({}).items()
        for problem in problems
    ][:MAX_PROBLEMS]
    more = f" There are at least {len(found)} problems." if len(found) > 1 else ""
    return {
        "code": found[0].code if found[0].code in STATUS_OF_CODE else "invalid",
        "message": _encodable(found[0].messages[0]) + more,
        "problems": [_entry(problem) for problem in found],
    }


def handle(error: Exception, context: dict[str, Any]) -> Response:
    """The REST framework's exception handler."""
    if isinstance(error, exceptions.ValidationError):
        error = ValidationError(list(_problems(error.detail, "")))
    if isinstance(error, ValidationError):
        body = describe(error)
        return Response({"error": body}, STATUS_OF_CODE.get(body["code"], 400))
    if isinstance(error, RequestDataTooBig):
        return _answer(413, "too_large", "A form field is too large. Send it as a file.")
    if isinstance(error, SuspiciousOperation):
        return _answer(400, "malformed", "The request has too many fields, or a bad header.")
    if isinstance(error, Http404):
        error = exceptions.NotFound("There is no such thing, or it is not this key's.")
    if response := exception_handler(error, context):
        code = CODE_OF_STATUS.get(response.status_code, "invalid")
        response.data = {"error": {"code": code, "message": _encodable(str(error))}}
        return response
    logger.error("The API failed to answer", exc_info=error)
    if isinstance(error, OperationalError | InterfaceError | FileStorageError):
        what = "file storage" if isinstance(error, FileStorageError) else "database"
        response = _answer(503, "unavailable", f"The {what} is away. Try again shortly.")
        response["Retry-After"] = "5"
        return response
    return _answer(500, "server_error", "The server failed. Its log has the cause.")


def _answer(status: int, code: str, message: str) -> Response:
    return Response({"error": {"code": code, "message": message}}, status)


def _problems(detail: Any, path: str) -> Iterator[Problem]:
    if isinstance(detail, dict):
        for name, inner in detail.items():
            step = "" if name == api_settings.NON_FIELD_ERRORS_KEY else name
            yield from _problems(inner, f"{path}.{step}".strip("."))
    elif isinstance(detail, list):
        for inner in detail:
            yield from _problems(inner, path)
    else:
        yield Problem(str(detail), field=path or None)


def _entry(problem: ValidationError) -> dict[str, Any]:
    entry = {name: getattr(problem, name, None) for name in ("field", "feature", "key")}
    return {
        name: _encodable(value) if isinstance(value, str) else value
        for name, value in ({"message": problem.messages[0]} | entry).items()
        if value is not None
    }


def _encodable(text: str) -> str:
    """A message may quote the bad input."""
    return text[:1000].encode(errors="backslashreplace").decode()
