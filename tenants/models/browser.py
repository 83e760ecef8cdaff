from typing import ClassVar, Self

from django.db import models

from tenants.scoping import TenantManager


class AllowedOrigin(models.Model):
    """A site whose pages may call an app's routes, spelt as a browser sends it."""

    app = models.ForeignKey("tenants.App", models.CASCADE, related_name="origins")
    origin = models.CharField(max_length=300)

    across_tenants: ClassVar[models.Manager["AllowedOrigin"]] = models.Manager()
    objects: ClassVar[TenantManager[Self]] = TenantManager("app__tenant")

    class Meta:
        ordering = ["origin"]
        constraints = [models.UniqueConstraint(fields=["origin", "app"], name="origin_once")]

    def __str__(self) -> str:
        return self.origin


class SocketTicket(models.Model):
    """Opens one socket in a key's name."""

    digest = models.CharField(max_length=64, primary_key=True)
    key = models.ForeignKey("tenants.ApiKey", models.CASCADE, related_name="tickets")
    read_only = models.BooleanField()
    expires_at = models.DateTimeField(db_index=True)

    across_tenants: ClassVar[models.Manager["SocketTicket"]] = models.Manager()
    objects: ClassVar[TenantManager[Self]] = TenantManager("key__app__tenant")
