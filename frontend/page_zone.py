"""The time zone of a page: its region's, or the one that its regions share, or else UTC."""

from uuid import UUID

from django.db.models import QuerySet

from fleet.models import Region


def in_console(region_id: UUID | None) -> str:
    regions = Region.objects.all()
    return _shared(regions.filter(pk=region_id) if region_id else regions.filter(archived_at=None))


def of_tenant(tenant_id: UUID) -> str:
    return _shared(Region.objects.filter(apps__tenant=tenant_id, apps__deleted_at=None))


def _shared(regions: QuerySet[Region]) -> str:
    names = list(regions.order_by().values_list("time_zone", flat=True).distinct()[:2])
    return names[0] if len(names) == 1 else "UTC"
