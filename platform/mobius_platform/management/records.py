"""What the commands that print records share."""

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time
from typing import Any
from uuid import UUID

from django.core.management.base import BaseCommand, CommandError

from fleet.models import Region
from mobius_operations.models import LoggedFlight


def day_or_time(text: str) -> date:
    with suppress(ValueError):
        return date.fromisoformat(text)
    try:
        return as_time(datetime.fromisoformat(text))
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a time like 2026-06-01T09:00:00Z") from None


def as_time(bound: date) -> datetime:
    """In UTC, unless it says otherwise."""
    moment = bound if isinstance(bound, datetime) else datetime.combine(bound, time())
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


class RecordCommand(BaseCommand):
    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--region", type=UUID, metavar="ID", help="by default, all of them")
        parser.add_argument("--since", type=day_or_time, metavar="TIME", help="from this time")
        parser.add_argument("--until", type=day_or_time, metavar="TIME", help="before this time")

    def handle(self, *args: Any, **options: Any) -> None:
        region_id, since, until = options["region"], options["since"], options["until"]
        if region_id and not _is_known(region_id):
            known = ", ".join(f"{region.pk} ({region})" for region in Region.objects.all())
            raise CommandError(
                f"There is no region {region_id}. The regions are: {known or 'none'}."
            )
        if since and until and as_time(since) >= as_time(until):
            raise CommandError("--since must come before --until.")
        for piece in self.record(region_id, since, until):
            self.stdout.write(piece, ending="")

    def record(
        self, region_id: UUID | None, since: date | None, until: date | None
    ) -> Iterable[str]:
        raise NotImplementedError


def _is_known(region_id: UUID) -> bool:
    """A deleted region's flights stay."""
    flights = LoggedFlight.objects.filter(region_id=region_id)
    return Region.objects.filter(pk=region_id).exists() or flights.exists()
