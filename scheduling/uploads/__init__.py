"""Reads tasks and no-fly zones from the files that people have. See docs/uploads.md."""

from scheduling.uploads.problems import UploadError
from scheduling.uploads.recipient import Recipient
from scheduling.uploads.tasks import TaskFile, read_tasks
from scheduling.uploads.zones import Zone, ZoneFile, read_zones

__all__ = ["Recipient", "TaskFile", "UploadError", "Zone", "ZoneFile", "read_tasks", "read_zones"]
