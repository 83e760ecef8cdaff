from typing import ClassVar, Self

from django.db import models

from tenants.models.storage import text_bytes
from tenants.scoping import TenantManager

ROW_BYTES = 150  # with its index entries


class Event(models.Model):
    """One entry of an app's log. `seq` counts from 1, without gaps, in commit order."""

    app = models.ForeignKey("tenants.App", models.CASCADE, related_name="events", db_index=False)
    seq = models.PositiveBigIntegerField()
    type = models.CharField(max_length=40)
    time = models.DateTimeField()
    data = models.JSONField()
    size = models.GeneratedField(  # what it counts for in the tenant's storage
        expression=text_bytes("data") + ROW_BYTES,
        output_field=models.IntegerField(),
        db_persist=True,
    )

    across_tenants: ClassVar[models.Manager["Event"]] = models.Manager()
    objects: ClassVar[TenantManager[Self]] = TenantManager("app__tenant")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["app", "seq"], name="event_seq_once")]
