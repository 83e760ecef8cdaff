"""A file as the area or the line of a survey."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from scheduling.uploads.formats import read_into
from scheduling.uploads.options import checked_options
from scheduling.uploads.problems import UploadError
from scheduling.uploads.recipient import Recipient
from scheduling.uploads.records import Path, Reading
from scheduling.uploads.zone_shapes import is_closed, joined


@dataclass(frozen=True)
class OutlineFile:
    geometry: dict[str, Any]  # a GeoJSON MultiPolygon or MultiLineString
    warnings: list[str]


def read_outline(
    data: bytes,
    name: str,
    options: Mapping[str, Any],
    recipient: Recipient,
    *,
    prefers_line: bool = False,
) -> OutlineFile:
    """`prefers_line` decides where the file could be either. Raises `UploadError`."""
    reading = Reading(checked_options(options), wants_areas=True, recipient=recipient)
    read_into(reading, data, name)
    shapes = [record.shapes for record in reading.records if record.periods is None]
    if len(shapes) < len(reading.records):
        reading.warnings.add("No-fly zones and fences in the file were skipped")
    for record in reading.records:
        if not any(record.shapes.paths()):
            reading.warnings.add("Skipped for want of a place", record.where)
    areas = [rings for each in shapes for rings in each.areas if rings]
    lines = joined([line for each in shapes for line in each.lines if len(set(line)) > 1])
    points = [point for each in shapes for point in each.points]
    if not prefers_line:
        areas += [[line] for line in lines if is_closed(line)]
        lines = [line for line in lines if not is_closed(line)]

    if not (areas or lines):
        areas, lines = _through(points, reading, prefers_line)
    is_line = bool(lines) and (prefers_line or not areas)
    if areas and lines:
        reading.warnings.add(f"The file's {'areas' if is_line else 'lines'} were left out")
    kind, parts = ("MultiLineString", lines) if is_line else ("MultiPolygon", areas)
    return OutlineFile({"type": kind, "coordinates": parts}, list(reading.warnings))


def _through(
    points: Path, reading: Reading, prefers_line: bool
) -> tuple[list[list[Path]], list[Path]]:
    """A list of poles or of a field's corners."""
    if len(set(points)) < 2:
        raise UploadError("The file has no area and no line.")
    is_line = prefers_line or len(set(points)) < 3
    kind = "a line" if is_line else "an area"
    reading.warnings.add(f"The file has only points, so they were joined in their order as {kind}")
    return ([], [points]) if is_line else ([[points]], [])
