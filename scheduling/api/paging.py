"""Pages that follow a cursor, so that rows added meanwhile neither repeat nor hide any."""

from typing import Any

from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param


def page(
    request: Request, rows: list[dict[str, Any]], *, limit: int, parameter: str, column: str
) -> Response:
    """`rows` holds one more than `limit` if another page follows."""
    following = None
    if len(rows) > limit:
        position = rows[limit - 1][column]
        following = replace_query_param(request.build_absolute_uri(), parameter, position)
    return Response({"next": following, "results": rows[:limit]})
