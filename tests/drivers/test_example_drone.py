import io
import os
import subprocess
import sys
import time
from pathlib import Path

import httpx
from PIL import Image

from fleet.drivers.http.keys import issue_key
from scheduling.models import Task
from scheduling.rounds.runner import run_round
from tenants import clock
from tenants.keys import create_key
from tests.support.airfield import PATIENCE_S
from tests.support.world import make_app, make_drone, make_region, make_task, near

EXAMPLE = Path(__file__).parents[2] / "examples" / "http_drone.py"


def test_the_example_flies_a_planned_mission_and_its_photo_reaches_only_the_tenant(live_server):
    region, manual = make_region(), clock.ManualClock(clock.now())
    app, drone = make_app(region), make_drone(region, driver="http", sensors=["camera"])
    task = make_task(app, near(200), sensors=["camera"], service_s=5)
    command = [sys.executable, EXAMPLE, live_server.url, "--tick", "0.05"]
    environment = os.environ | {"MOBIUS_DRONE_KEY": issue_key(drone=drone)}

    def wait(until):
        deadline = time.monotonic() + PATIENCE_S
        while not until():
            assert time.monotonic() < deadline and example.poll() is None
            time.sleep(0.05)
            if drone.reported_at == manual.now():
                manual.advance(4)
            drone.refresh_from_db()
            task.refresh_from_db()

    with clock.use(manual), subprocess.Popen(command, env=environment) as example:
        try:
            wait(lambda: drone.reported_at)
            run_round(region.pk, iterations=20)
            wait(lambda: task.status == Task.Status.COMPLETED and not drone.airborne)
        finally:
            example.kill()

    event = app.events.get(type="task.completed").data
    url = live_server.url + event["files"][0]["url"]
    owner, outsider = (
        httpx.get(url, headers={"Authorization": f"Bearer {create_key(app=reader)[1]}"})
        for reader in (app, make_app(region))
    )
    picture = Image.open(io.BytesIO(owner.content))
    picture.load()
    assert (picture.size, event["simulated"], outsider.status_code) == ((320, 240), True, 404)
