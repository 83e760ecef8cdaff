from collections.abc import Iterable
from datetime import date
from uuid import UUID

from fleet.models import Region
from mobius_operations.records import tracks
from mobius_platform.management.records import RecordCommand, as_time


class Command(RecordCommand):
    help = "Print every stored position of the drones as CSV. A time without a zone is in UTC."

    def record(
        self, region_id: UUID | None, since: date | None, until: date | None
    ) -> Iterable[str]:
        regions = Region.objects.filter(pk=region_id) if region_id else Region.objects.all()
        times = (as_time(bound) if bound else None for bound in (since, until))
        return tracks.as_csv(list(regions), *times)
