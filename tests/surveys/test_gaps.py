"""Coverage, flying the gaps, and the zip, from photos that the tests take themselves."""

import csv
import io
import zipfile

import pytest
import shapely

from fleet.geometry import distance_m
from tests.support.results import attach
from tests.support.surveys import field, power_line
from tests.support.world import box, make_job, near
from tests.surveys.taking import fly


def order(api, app, survey):
    assert api.send("POST", "jobs/", {"name": "Field", "survey": survey}).status_code == 201
    return app.jobs.get()


def coverage(api, job):
    return api.get(f"jobs/{job.pk}/coverage/").json()


def fly_gaps(api, job):
    return api.send("POST", f"jobs/{job.pk}/fly-gaps/")


def test_gaps_show_where_photos_are_missing_and_only_those_are_flown_again(api, app):
    job = order(api, app, field())
    assert (coverage(api, job)["part_covered"], fly_gaps(api, job).status_code) == (0, 400)

    fly(job, missed=lambda key, number: key == "lane-004" and number > 7)
    seen, lane = coverage(api, job), job.tasks.get(key="lane-004")
    thin = shapely.geometry.shape(seen["thin"])
    assert 0.8 < seen["part_covered"] < 0.99 and seen["unseen"]["coordinates"] == []
    assert thin.distance(shapely.Point(lane.end.coords)) < thin.distance(
        shapely.Point(lane.location.coords)
    )
    assert (seen["gap_lanes"], seen["gap_photos"]) == (1, 7)

    assert fly_gaps(api, job).json()["status"] == "open"
    assert fly_gaps(api, job).status_code == 400
    fly(job, missed=lambda key, number: number < 5)
    fly_gaps(api, job)
    assert [task.key for task in job.tasks.filter(ended_at=None)] == ["gap2-001"]
    fly(job)
    seen = coverage(api, job)
    assert (seen["part_covered"], seen["gap_lanes"]) == (1, 0)
    assert fly_gaps(api, job).json()["status"] == "finished"


def test_gap_lanes_have_the_surveys_priority(api, app):
    fly(job := order(api, app, field() | {"priority": 7}), missed=lambda _, number: number > 7)
    fly_gaps(api, job)
    assert {task.priority for task in job.tasks.filter(key__startswith="gap")} == {7}


def test_photos_in_the_right_places_but_too_low_leave_gaps(api, app):
    fly(job := order(api, app, field()), height_m=30)
    assert coverage(api, job)["part_covered"] < 0.2
    fly_gaps(api, job)
    fly(job)
    assert coverage(api, job)["part_covered"] == 1


def test_ground_beside_a_zone_is_flown_only_once_the_zone_has_gone(api, app):
    zone = app.region.zones.create(name="fair", area=box(380, 330, 500, 500))
    fly(job := order(api, app, field()))
    seen = coverage(api, job)
    assert seen["part_covered"] < 0.9 and seen["unseen"]["coordinates"] and not seen["gap_lanes"]
    zone.delete()
    fly_gaps(api, job)
    fly(job)
    assert coverage(api, job)["part_covered"] == 1


def test_a_job_of_points_has_no_coverage(api, app):
    job = make_job(app, ["roof"])
    assert "no survey" in api.get(f"jobs/{job.pk}/coverage/").text


def test_the_zip_is_a_project_for_opendronemap(api, app):
    job = order(api, app, power_line((100, 100), (200, 100), (200, 250)))
    attach(job.tasks.first(), "screen.jpg", b"not a photo of the ground")
    fly(job, with_images=True)
    job.tasks.first().photos.first().file.delete()
    archive = zipfile.ZipFile(io.BytesIO(b"".join(api.get(f"jobs/{job.pk}/results.zip"))))

    images = {name.removeprefix("images/") for name in archive.namelist() if "images/" in name}
    projection, *lines = archive.read("geo.txt").decode().splitlines()
    places = {name: list(map(float, numbers)) for name, *numbers in map(str.split, lines)}
    assert (projection, places.keys()) == ("EPSG:4326", images)
    assert len(images) == job.survey["photos"] - 1
    lane = job.tasks.get(key="lane-002")
    assert places["lane-002-0001.JPG"] == pytest.approx([*lane.location, 154.72], abs=1e-7)

    rows = list(csv.DictReader(io.StringIO(archive.read("photos.csv").decode("utf-8-sig"))))
    assert len(rows) == job.survey["photos"]
    nearest = min(rows, key=lambda row: distance_m(places_of(row), near(200, 200)))
    assert float(nearest["along_m"]) == pytest.approx(200, abs=9)
    assert "properties.along_m" in archive.read("results.csv").decode()


def places_of(row):
    return float(row["longitude"]), float(row["latitude"])
