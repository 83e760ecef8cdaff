"""Pages that follow a cursor, so that rows added meanwhile neither repeat nor hide any."""

from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

from django.db.models import QuerySet
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from mobius_core.bulk import id_in
from scheduling.api.access import AppView
from tenants.turns import LIGHT_ANSWER_BYTES, Weight

MAX_PAGE_BYTES = 20_000_000  # only large results fill it: 1,000 tasks' own properties cannot


class Page(NamedTuple):
    rows: QuerySet[Any]
    size: int
    cursor: int | None  # of the page that follows


class PagedView(AppView):
    """Lists rows that have a `size`, in the order of `column`, which `parameter` follows."""

    parameter: str
    column: str

    def select(self) -> tuple[QuerySet[Any], int]:
        """The rows from the cursor on, and how many of them are wanted."""
        raise NotImplementedError

    @cached_property
    def page(self) -> Page:
        rows, limit = self.select()
        found = list(rows.order_by(self.column).values_list("pk", self.column, "size")[: limit + 1])
        totals = list(accumulate(size for _, _, size in found[:limit]))
        count = max(sum(total <= MAX_PAGE_BYTES for total in totals), 1)
        chosen = rows.filter(id_in(pk for pk, _, _ in found[:count])).order_by(self.column)
        cursor = found[count - 1][1] if len(found) > count else None
        return Page(chosen, totals[count - 1] if totals else 0, cursor)

    def weight(self) -> Weight:
        return Weight.HEAVY if self.page.size > LIGHT_ANSWER_BYTES else Weight.LIGHT

    def paged(self, results: list[dict[str, Any]]) -> Response:
        here, cursor = self.request.build_absolute_uri(), self.page.cursor
        following = None if cursor is None else replace_query_param(here, self.parameter, cursor)
        return Response({"next": following, "results": results})
