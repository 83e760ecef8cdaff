"""What the records call apps, tenants and regions, also after they are deleted."""

from collections.abc import Collection
from uuid import UUID

from fleet.models import Region
from mobius_operations.models import FlownStop, FormerName, LoggedFlight, Usage
from scheduling.models import Task
from tenants.models import App, Tenant

UNKNOWN = "Deleted"


def names_of(ids: Collection[UUID | None]) -> dict[UUID | None, str]:
    """For ids of all three kinds. None, which stands for nobody, has an empty name."""
    names: dict[UUID | None, str] = dict.fromkeys(ids, UNKNOWN) | {None: ""}
    known = list(filter(None, ids))
    for rows in (App.across_tenants, Tenant.objects, Region.objects, FormerName.objects):
        names.update(rows.filter(pk__in=known).values_list("pk", "name"))
    return names


def keep_name_of_app(app: App) -> None:
    """Before it is deleted. One that was never flown for leaves no name."""
    if _is_flown_for(app):
        _keep(app)


def keep_name_of_tenant(tenant: Tenant) -> None:
    if Usage.objects.of(tenant).exists() or any(map(_is_flown_for, tenant.apps.all())):
        _keep(tenant)


def keep_name_of_region(region: Region) -> None:
    if LoggedFlight.objects.filter(region_id=region.pk).exists():
        _keep(region)


def _is_flown_for(app: App) -> bool:
    return (
        Usage.objects.of(app.tenant).filter(app_id=app.pk).exists()
        or FlownStop.across_tenants.filter(app_id=app.pk, flight__landed_at=None).exists()
        or app.tasks.filter(status__in=[Task.Status.SCHEDULED, Task.Status.IN_PROGRESS]).exists()
    )


def _keep(row: App | Tenant | Region) -> None:
    FormerName.objects.get_or_create(pk=row.pk, defaults={"name": row.name})
