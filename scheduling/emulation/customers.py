"""From an `[[apps]]` table to the apps that it describes."""

import math
import random
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from scheduling.emulation import apps, data_files, sensors
from scheduling.emulation.apps import App, Request
from scheduling.emulation.scenario import Customer, Sensor
from scheduling.emulation.tables import Table
from scheduling.engine.distances import METRES_PER_DEGREE
from scheduling.engine.problem import Place, Point, Travel

KINDS = (
    *("renewing", "once", "cycling", "periodic", "moving"),
    *("traffic", "air-quality", "deliveries", "trace"),
)
LANE_KINDS = ("renewing", "once", "cycling", "periodic")
MAX_PLACES = 100_000
MAX_MODELLED_PLACES = 2000
_SENSOR_OF = {"traffic": "traffic", "air-quality": "pm25"}
_FIELD_OF = {"traffic": "speed_mps", "air-quality": "pm25"}


def read_customers(table: Table, travel: Travel, folder: Path, seed: int) -> list[Customer]:
    name, kind = table.text("name"), table.text("kind", among=KINDS)
    sensor = table.text("sensor", _SENSOR_OF.get(kind, ""), among=("", *sensors.SENSORS))
    template = Request(
        key="",
        at=0,
        service_s=table.number("service_s", 0),
        sensors=(sensor,) if sensor else (),
        patience_s=table.number("patience_s", math.inf),
    )
    terms: dict[str, Any] = {n: table.number(n) for n in data_files.TERMS if n in table}
    try:
        template = data_files.check_terms(replace(template, **terms))
    except ValueError as error:
        raise table.error(*str(error).split(": ")) from None
    if travel.kind == "matrix" and (kind in ("moving", "air-quality") or "readings" in table):
        raise table.error("kind", "this app needs coordinates, and a travel matrix has none")
    makers: dict[str, Callable[[], App]]
    if kind == "trace":
        traces = data_files.read_trace(folder / table.text("file"), travel, template)
        in_order = sorted(traces, key=lambda part: (len(part), part))
        makers = {f"{name} {p}".strip(): partial(apps.Replay, traces[p]) for p in in_order}
    elif "lanes" in table:
        lanes = enumerate(_lanes(table, kind, travel), 1)
        requests = [replace(template, key=f"{name}-{n}", at=at, end=end) for n, (at, end) in lanes]
        makers = {name: _maker(table, kind, requests, travel, seed)}
    else:
        places = _places(table, travel, folder, random.Random(f"{seed} {name}"))
        requests = [replace(template, key=f"{name}-{n}", at=at) for n, at in enumerate(places, 1)]
        makers = {name: _maker(table, kind, requests, travel, seed)}
    sense = _simulated(travel)
    if "readings" in table:
        field = _FIELD_OF.get(kind, "value")
        sense = data_files.read_readings(folder / table.text("readings"), field)
    share, starts_s = table.number("share", 1, least=1e-6), table.number("starts_s", 0)
    tenant = table.text("tenant", "")
    table.done()
    return [Customer(n, make, sense, tenant or n, share, starts_s) for n, make in makers.items()]


def _maker(
    table: Table, kind: str, requests: list[Request], travel: Travel, seed: int
) -> Callable[[], App]:
    if kind == "periodic":
        return partial(apps.Periodic, requests, table.number("every_s", 600, least=1))
    if kind == "moving":
        drift = _offset(travel, requests[0].at, table.point("drift_mps"))
        return partial(apps.Moving, requests, drift, table.number("stale_s", 1800, least=1))
    if kind == "traffic":
        return partial(apps.Traffic, requests, table.number("stale_s", 900))
    if kind == "air-quality":
        if len(requests) > MAX_MODELLED_PLACES:
            raise table.error("places", f"this app can model at most {MAX_MODELLED_PLACES:,}")
        return partial(apps.AirQuality, requests, table.number("tolerance", 0.3, most=1))
    if kind == "deliveries":
        if len(requests) < 2:
            raise table.error("places", "deliveries need at least two")
        every_s = table.number("every_s", 300, least=0.1)
        return partial(apps.Deliveries, requests, every_s, seed, table.number("within_s", math.inf))
    if kind == "renewing":
        return partial(apps.Renewing, requests, table.number("after_s", 0))
    return partial(apps.Once if kind == "once" else apps.Cycling, requests)


def read_place(table: Table, name: str, value: Any, travel: Travel) -> Place:
    if travel.seconds is not None:
        if type(value) is not int or not 0 <= value < len(travel.seconds):
            raise table.error(name, f"must be a place from 0 to {len(travel.seconds) - 1}")
        return value
    first, second = table.point(name, value)
    if travel.kind == "geodesic" and (abs(first) > 180 or abs(second) > 90):
        raise table.error(name, f'{value} is not [longitude, latitude]; is travel "planar"?')
    return first, second


def _places(table: Table, travel: Travel, folder: Path, chance: random.Random) -> list[Place]:
    given, places = table.get("places"), list[Place]()
    if isinstance(given, list):
        places = [read_place(table, f"places[{n}]", at, travel) for n, at in enumerate(given)]
    elif isinstance(given, str) and travel.kind == "geodesic":
        places = list(data_files.read_places(folder / given))
    elif isinstance(given, dict) and travel.kind != "matrix":
        area = table.table("places")
        centre: Any = read_place(area, "centre", area.get("centre"), travel)
        radius_m = area.number("radius_m", most=1e6)
        for _ in range(area.whole("count", most=MAX_PLACES)):
            metres, angle = radius_m * math.sqrt(chance.random()), chance.uniform(0, math.tau)
            step = _offset(travel, centre, (metres * math.cos(angle), metres * math.sin(angle)))
            places.append((centre[0] + step[0], centre[1] + step[1]))
        area.done()
    if not places:
        raise table.error("places", f"gives no place that {travel.kind} travel can use")
    return places


def _lanes(table: Table, kind: str, travel: Travel) -> list[list[Place]]:
    if kind not in LANE_KINDS:
        raise table.error("lanes", f"need an app of the kind {' or '.join(LANE_KINDS)}")
    given = table.get("lanes")
    if not (isinstance(given, list) and given):
        raise table.error("lanes", "must be a list of lanes")
    lanes = []
    for number, ends in enumerate(given):
        if not isinstance(ends, list) or len(ends) != 2 or ends[0] == ends[1]:
            raise table.error(f"lanes[{number}]", "must be two places, its start and its end")
        lanes.append([read_place(table, f"lanes[{number}]", at, travel) for at in ends])
    return lanes


def _offset(travel: Travel, near: Any, metres: Point) -> Point:
    if travel.kind == "planar":
        return metres
    shrink = math.cos(math.radians(near[1]))
    return metres[0] / METRES_PER_DEGREE / shrink, metres[1] / METRES_PER_DEGREE


def _simulated(travel: Travel) -> Sensor:
    measure = sensors.measure_planar if travel.kind == "planar" else sensors.measure

    def sense(request: Request, time_s: float) -> dict[str, float]:
        names = request.sensors or list(sensors.SENSORS)  # an app's kind may rely on any of them
        return {} if isinstance(request.at, int) else measure(names, request.at, time_s)

    return sense
