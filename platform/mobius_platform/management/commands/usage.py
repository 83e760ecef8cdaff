from collections.abc import Iterable
from datetime import date
from uuid import UUID

from mobius_operations.models import Usage
from mobius_operations.records import flights, upkeep, usage
from mobius_platform.management.records import RecordCommand


class Command(RecordCommand):
    help = (
        "Print each app's tasks and drone time by local day as CSV, for the flights that took off "
        "in a period. A bare date is a region's local day, and a time without a zone is in UTC."
    )

    def record(
        self, region_id: UUID | None, since: date | None, until: date | None
    ) -> Iterable[str]:
        upkeep.keep_up()  # the workers may be stopped
        chosen = Usage.across_tenants.filter(flights.took_off(since, until, through="flight__"))
        return usage.as_csv(chosen.filter(region_id=region_id) if region_id else chosen)
