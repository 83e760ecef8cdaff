from typing import ClassVar, Self

from django.db import models

from tenants.scoping import TenantManager


class Usage(models.Model):
    """One app's part of a flight that has ended. The parts add up to the flight.

    A flight that served nobody has one part, with no tenant and no app.
    """

    flight = models.ForeignKey(
        "mobius_operations.LoggedFlight", models.CASCADE, related_name="usage", db_index=False
    )
    region_id = models.UUIDField()
    tenant = models.ForeignKey(
        "tenants.Tenant",
        models.DO_NOTHING,
        null=True,
        db_constraint=False,
        db_index=False,
        related_name="+",
    )
    app_id = models.UUIDField(null=True)
    day = models.DateField()
    completed = models.PositiveIntegerField()
    drone_s = models.FloatField()

    across_tenants: ClassVar[models.Manager["Usage"]] = models.Manager()
    objects: ClassVar[TenantManager[Self]] = TenantManager("tenant")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["flight", "app_id"], name="usage_once")]
        indexes = [
            models.Index(fields=["region_id", "day"], name="usage_by_region"),
            models.Index(fields=["tenant", "day"], name="usage_by_tenant"),
        ]


class FormerName(models.Model):
    """What a deleted app, tenant or region was called, for the records that name it."""

    id = models.UUIDField(primary_key=True)
    name = models.CharField(max_length=100)
