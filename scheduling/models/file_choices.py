from typing import ClassVar, Self

from django.db import models

from tenants.scoping import TenantManager


class FileChoices(models.Model):
    """The options with which an app last stored a file with certain headers."""

    app = models.ForeignKey(
        "tenants.App", models.CASCADE, related_name="file_choices", db_index=False
    )
    headers = models.CharField(max_length=64)  # their digest
    options = models.JSONField()
    chosen_at = models.DateTimeField(auto_now=True)

    across_tenants: ClassVar[models.Manager["FileChoices"]] = models.Manager()
    objects: ClassVar[TenantManager[Self]] = TenantManager("app__tenant")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["app", "headers"], name="headers_once")]
