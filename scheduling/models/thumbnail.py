from typing import ClassVar, Self

from django.db import models

from scheduling.models.task import ResultFile
from tenants.scoping import TenantManager


class Thumbnail(models.Model):
    """A small JPEG of a photo, made when it is first asked for. It counts for no quota."""

    file = models.OneToOneField(ResultFile, models.CASCADE, primary_key=True, related_name="+")
    content = models.BinaryField()  # empty if the photo could not be read

    across_tenants: ClassVar[models.Manager["Thumbnail"]] = models.Manager()
    objects: ClassVar[TenantManager[Self]] = TenantManager("file__task__app__tenant")
