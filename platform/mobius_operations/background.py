from celery import shared_task

from mobius_operations.records.upkeep import keep_up

UPKEEP_S = 8.0  # beat sends one every 10 s, and other background work gets its turn between


@shared_task
def keep_flight_log() -> None:
    keep_up(UPKEEP_S)
