"""Images from a camera's card find the photos that their drone reported."""

import io
import json
import zipfile

import pytest
from django.core.management import CommandError, call_command
from PIL import Image

from fleet.drivers.simulated.camera import take_picture
from fleet.reports import report_photos
from fleet.shots import Shot
from mobius_core import clock
from mobius_operations.removal.erasing import erase_tasks
from scheduling.models import Photo, ResultFile
from scheduling.tasks.bundle import write_bundle
from tests.api.calls import Api
from tests.support.lanes import lane_stop
from tests.support.sorties import issue, task_of
from tests.support.world import make_app, make_drone, make_region, near


@pytest.fixture
def drone(db):
    return make_drone(make_region(), name="kite", driver="mavlink")


def fly(drone, north_m):
    """A lane of a new tenant's, with three photos."""
    issue(drone, stop := lane_stop(make_app(drone.region), (100, north_m), (140, north_m)))
    shots = [Shot(n, near(100 + 20 * n, north_m), 50, clock.now()) for n in range(3)]
    report_photos(drone=drone, stop_id=stop.stop_id, shots=shots)
    return task_of(stop)


def save(path, *at_m):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(take_picture(near(*at_m), 0).read())


def import_photos(*arguments):
    call_command("import_photos", *arguments, stdout=(said := io.StringIO()))
    return said.getvalue()


def images(task):
    return list(task.photos.order_by("number").values_list("file__name", flat=True))


def test_each_image_goes_to_the_nearest_photo_once(drone, tmp_path):
    one, other = fly(drone, 0), fly(drone, 3)
    for name, *at_m in [("a.JPG", 100, 3), ("b.JPG", 100, 0), ("c.jpeg", 121, 0), ("d.jpg", 400)]:
        save(tmp_path / "DCIM" / name, *at_m)
    Image.new("RGB", (8, 8)).save(tmp_path / "untagged.jpg")
    (tmp_path / "cut.jpg").write_bytes(b"\xff\xd8\xff")
    (tmp_path / "._a.JPG").write_bytes(b"twin")

    said = import_photos("kite", tmp_path)
    assert (images(one), images(other)) == (["b.JPG", "c.jpeg", None], ["a.JPG", None, None])
    for words in ("stored: 3", "2 (cut.jpg, untagged.jpg)", "1 (d.jpg)", "lack one: 3"):
        assert words in said
    assert one.files.get(name="b.JPG").content.read() == (tmp_path / "DCIM/b.JPG").read_bytes()
    assert "stored: 0\nStored before: 3" in import_photos(str(drone.pk), tmp_path)


def test_a_wrong_drone_or_folder_is_named(drone, tmp_path):
    with pytest.raises(CommandError, match="No drone is called hawk"):
        import_photos("hawk", tmp_path)
    with pytest.raises(CommandError, match="not a folder"):
        import_photos("kite", tmp_path / "missing")
    make_drone(make_region(), name="kite")
    with pytest.raises(CommandError, match=str(drone.pk)):
        import_photos("kite", tmp_path)


def test_photos_are_read_exported_and_erased_with_their_task(drone, tmp_path):
    lane = fly(drone, 0)
    save(tmp_path / "a.jpg", 100)
    import_photos("kite", tmp_path)
    api = Api(lane.app)
    told = api.get(f"tasks/{lane.pk}/").json()["photos"]
    assert [photo["position"] for photo in told] == [list(near(east)) for east in (100, 120, 140)]
    assert api.get(f"files/{told[0]['file']}/").status_code == 200
    write_bundle(lane.app, bundle := io.BytesIO())
    lines = zipfile.ZipFile(bundle).read("photos.jsonl").splitlines()
    assert list(map(json.loads, lines)) == [{"task": lane.pk, "key": lane.key} | p for p in told]
    drone.stops.update(state="done")
    assert sum(erase_tasks(lane.app.tasks.all())) == 1
    assert not (Photo.across_tenants.exists() or ResultFile.across_tenants.exists())
