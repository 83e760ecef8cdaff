import logging

from celery import shared_task

from mobius_platform import retention

logger = logging.getLogger(__name__)


@shared_task
def prune() -> None:
    logger.info("Pruned %s", retention.prune())
