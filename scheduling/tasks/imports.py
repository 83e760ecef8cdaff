"""Tasks from a file or a drawn shape. What cannot be read is refused like any other input."""

from dataclasses import dataclass, field
from typing import Any

from fleet.geometry import LonLat
from scheduling.tasks.features import Feature
from scheduling.uploads import UploadError, read_tasks, sampling
from tenants.problems import Problem


@dataclass(frozen=True)
class Draft:
    """Tasks that are not stored yet. `mapping` gives the column for each field of a task."""

    features: list[Feature]
    warnings: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    mapping: dict[str, str] = field(default_factory=dict)


class UnreadableFile(Problem):
    """With the file's columns, if it got that far, so that a person can still map them."""

    def __init__(self, error: UploadError) -> None:
        super().__init__(str(error))
        self.columns = error.columns


def read_file(data: bytes, name: str, options: dict[str, Any]) -> Draft:
    try:
        read = read_tasks(data, name, options)
    except UploadError as error:
        raise UnreadableFile(error) from error
    return Draft(read.features, read.warnings, read.columns, read.mapping)


def sample(geometry: dict[str, Any], spacing_m: float) -> list[LonLat]:
    try:
        return list(sampling.sample(geometry, spacing_m))
    except ValueError as error:
        raise Problem(str(error)) from error
