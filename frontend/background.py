"""The console's Celery tasks."""

from celery import shared_task

from frontend.console.attention import matters
from scheduling.what_if.runs import run_what_if

__all__ = ["look_for_matters", "run_what_if"]


@shared_task
def look_for_matters() -> None:
    """So that serious ones are stored and mailed while nobody has the console open."""
    matters()
