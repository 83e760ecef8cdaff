"""Celery tasks. Any of them may be lost or run twice: the database decides what is due."""

from uuid import UUID

from celery import shared_task

from fleet.weather import forecasts

QUEUED_FOR_S = 20.0  # until beat looks again


@shared_task
def look_for_due_forecasts() -> None:
    """One task for each region, so that other work gets its turn while the service is slow."""
    for region_id in forecasts.due().values_list("pk", flat=True):
        renew_forecast.apply_async((str(region_id),), expires=QUEUED_FOR_S)


@shared_task
def renew_forecast(region_id: str) -> None:
    forecasts.renew(UUID(region_id))
