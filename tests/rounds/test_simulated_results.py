import pytest
from django.core.files.storage import FileSystemStorage
from PIL import ExifTags, Image

from tests.support.simulation import fresh
from tests.support.world import make_drone, make_task, near


@pytest.fixture
def drone(sim):
    return make_drone(sim.region, sensors=["Camera", "pm25", "lidar"])


def fly(sim, app):
    sim.run(600, until=lambda: not app.tasks.exclude(status="completed").exists())


def test_a_task_gets_only_what_it_asked_for(sim, drone, app):
    asked = [[], ["lidar"], ["pm25"], ["CAMERA"]]
    tasks = [make_task(app, sensors=sensors) for sensors in asked]
    fly(sim, app)
    assert [list(fresh(task).result) for task in tasks] == [[], [], ["pm25"], ["roof_area_m2"]]
    assert [task.files.count() for task in tasks] == [0, 0, 0, 1]


def test_the_picture_says_that_it_is_simulated_and_where_it_was_taken(sim, drone, app):
    task = make_task(app, near(200, 100), sensors=["camera"])
    fly(sim, app)
    [file] = app.events.get(type="task.completed").data["files"]
    assert (file["name"], file["content_type"]) == ("simulated.jpg", "image/jpeg")
    with task.files.get().content.open() as content:
        exif = Image.open(content).getexif()
    assert "Simulated" in exif[ExifTags.Base.ImageDescription]
    gps = exif.get_ifd(ExifTags.IFD.GPSInfo)
    west = sum(part / 60**place for place, part in enumerate(gps[ExifTags.GPS.GPSLongitude]))
    assert gps[ExifTags.GPS.GPSLongitudeRef] == "W"
    assert -float(west) == pytest.approx(task.location.x, abs=1e-7)


def test_a_picture_taken_out_of_touch_comes_with_the_link(sim, drone, app):
    task = make_task(app, sensors=["camera"])
    sim.run(100, step_s=5, until=lambda: fresh(drone).airborne)
    sim.cut_link(drone, 100)
    sim.fly(90)
    assert not task.files.exists()
    sim.fly(20)
    assert task.files.count() == 1


def test_a_full_disk_stops_no_round(sim, drone, app, monkeypatch):
    def refuse(*_):
        raise OSError("No space left on device")

    monkeypatch.setattr(FileSystemStorage, "_save", refuse)
    task = make_task(app, sensors=["camera"])
    fly(sim, app)
    assert (fresh(task).status, task.files.count()) == ("completed", 0)
