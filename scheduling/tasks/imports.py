"""Tasks from a file or a drawn shape. What cannot be read is refused like any other input."""

from typing import Any

from fleet.geometry import LonLat
from scheduling.uploads import TaskFile, UploadError, read_tasks, sampling
from tenants.problems import Problem

Draft = TaskFile  # tasks that are not stored yet, whether read or drawn


class UnreadableFile(Problem):
    """With the file's columns, if it got that far, so that a person can still map them."""

    def __init__(self, error: UploadError) -> None:
        super().__init__(str(error))
        self.columns = error.columns


def read_file(data: bytes, name: str, options: dict[str, Any]) -> Draft:
    try:
        return read_tasks(data, name, options)
    except UploadError as error:
        raise UnreadableFile(error) from error


def sample(geometry: dict[str, Any], spacing_m: float) -> list[LonLat]:
    try:
        return list(sampling.sample(geometry, spacing_m))
    except ValueError as error:
        raise Problem(str(error)) from error
