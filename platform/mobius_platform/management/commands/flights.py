from collections.abc import Iterable
from datetime import date
from uuid import UUID

from mobius_operations.models import LoggedFlight
from mobius_operations.records import flights, upkeep
from mobius_platform.management.records import RecordCommand


class Command(RecordCommand):
    help = (
        "Print the flights that took off in a period as CSV. "
        "A bare date is a region's local day, and a time without a zone is in UTC."
    )

    def record(
        self, region_id: UUID | None, since: date | None, until: date | None
    ) -> Iterable[str]:
        upkeep.keep_up()  # the workers may be stopped
        chosen = LoggedFlight.objects.filter(flights.took_off(since, until))
        return flights.as_csv(chosen.filter(region_id=region_id) if region_id else chosen)
