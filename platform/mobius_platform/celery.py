"""The Celery app: `celery -A mobius_platform.celery worker`, or `beat`.

Three queues keep long work from starving short work: `control` for the tick and supervision,
`rounds` for planning, and `background` for everything else.
"""

import os
from typing import Any

from celery import Celery, signals
from celery.schedules import crontab
from django.conf import settings
from django.db import close_old_connections

from mobius_platform.processes import QUEUES

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "mobius_platform.settings")
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")  # they would import every page

app = Celery("mobius")
app.set_default()
app.autodiscover_tasks(related_name="background")


def _configuration() -> dict[str, Any]:
    return {
        "broker_url": settings.REDIS_URL,
        "broker_transport_options": {"socket_timeout": 10, "socket_connect_timeout": 2},
        "broker_connection_retry_on_startup": True,
        "broker_connection_max_retries": None,
        "task_ignore_result": True,
        "task_default_queue": "background",
        "task_queues": {name: {"routing_key": name} for name in QUEUES},
        "task_routes": {
            "scheduling.background.tick": {"queue": "control"},
            "scheduling.background.watch": {"queue": "control"},
            "scheduling.background.run_round": {"queue": "rounds"},
        },
        "task_time_limit": 1800,
        "worker_prefetch_multiplier": 1,
        "worker_proc_alive_timeout": 60,
        "CELERY_DB_REUSE_MAX": 1000,
        "beat_scheduler": "celery.beat:Scheduler",  # keeps no file, so any machine may run beat
        "beat_schedule": {
            "tick": {
                "task": "scheduling.background.tick",
                "schedule": 1.0,
                "options": {"expires": 2},
            },
            "jobs": {
                "task": "scheduling.background.tend_jobs",
                "schedule": 5.0,
                "options": {"expires": 5},
            },
            "prune": {"task": "mobius_platform.background.prune", "schedule": crontab(minute="17")},
            "flight log": {
                "task": "mobius_operations.background.keep_flight_log",
                "schedule": 10.0,
                "options": {"expires": 10},
            },
            "forecasts": {
                "task": "fleet.background.look_for_due_forecasts",
                "schedule": 20.0,
                "options": {"expires": 20},
            },
            "matters": {
                "task": "frontend.background.look_for_matters",
                "schedule": 10.0,
                "options": {"expires": 10},
            },
            "erase": {
                "task": "mobius_platform.background.erase",
                "schedule": 10.0,
                "options": {"expires": 10},
            },
            "webhooks": {
                "task": "tenants.background.start_courier",
                "schedule": 5.0,
                "options": {"expires": 5},
            },
            "mail": {
                "task": "tenants.background.send_mail",
                "schedule": 5.0,
                "options": {"expires": 5},
            },
        },
    }


app.add_defaults(_configuration)


@signals.setup_logging.connect
def _keep_djangos_logging(**_: Any) -> None:
    """Celery replaces the logging set-up unless something listens to this signal."""


@signals.task_prerun.connect
def _drop_broken_connections(task: Any, **_: Any) -> None:
    """A worker keeps its database connection between calls, and checks it as a request would."""
    if not task.request.is_eager:
        close_old_connections()


@signals.worker_init.connect
def _warm_up_solver(**_: Any) -> None:
    """Before the pool forks, so that no round pays for compiling or loading."""
    if set(app.amqp.queues.consume_from) != {"control"}:
        from scheduling.engine.warm_up import warm_up

        warm_up()
