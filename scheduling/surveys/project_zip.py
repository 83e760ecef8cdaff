"""A survey's zip is a project for OpenDroneMap: `images/`, and `geo.txt` beside it."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import PurePosixPath
from typing import Any
from uuid import UUID

from scheduling.models import Job, ResultFile
from scheduling.results.layout import ZipLayout
from scheduling.results.names import safe_name, stem_and_suffix
from scheduling.surveys.gaps import photos_of
from scheduling.surveys.survey import Survey
from scheduling.tasks.exports import csv_lines
from scheduling.tasks.records import Record
from tenants.events import wire_time

COLUMNS = {  # of photos.csv, each with what the query calls it
    "lane": "task__key",
    "number": "number",
    "longitude": "lon",
    "latitude": "lat",
    "altitude_m": "altitude_m",
    "height_m": "height_m",
    "heading_deg": "heading_deg",
    "taken_at": "taken_at",
    "simulated": "simulated",
}


class ProjectLayout(ZipLayout):
    def __init__(self, job: Job) -> None:
        assert job.survey
        self._survey = Survey.from_wire(job.survey)
        in_order = photos_of(job).order_by("task__key", "taken_at", "number")
        self._photos = list(in_order.values("file", *COLUMNS.values()))
        self._numbers = {photo["file"]: photo["number"] for photo in self._photos}

    def path(self, task: Record, file: ResultFile) -> str:
        """In one folder and without spaces, as geo.txt needs. Other files stay out of it."""
        if file.pk not in self._numbers:
            return super().path(task, file)
        _, suffix = stem_and_suffix(file.name)
        return f"images/{safe_name(task['key'])}-{self._numbers[file.pk]:04}{suffix}"

    def other_files(self, paths: Mapping[UUID, str]) -> Mapping[str, Iterable[str]]:
        return {"geo.txt": self._places(paths), "photos.csv": csv_lines(self._table(paths))}

    def _places(self, paths: Mapping[UUID, str]) -> Iterator[str]:
        """No angles are given: the camera's own, in each image, are better than the heading."""
        yield "EPSG:4326\n"
        for photo in self._photos:
            if path := paths.get(photo["file"]):
                place = f"{photo['lon']:.8f} {photo['lat']:.8f} {photo['altitude_m']:.2f}"
                yield f"{PurePosixPath(path).name} {place}\n"

    def _table(self, paths: Mapping[UUID, str]) -> Iterator[list[Any]]:
        """With those whose image is still on the camera's card."""
        is_corridor = bool(self._survey.width_m)
        places = [(photo["lon"], photo["lat"]) for photo in self._photos]
        along_m = self._survey.along_m(places) if is_corridor else []
        yield ["file", *COLUMNS, *["along_m"] * is_corridor]
        for index, photo in enumerate(self._photos):
            cells = photo | {"taken_at": wire_time(photo["taken_at"])}
            own = (cells[name] for name in COLUMNS.values())
            yield [paths.get(photo["file"]), *own, *along_m[index : index + 1]]
