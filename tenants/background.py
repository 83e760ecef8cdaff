"""Celery tasks. Any of them may be lost or run twice: the database decides what is due."""

from celery import shared_task

from tenants.models import Webhook
from tenants.notices import digests, news, outbox
from tenants.webhooks import courier

STEP_S = 1.5  # beat sends the task every 5 s, and other background work gets in between


@shared_task
def send_mail() -> None:
    try:
        news.read_logs(STEP_S)
        digests.write_due()
    finally:  # no fault in a digest holds back a serious matter
        outbox.send_due(STEP_S)


@shared_task
def start_courier() -> None:
    """It returns at once, so no receiver ever holds a worker's place."""
    if Webhook.across_tenants.exists():
        courier.keep_running()
