import logging

from celery import shared_task

from mobius_operations.removal.sweep import sweep
from mobius_platform import retention

logger = logging.getLogger(__name__)

SWEEP_S = 8.0  # beat sends one every 10 s, and other background work gets its turn between


@shared_task
def prune() -> None:
    logger.info("Pruned %s", retention.prune())


@shared_task
def erase() -> None:
    if count := sweep(SWEEP_S):
        logger.info("Erased or cancelled %s rows of deleted apps and archived regions", count)
