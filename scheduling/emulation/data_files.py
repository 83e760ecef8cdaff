"""The files that a scenario can name: places, traces, travel matrices and recorded readings."""

import csv
import io
import json
import math
from bisect import bisect_right
from collections import defaultdict
from pathlib import Path
from typing import Any

from scheduling.emulation.apps import Request
from scheduling.emulation.scenario import ScenarioError, Sensor
from scheduling.engine.checks import ProblemError
from scheduling.engine.documents import parse_problem
from scheduling.engine.problem import Place, Point, Travel
from scheduling.uploads import UploadError, read_tasks

MAX_BYTES = 100 * 2**20


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise ScenarioError(f"{path}: {getattr(error, 'strerror', error)}") from None
    if len(data) > MAX_BYTES:
        raise ScenarioError(f"{path}: is larger than {MAX_BYTES >> 20} MB")
    return data


def read_text(path: Path) -> str:
    data = read_bytes(path)
    try:
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise ScenarioError(f"{path}: line {line} is not UTF-8; save the file as UTF-8") from None


def read_places(path: Path) -> list[Point]:
    """From any file that the platform takes as an upload."""
    try:
        features = read_tasks(read_bytes(path), path.name).features
    except UploadError as error:
        raise ScenarioError(f"{path}: {error}") from None
    return [(at[0], at[1]) for at in (each["geometry"]["coordinates"] for each in features)]


def _read_json(path: Path) -> dict[str, Any]:
    try:
        document = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise ScenarioError(f"{path}: not valid JSON: {error}") from None
    if not isinstance(document, dict):
        raise ScenarioError(f"{path}: must hold a JSON object")
    return document


def read_matrix(path: Path) -> tuple[Travel, list[Point]]:
    """With the places' coordinates, if it has them."""
    document = _read_json(path)
    try:
        travel = {"kind": "matrix", "seconds": document.get("seconds")}
        matrix = parse_problem({"horizon_s": 1, "travel": travel}).travel
        coordinates = [(float(x), float(y)) for x, y in document.get("places", ())]
    except ProblemError as error:
        raise ScenarioError(f"{path}: {str(error).removeprefix('travel.')}") from None
    except (TypeError, ValueError):
        raise ScenarioError(f"{path}: places: must be pairs of coordinates") from None
    if coordinates and len(coordinates) != len(document["seconds"]):
        raise ScenarioError(f"{path}: places: must be as many as the rows of seconds")
    return matrix, coordinates


def read_trace(path: Path, travel: Travel, template: Request) -> dict[str, list[Request]]:
    """By app. Without a column for it, all requests are one app's, under ""."""
    text = read_text(path)
    heading = next((line for line in text.splitlines() if "request_s" in line.lower()), "")
    if not heading:
        raise ScenarioError(f"{path}: has no header with the column request_s")
    separator = max(",;\t", key=heading.count)
    rows = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
    by_app: dict[str, list[Request]] = defaultdict(list)
    try:
        lowered = ([name.strip().lower() for name in cells] for cells in rows)
        header = next((names for names in lowered if "request_s" in names), [])
        for cells in rows:
            if not any(map(str.strip, cells)):
                continue
            if any(map(str.strip, cells[len(header) :])):
                raise ValueError("has more cells than the header")
            row = dict(zip(header, map(str.strip, cells), strict=False))
            delivery = row.get("dropoff") or row.get("dropoff_x")
            request = Request(
                key=str(rows.line_num),
                at=_place(row, "pickup", "", travel),
                dropoff=_place(row, "dropoff", "dropoff_", travel) if delivery else None,
                made_s=_cell(row, "request_s"),
                service_s=template.service_s,
                sensors=template.sensors,
                patience_s=template.patience_s,
            )
            by_app[row.get("app") or row.get("zone", "")].append(request)
    except (ValueError, csv.Error) as error:
        raise ScenarioError(f"{path}: line {rows.line_num}: {error}") from None
    if not by_app:
        raise ScenarioError(f"{path}: has no requests under a column request_s")
    return by_app


def _cell(row: dict[str, str], column: str) -> float:
    if column not in row:
        raise ValueError(f"has no column {column}")
    try:
        if math.isfinite(number := float(row[column])):
            return number
    except ValueError:
        pass
    raise ValueError(f"{column} must be a number with a decimal point, not {row[column]!r}")


def _place(row: dict[str, str], column: str, prefix: str, travel: Travel) -> Place:
    if travel.seconds is None:
        return _cell(row, f"{prefix}x"), _cell(row, f"{prefix}y")
    index = _cell(row, column)
    if not (index.is_integer() and 0 <= index < len(travel.seconds)):
        raise ValueError(f"{column} must be a place from 0 to {len(travel.seconds) - 1}")
    return int(index)


def read_readings(path: Path, field: str) -> Sensor:
    """Keyed "second latitude longitude". The nearest place answers, and the recording repeats."""
    series: dict[Point, list[tuple[float, float]]] = defaultdict(list)
    for key, value in _read_json(path).items():
        try:
            second, latitude, longitude = map(float, key.split())
            series[longitude, latitude].append((second, float(value)))
        except (TypeError, ValueError):
            raise ScenarioError(f'{path}: {key!r}: wanted "second lat lon": number') from None
    if not series:
        raise ScenarioError(f"{path}: has no readings")
    for readings in series.values():
        readings.sort()

    def sense(request: Request, time_s: float) -> dict[str, float]:
        at: Any = request.at
        readings = series[min(series, key=lambda place: math.dist(place, at))]
        index = bisect_right(readings, (time_s % (readings[-1][0] + 1), math.inf))
        return {field: readings[max(index - 1, 0)][1]}

    return sense
