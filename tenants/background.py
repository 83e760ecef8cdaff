"""Celery tasks. Any of them may be lost or run twice: the database decides what is due."""

from celery import shared_task

from tenants.notices import outbox

STEP_S = 2.0  # beat sends the task every 5 s, and other background work gets in between


@shared_task
def send_mail() -> None:
    outbox.send_due(STEP_S)
