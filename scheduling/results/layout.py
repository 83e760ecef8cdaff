"""What a job's zip holds, and where."""

from collections.abc import Iterable, Mapping
from uuid import UUID

from scheduling.models import ResultFile
from scheduling.results.names import safe_name, stem_and_suffix
from scheduling.tasks.records import Record
from scheduling.uploads.labels import label


class ZipLayout:
    """Files named by task. A kind of job with needs of its own overrides any of this."""

    def path(self, task: Record, file: ResultFile) -> str:
        """Made of safe names. If it is taken, the packer adds a number."""
        name = safe_name(label(task["key"], task["properties"]), f"task-{task['id']}")
        stem, suffix = stem_and_suffix(file.name)
        return (
            f"files/{name}{suffix}" if len(task["files"]) == 1 else f"files/{name}-{stem}{suffix}"
        )

    def other_files(self, paths: Mapping[UUID, str]) -> Mapping[str, Iterable[str]]:
        """Text files by their paths, given where each result's file went."""
        return {}
