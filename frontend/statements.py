"""What the operator's and the tenant's pages of usage share."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import groupby
from typing import Any

from django.core.exceptions import BadRequest
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from django.utils.text import slugify

from mobius_core import clock
from mobius_operations.models import Usage
from mobius_operations.records import sheets, statements, usage
from scheduling.downloads import spooled


def month_of(request: HttpRequest) -> date:
    """The one in the address, or else the present one."""
    if not (text := request.GET.get("month")):
        return _this_month()
    try:
        month = datetime.strptime(text, "%Y-%m").date()  # noqa: DTZ007  (it is no moment)
    except ValueError:
        month = date.min
    if not 2000 <= month.year <= 9000:
        raise BadRequest("`month` must be a month like 2026-06.")
    return month


def month_context(request: HttpRequest, rows: QuerySet[Usage]) -> dict[str, Any]:
    month = month_of(request)
    days = usage.app_days(statements.of_month(rows, month))
    after = statements.month_after(month)
    return {
        "month": month,
        "last_day": after - timedelta(days=1),
        "month_before": (month - timedelta(days=1)).replace(day=1),
        "month_after": after,
        "is_over": month < _this_month(),
        "total": statements.Total(statements.lines_of(days)),
        "days": _by_day(days),
    }


def statement_file(request: HttpRequest, rows: QuerySet[Usage], name: str) -> HttpResponseBase:
    month = month_of(request)
    lines = statements.lines_of(usage.app_days(statements.of_month(rows, month)))
    return csv_file(statements.as_csv(lines), name, f"statement-{month:%Y-%m}")


def usage_file(request: HttpRequest, rows: QuerySet[Usage], name: str) -> HttpResponseBase:
    month = month_of(request)
    return csv_file(usage.as_csv(statements.of_month(rows, month)), name, f"usage-{month:%Y-%m}")


def csv_file(pieces: Iterable[str], owner: str, subject: str) -> HttpResponseBase:
    filename = "-".join(filter(None, [slugify(owner), f"{subject}.csv"]))
    return spooled(pieces, content_type=sheets.CONTENT_TYPE, as_attachment=True, filename=filename)


def rate(price: Decimal) -> str:
    """With two decimals, or as many more as it has."""
    return f"{price:.4f}".removesuffix("0").removesuffix("0")


def _this_month() -> date:
    return timezone.localdate(clock.now()).replace(day=1)


def _by_day(days: list[usage.AppDay]) -> list[dict[str, Any]]:
    found = []
    for day, group in groupby(days, key=lambda row: row.day):
        rows = list(group)
        completed, drone_s = sum(row.completed for row in rows), sum(row.drone_s for row in rows)
        found.append({"day": day, "completed": completed, "minutes": drone_s / 60})
    most = max((each["minutes"] for each in found), default=0.0)
    return [each | {"of_most": each["minutes"] / (most or 1.0)} for each in found]
