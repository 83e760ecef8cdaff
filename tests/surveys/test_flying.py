"""Surveys through real rounds and the simulator. `pytest -s` prints the figures."""

import io
import zipfile

import pytest

from tests.api.calls import Api
from tests.support import simulation
from tests.support.surveys import field
from tests.support.world import make_app, make_drone
from tests.surveys.flown import flown, unbroken

LANE_SPACING_M = 0.3 * 82.08
ITERATIONS = 10_000  # a third of what a round gets in a second


@pytest.fixture
def sim(db, kernels, monkeypatch):
    monkeypatch.setattr(simulation, "ITERATIONS", ITERATIONS)
    with simulation.simulation() as running:
        yield running


@pytest.mark.parametrize(
    ("drones", "endurance_s", "length_m", "width_m"),
    [(1, 1800, 447.3, 447.3), (3, 900, 500, 400)],
)
def test_twenty_hectares_take_little_more_than_one_unbroken_pattern(
    sim, drones, endurance_s, length_m, width_m
):
    for _ in range(drones):
        drone = make_drone(sim.region, sensors=["camera"], endurance_s=endurance_s)
    api = Api(app := make_app(sim.region))
    survey = field(300, 200, 300 + length_m, 200 + width_m)
    api.send("POST", "jobs/", {"name": "Field", "survey": survey})
    job = app.jobs.get()
    sim.run(4 * 3600, step_s=60, until=lambda: simulation.fresh(job).finished_at)

    seen, (metres, seconds) = flown(job), unbroken(length_m, width_m, LANE_SPACING_M, drone)
    print(f"\n{seen.metres / metres:.3f} of the metres, {seen.seconds / seconds:.3f} of the time")
    print(seen)
    assert seen.metres <= 1.15 * metres and seen.seconds <= 1.15 * seconds
    assert seen.first_to_last_s <= 1.15 * seconds
    assert seen.flights == job.survey["flights"]

    assert api.get(f"jobs/{job.pk}/coverage/").json()["part_covered"] == 1
    archive = zipfile.ZipFile(io.BytesIO(b"".join(api.get(f"jobs/{job.pk}/results.zip"))))
    images = [name for name in archive.namelist() if name.startswith("images/")]
    assert len(images) == job.survey["photos"] == archive.read("geo.txt").count(b"\n") - 1
