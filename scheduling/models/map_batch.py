from typing import ClassVar, Self

from django.contrib.postgres.fields import ArrayField
from django.db import models

from tenants.scoping import TenantManager


class MapBatch(models.Model):
    """Part of a change to a map that was accepted, and has still to be carried out."""

    app = models.ForeignKey("tenants.App", models.CASCADE, related_name="+")
    task_ids = ArrayField(models.BigIntegerField())
    first_id = models.BigIntegerField()
    last_id = models.BigIntegerField()
    edits = models.TextField(blank=True)  # see `tasks.storage.update`; without any, it cancels

    across_tenants: ClassVar[models.Manager["MapBatch"]] = models.Manager()
    objects: ClassVar[TenantManager[Self]] = TenantManager("app__tenant")
