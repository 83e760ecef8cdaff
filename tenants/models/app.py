import uuid
from typing import ClassVar, Self

from django.db import models

from tenants.scoping import TenantManager


class App(models.Model):
    """Its row is also the lock for its tasks and its event log: see `events.lock_apps`."""

    class Kind(models.TextChoices):
        SENSING = "sensing"
        DELIVERY = "delivery"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    tenant = models.ForeignKey("tenants.Tenant", models.CASCADE, related_name="apps")
    region = models.ForeignKey("fleet.Region", models.PROTECT, related_name="apps")
    name = models.CharField(max_length=100)
    kind = models.CharField(max_length=10, choices=Kind, default=Kind.SENSING)
    created_at = models.DateTimeField(auto_now_add=True)
    deleted_at = models.DateTimeField(null=True, blank=True)  # see `mobius_operations.removal`

    across_tenants: ClassVar[models.Manager["App"]] = models.Manager()
    objects: ClassVar[TenantManager[Self]] = TenantManager("tenant")

    class Meta:
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(
                fields=["tenant", "name"], condition=models.Q(deleted_at=None), name="app_name_once"
            )
        ]

    def __str__(self) -> str:
        return self.name


class ApiKey(models.Model):
    app = models.ForeignKey(App, models.CASCADE, related_name="keys")
    name = models.CharField(max_length=100, blank=True)
    prefix = models.CharField(max_length=16)
    digest = models.CharField(max_length=64, unique=True)
    read_only = models.BooleanField(default=False)
    created_at = models.DateTimeField(auto_now_add=True)
    created_by = models.ForeignKey(
        "tenants.User", models.SET_NULL, null=True, blank=True, related_name="+"
    )
    last_used_at = models.DateTimeField(null=True, blank=True)
    revoked_at = models.DateTimeField(null=True, blank=True)

    across_tenants: ClassVar[models.Manager["ApiKey"]] = models.Manager()
    objects: ClassVar[TenantManager[Self]] = TenantManager("app__tenant")
