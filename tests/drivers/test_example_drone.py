import os
import subprocess
import sys
import time
from pathlib import Path

from PIL import Image

from fleet.drivers.http.keys import issue_key
from mobius_core import clock
from scheduling.models import Task
from tests.support.airfield import PATIENCE_S
from tests.support.lanes import lane_stop, photos_east_m
from tests.support.sorties import issue, task_of, visit
from tests.support.world import BASE, make_app, make_drone, make_region, near

EXAMPLE = Path(__file__).parents[2] / "examples" / "http_drone.py"


def test_the_example_flies_a_visit_and_a_lane_and_returns_their_photos(live_server):
    region, manual = make_region(), clock.ManualClock(clock.now())
    app, drone = make_app(region), make_drone(region, driver="http", sensors=["camera"])
    stop = visit(app, near(200), via=[near(100, 50)], sensors=["camera"], service_s=5)
    task, lane = task_of(stop), lane_stop(app, (200, 30), (100, 30), altitudes_m=(50, 55, 50))
    command = [sys.executable, EXAMPLE, live_server.url, "--tick", "0.05"]
    environment = os.environ | {"MOBIUS_DRONE_KEY": issue_key(drone=drone), "no_proxy": "*"}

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
            issue(drone, stop, lane)
            wait(lambda: task.status == Task.Status.COMPLETED and not drone.airborne)
        finally:
            example.kill()

    with task.files.get().content.open() as file, Image.open(file) as picture:
        picture.load()
        assert picture.size == (320, 240)
    completed = app.events.filter(type="task.completed")
    assert [event.data["simulated"] for event in completed] == [True, True]
    assert photos_east_m(task_of(lane)) == [100, 120, 140, 160, 180, 200]
    assert task_of(lane).files.count() == 6
    assert drone.position.coords == BASE
