"""tests/ops/test_end_to_end.py runs the tutorial against a whole platform."""

import json
from concurrent.futures import ThreadPoolExecutor

from django.contrib.gis.geos import Polygon

from fleet.geometry import to_point
from tenants.keys import create_key
from tests.support import tutorial
from tests.support.deployment import ROOT, wait_for
from tests.support.simulation import simulation
from tests.support.world import make_app, make_drone


def test_it_shows_the_example_that_it_runs():
    [shown] = tutorial.blocks("python")
    assert (ROOT / "examples/find_the_smoke.py").read_text().endswith(f'"""\n\n{shown}')


def test_it_works_in_a_small_region_far_away_whose_drone_has_no_sensor(
    web, transactional_db, kernels, tmp_path
):
    with simulation(area=Polygon.from_bbox((151.199, -33.873, 151.203, -33.867))) as sim:
        sim.region.bases.update(location=to_point((151.2, -33.87)))
        make_drone(sim.region)
        app = make_app(sim.region)
        login = {"name": "sandbox", "id": str(app.pk), "api_key": create_key(app=app)[1]}
        (data := tmp_path / "stored").mkdir()
        (data / "demo.json").write_text(json.dumps({"url": web.url, "apps": [login]}))
        waiting = app.tasks.filter(ended_at=None)
        with ThreadPoolExecutor() as pool:
            following = pool.submit(tutorial.follow, data, tmp_path)
            while wait_for(lambda: following.done() or waiting.exists(), "tasks"):
                if following.done():
                    break
                sim.run(3600, step_s=60, until=lambda: not waiting.exists())
    _, hello, *lines = following.result()
    assert json.loads(hello)["data"]["location"] == [151.2, -33.87]
    assert [line.partition(" at 151.20")[0] for line in lines] == ["unknown µg/m³"] * 2
