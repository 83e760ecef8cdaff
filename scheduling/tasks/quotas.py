"""Whether a tenant may have more tasks, and more bytes."""

import json
import re

from mobius_core.problems import Problem
from scheduling.models import Task
from scheduling.models.task import ROW_BYTES, SENSOR_BYTES
from scheduling.tasks.features import Spec
from tenants.models import App, Tenant
from tenants.storage import check_room

# An open task counts twice: the event that ends it repeats its properties, and cannot be refused.
OPEN_TASK_WEIGHT = 2

_as_postgres_writes_it = json.JSONEncoder(ensure_ascii=False).encode
_EXPONENT = re.compile(r"\de[+-](\d{2,3})[,\]}]")  # PostgreSQL writes out every zero


def size_of(spec: Spec) -> int:
    """What `Task.size` will be, to a few bytes."""
    text = _as_postgres_writes_it(spec.properties) if spec.properties else "{}"
    zeros = sum(map(int, _EXPONENT.findall(text))) if "e+" in text or "e-" in text else 0
    return ROW_BYTES + len((spec.key + text).encode()) + zeros + SENSOR_BYTES * len(spec.sensors)


def check(app: App, *, more_tasks: int, more_size: int) -> None:
    """The caller holds `lock_maps`. What does not grow is always allowed."""
    if more_tasks <= 0 and more_size <= 0:
        return
    tenant = Tenant.objects.get(pk=app.tenant_id)
    check_room(tenant, OPEN_TASK_WEIGHT * more_size)
    if more_tasks <= 0:
        return
    total = Task.objects.of(tenant).filter(status__in=Task.OPEN).count() + more_tasks
    if total > tenant.max_open_tasks:
        message = (
            f"This would make {total:,} open tasks, and the tenant's quota is "
            f"{tenant.max_open_tasks:,}. Cancel some, or ask an operator to raise it."
        )
        raise Problem(message, "quota_exceeded")
