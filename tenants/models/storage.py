from typing import ClassVar, Self

from django.db import models
from django.db.models.functions import Cast

from tenants.scoping import TenantManager


def text_bytes(column: str) -> models.Func:
    """The length of a column as text. Unlike its length on disk, that never changes by itself."""
    text = Cast(column, models.TextField())
    return models.Func(text, function="octet_length", output_field=models.IntegerField())


class StorageEntry(models.Model):
    """Bytes that an app has stored, or given back. `tenants.storage` adds them up.

    Database triggers write one for each statement, so no way of adding or deleting rows is
    missed. They are appended, because a single total would be a lock that all writers share.
    """

    class Kind(models.TextChoices):
        TASKS = "tasks"
        EVENTS = "events"
        FILES = "files"

    # Deleting an app makes entries for it, so they have to be able to outlive it.
    app = models.ForeignKey("tenants.App", models.DO_NOTHING, related_name="+", db_constraint=False)
    kind = models.CharField(max_length=6, choices=Kind)
    size = models.BigIntegerField()

    across_tenants: ClassVar[models.Manager["StorageEntry"]] = models.Manager()
    objects: ClassVar[TenantManager[Self]] = TenantManager("app__tenant")
