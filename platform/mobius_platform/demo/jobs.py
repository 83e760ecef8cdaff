"""The demo's jobs: a survey, and a row of roofs that is photographed again every morning."""

import logging
from collections.abc import Callable
from typing import Any

from mobius_client import Client, MobiusError, task

logger = logging.getLogger(__name__)

PARK = ((-71.1165, 42.3555), (-71.1140, 42.3540), (-71.1120, 42.3553), (-71.1150, 42.3568))
ROOFS = [(-71.1112 + 0.0004 * n, 42.3572 + 0.0003 * n) for n in range(8)]
WEEK = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


def order_jobs(connect: Callable[[], Client]) -> None:
    """Each once, however often the demo is started."""
    survey = {"geometry": {"type": "Polygon", "coordinates": [[*PARK, PARK[0]]]}, "gsd_cm": 2}
    _order(connect, "Survey of the park", survey=survey, idempotency_key="park")
    roofs = [
        task(f"No. {n + 1}", at, service_s=10, sensors=["camera"]) for n, at in enumerate(ROOFS)
    ]
    mornings = {"days": WEEK, "at": "08:00", "due_by": "17:00"}
    _order(connect, "Morning roofs", features=roofs, calendar=mornings, idempotency_key="roofs")


def _order(connect: Callable[[], Client], name: str, **order: Any) -> None:
    try:
        with connect() as client:
            client.jobs.create(name, **order)
    except MobiusError as error:
        logger.warning("The example job %r was not ordered: %s", name, error)
