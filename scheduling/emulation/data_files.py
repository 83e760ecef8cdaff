"""The files that a scenario can name: places, traces, travel matrices and recorded readings."""

import csv
import io
import json
import logging
import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from scheduling.emulation.apps import Request
from scheduling.emulation.scenario import ScenarioError, Sensor
from scheduling.emulation.tables import LARGEST
from scheduling.engine.checks import ProblemError
from scheduling.engine.documents import parse_problem
from scheduling.engine.problem import Place, Point, Travel
from scheduling.uploads import UploadError, read_tasks
from scheduling.uploads.numerals import read_number, shown_decimal_mark
from scheduling.uploads.problems import Warnings
from scheduling.uploads.text import decode

MAX_BYTES = 100 * 2**20
TERMS = ("priority", "earliest_s", "deadline_s", "dropoff_deadline_s", "load_kg")
TRACE_NUMBERS = ("request_s", "x", "y", "dropoff_x", "dropoff_y", "pickup", "dropoff", *TERMS)

log = logging.getLogger(__name__)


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
    warnings = Warnings()
    try:
        text = decode(read_bytes(path), warnings)
    except UploadError as error:
        raise ScenarioError(f"{path}: {error}") from None
    _report(path, warnings)
    return text


def read_places(path: Path) -> list[Point]:
    """From any file that the platform takes as an upload."""
    try:
        tasks = read_tasks(read_bytes(path), path.name)
    except UploadError as error:
        raise ScenarioError(f"{path}: {error}") from None
    _report(path, tasks.warnings)
    return [(at[0], at[1]) for at in (each["geometry"]["coordinates"] for each in tasks.features)]


def _report(path: Path, warnings: Iterable[str]) -> None:
    for warning in warnings:
        log.warning("%s: %s", path, warning)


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
    rows, separator = _trace_rows(path)
    cells = (row.get(column, "") for row in rows.values() for column in TRACE_NUMBERS)
    mark = shown_decimal_mark(cells) or ("." if separator == "," else "")
    terms = _term_columns(path, list(rows.values()))
    by_app: dict[str, list[Request]] = defaultdict(list)
    for line, row in rows.items():
        delivery = row.get("dropoff") or row.get("dropoff_x")
        try:
            request = replace(
                template,
                key=str(line),
                at=_place(row, "pickup", "", travel, mark),
                dropoff=_place(row, "dropoff", "dropoff_", travel, mark) if delivery else None,
                made_s=_cell(row, "request_s", mark),
            )
            given: dict[str, Any] = {n: _cell(row, n, mark) for n in terms if row.get(n)}
            request = check_terms(replace(request, **given))
        except ValueError as error:
            raise ScenarioError(f"{path}: line {line}: {error}") from None
        by_app[row.get("app") or row.get("zone", "")].append(request)
    return by_app


def check_terms(request: Request) -> Request:
    """Raises `ValueError`, beginning with the term at fault."""
    for name in TERMS:
        if not 0 <= (getattr(request, name) or 0) <= LARGEST:
            raise ValueError(f"{name}: must be a number from 0 to {LARGEST:g}")
    if request.deadline_s is not None and request.deadline_s < request.earliest_s:
        raise ValueError("deadline_s: is before earliest_s")
    return request


def _term_columns(path: Path, rows: list[dict[str, str]]) -> list[str]:
    """A column without a digit, such as priorities in words, is the trace's own."""
    texts = {name: "".join(row.get(name, "") for row in rows) for name in TERMS}
    own = [name for name, text in texts.items() if text and not any(map(str.isdigit, text))]
    _report(path, (f"The column {name} holds no numbers, and is not used." for name in own))
    return [name for name in TERMS if name not in own]


def _trace_rows(path: Path) -> tuple[dict[int, dict[str, str]], str]:
    """By line, with the separator."""
    text = read_text(path)
    heading = next((line for line in text.splitlines() if "request_s" in line.lower()), "")
    if not heading:
        raise ScenarioError(f"{path}: has no header with the column request_s")
    separator = max(",;\t|", key=heading.count)
    lines = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    rows = {}
    try:
        lowered = ([name.strip().lower() for name in cells] for cells in lines)
        header = next((names for names in lowered if "request_s" in names), [])
        for cells in lines:
            if any(map(str.strip, cells[len(header) :])):
                raise ValueError("has more cells than the header")
            if any(map(str.strip, cells)):
                rows[lines.line_num] = dict(zip(header, map(str.strip, cells), strict=False))
    except (ValueError, csv.Error) as error:
        raise ScenarioError(f"{path}: line {lines.line_num}: {error}") from None
    if not rows:
        raise ScenarioError(f"{path}: has no requests under a column request_s")
    return rows, separator


def _cell(row: dict[str, str], column: str, decimal_mark: str) -> float:
    if column not in row:
        raise ValueError(f"has no column {column}")
    try:
        return read_number(row[column], decimal_mark)
    except UploadError as error:
        raise ValueError(f"{column}: {error}") from None


def _place(row: dict[str, str], column: str, prefix: str, travel: Travel, mark: str) -> Place:
    if travel.seconds is None:
        return _cell(row, f"{prefix}x", mark), _cell(row, f"{prefix}y", mark)
    index = _cell(row, column, mark)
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
