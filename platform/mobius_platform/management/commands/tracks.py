from argparse import ArgumentParser, ArgumentTypeError
from datetime import UTC, datetime
from typing import Any
from uuid import UUID

from django.core.management.base import BaseCommand, CommandError

from fleet.models import Region
from mobius_operations.records import tracks


def iso_time(text: str) -> datetime:
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a time like 2026-06-01T09:00:00Z") from None
    return time if time.tzinfo else time.replace(tzinfo=UTC)


class Command(BaseCommand):
    help = "Print every stored position of the drones as CSV. A time without a zone is in UTC."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--region", type=UUID, metavar="ID", help="by default, all of them")
        parser.add_argument("--since", type=iso_time, metavar="TIME", help="from this time")
        parser.add_argument("--until", type=iso_time, metavar="TIME", help="before this time")

    def handle(self, *args: Any, **options: Any) -> None:
        regions = list(Region.objects.all())
        if region_id := options["region"]:
            known = ", ".join(f"{region.pk} ({region})" for region in regions) or "none"
            if not (regions := [region for region in regions if region.pk == region_id]):
                raise CommandError(f"There is no region {region_id}. The regions are: {known}.")
        since, until = options["since"], options["until"]
        if since and until and since >= until:
            raise CommandError("--since must come before --until.")
        for piece in tracks.as_csv(regions, since, until):
            self.stdout.write(piece, ending="")
