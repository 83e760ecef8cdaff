"""Queries on tenants' data must say whose data they want."""

from typing import TYPE_CHECKING, TypeVar

from django.db import models

if TYPE_CHECKING:
    from tenants.models import Tenant

Row = TypeVar("Row", bound=models.Model)


class ScopeError(RuntimeError):
    pass


class TenantManager(models.Manager[Row]):
    """`objects` on a tenant's data: it answers `.of(tenant)` and refuses everything else.

    Related managers (`app.tasks`) are scoped by their owner. Work that spans tenants says so,
    through the model's `across_tenants` manager.
    """

    def __init__(self, path_to_tenant: str) -> None:
        super().__init__()
        self._path_to_tenant = path_to_tenant

    def get_queryset(self) -> models.QuerySet[Row]:
        name = self.model.__name__
        raise ScopeError(f"Use {name}.objects.of(tenant), or {name}.across_tenants.")

    def of(self, tenant: "Tenant") -> models.QuerySet[Row]:
        return super().get_queryset().filter(**{self._path_to_tenant: tenant})
