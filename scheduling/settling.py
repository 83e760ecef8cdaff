"""Work on a region's tasks that no request is waiting to finish: expiry, and left-over batches."""

import time
from uuid import UUID

from scheduling.models import MapBatch
from scheduling.rounds.outcomes import lateness_allowed
from scheduling.tasks import batches
from scheduling.tasks.expiry import expire_some


def settle_some(region_id: UUID) -> bool:
    """A batch of each. False if there was nothing to do."""
    left_over = batches.do_next(MapBatch.across_tenants.filter(app__region=region_id))
    return expire_some(region_id, lateness_allowed()) or left_over


def settle_for(region_id: UUID, seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while settle_some(region_id) and time.monotonic() < deadline:
        pass
