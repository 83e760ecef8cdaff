"""The emulator's apps, run against the live platform through the client.

`python -m mobius_platform.demo.apps DEMO_JSON`
"""

import json
import logging
import math
import sys
import threading
import time
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

from mobius_client import Client, MobiusError, task
from mobius_platform.demo.jobs import order_jobs
from scheduling.emulation.apps import App, Deliveries, Request, Result
from scheduling.emulation.loading import load_scenario

logger = logging.getLogger(__name__)

IDLE_S = 2.0  # of real time; apps that go by the clock are asked at least this often
ENDINGS = ("task.completed", "task.expired", "task.failed")
SHOPS = ((-71.1040, 42.3650), (-71.1190, 42.3730), (-71.1100, 42.3570), (-71.1220, 42.3510))
ROOF_STARTS_S = 600.0


def run_live(app: App, client: Client, starts_s: float = 0.0) -> None:
    """Until the client is closed. The app's time is the platform's, counted from now."""
    zero, sent, results = _seconds(client.app()["now"]), None, list[Result]()
    while True:
        now_s = _seconds(client.app()["now"]) - zero
        wanted = list(app.interest_map(now_s, results)) if now_s >= starts_s else []
        if results or wanted != sent:
            client.replace(_feature(request, zero) for request in wanted)
        sent, results, began = wanted, [], time.monotonic()
        for event in client.events(timeout=IDLE_S, types=ENDINGS):
            if "job" in event.data:  # the app did not ask for it
                continue
            time_s, completed = event.time.timestamp() - zero, event.type == "task.completed"
            values = event.data.get("result") or {}
            results.append(Result(event.data["key"], time_s, values, completed))
            if time.monotonic() - began > IDLE_S:
                break


def _seconds(text: str) -> float:
    return datetime.fromisoformat(text).timestamp()


def _feature(request: Request, zero: float) -> dict[str, Any]:
    at: Any = request.at
    properties: dict[str, Any] = {"service_s": request.service_s, "sensors": list(request.sensors)}
    if request.dropoff is not None:
        properties["dropoff"] = request.dropoff
    gives_up_s = math.inf if request.made_s is None else request.made_s + request.patience_s
    times_s = {
        "earliest": request.earliest_s or None,
        "deadline": min(gives_up_s, math.inf if request.deadline_s is None else request.deadline_s),
        "dropoff_deadline": request.dropoff_deadline_s,
    }
    for name, time_s in times_s.items():
        if time_s is not None and time_s < math.inf:
            properties[name] = datetime.fromtimestamp(zero + time_s, UTC).isoformat()
    feature = task(
        request.key, at, priority=request.priority, load_kg=request.load_kg, **properties
    )
    return feature if request.end is None else _as_lane(feature, request)


def _as_lane(feature: dict[str, Any], request: Request) -> dict[str, Any]:
    lane = {"altitude_m": request.lane_height_m, "photo_spacing_m": request.photo_spacing_m}
    return feature | {
        "geometry": {"type": "LineString", "coordinates": [request.at, request.end]},
        "properties": feature["properties"] | lane | {"service_s": 0},
    }


def _keep_running(
    name: str, make: Callable[[], App], connect: Callable[[], Client], starts_s: float
) -> None:
    while True:
        try:
            with connect() as client:
                run_live(make(), client, starts_s)
        except MobiusError as error:
            logger.warning("%s starts again in a moment: %s", name, error)
            time.sleep(10)


def main(argv: Sequence[str]) -> None:
    demo = json.loads(Path(argv[0]).read_text())
    shops = [Request("", at, service_s=20, patience_s=3600) for at in SHOPS]
    makers = {app.name: app.make for app in load_scenario("aerial").apps}
    makers["delivery"] = lambda: Deliveries(shops, every_s=600)
    threads = []
    for login in demo["apps"]:
        if (name := login["name"]) in makers:
            connect = partial(Client, demo["url"], login["id"], login["api_key"])
            arguments = name, makers[name], connect, ROOF_STARTS_S if name == "roof" else 0.0
            threads.append(threading.Thread(target=_keep_running, args=arguments, daemon=True))
            threads[-1].start()
            if name == "roof":
                order_jobs(connect)
    for thread in threads:
        thread.join()


if __name__ == "__main__":
    main(sys.argv[1:])
