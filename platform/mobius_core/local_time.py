"""Times as people read them: in a zone, which is named.

Without `zone`, it is the one that Django has active. A page activates its region's.
"""

from datetime import datetime, tzinfo
from functools import cache
from zoneinfo import available_timezones

from django.core.exceptions import ValidationError
from django.utils import timezone

from mobius_core import clock


@cache
def zone_names() -> list[str]:
    return sorted(available_timezones() - {"localtime", "Factory"})


def check_zone_name(name: str) -> None:
    if name not in zone_names():
        raise ValidationError("This is not a time zone. Choose one such as Europe/Paris.")


def zone_mark(time: datetime, zone: tzinfo | None = None) -> str:
    """Such as "CEST", or "UTC-03" where the zone has no letters."""
    mark = timezone.localtime(time, zone).tzname() or ""
    return mark if mark.isalpha() else f"UTC{mark}"


def minute(time: datetime, zone: tzinfo | None = None) -> str:
    """Such as "1 Jun 2026, 11:00 CEST"."""
    return _written(time, zone, "%-d %b %Y, %H:%M")


def second(time: datetime, zone: tzinfo | None = None) -> str:
    return _written(time, zone, "%-d %b %Y, %H:%M:%S")


def clock_time(time: datetime, zone: tzinfo | None = None) -> str:
    """Such as "11:00 CEST"."""
    return _written(time, zone, "%H:%M")


def coming(time: datetime, zone: tzinfo | None = None) -> str:
    """Such as "today at 20:00 CEST" or "on Monday at 08:00 CEST", by the platform's clock."""
    days = (timezone.localdate(time, zone) - timezone.localdate(clock.now(), zone)).days
    if days == 0:
        return _written(time, zone, "today at %H:%M")
    return _written(time, zone, "on %A at %H:%M" if 0 < days < 7 else "on %A %-d %B at %H:%M")


def _written(time: datetime, zone: tzinfo | None, pattern: str) -> str:
    return f"{timezone.localtime(time, zone):{pattern}} {zone_mark(time, zone)}"
