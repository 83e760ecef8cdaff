from datetime import UTC, datetime

import pytest
from django.core.files.base import ContentFile

from mobius_client import Client, RefusedError, task
from tenants.keys import create_key
from tests.support.web import PATIENCE_S
from tests.support.world import near

A, B, C = (task(key, near(100 * n, 0)) for n, key in enumerate("abc", 1))
APP = "0b0e1a52-6f0c-4b56-9d0b-3a1f6d2c7e11"


def keys(client):
    return [feature["id"] for feature in client.interest_map()]


def test_it_replaces_patches_and_lists_across_pages(new_client):
    client = new_client()
    assert client.replace(iter([A, B]))["added"] == 2
    assert client.patch([C], cancel={"a"})["cancelled"] == 1
    assert keys(client) == ["b", "c"]
    assert client.replace(client.interest_map())["unchanged"] == 2
    assert [found["key"] for found in client.tasks(limit=1)] == ["a", "b", "c"]
    assert [found["key"] for found in client.tasks("cancelled")] == ["a"]
    box, since = (*near(250, -50), *near(350, 50)), datetime(2000, 1, 1, tzinfo=UTC)
    assert [found["key"] for found in client.tasks(bbox=box, since=since)] == ["c"]


def test_a_refusal_names_the_feature(new_client):
    with pytest.raises(RefusedError, match="'swapped'") as refused:
        new_client().replace([A, task("swapped", near()[::-1])])
    assert (refused.value.status, refused.value.code) == (400, "invalid")


def test_a_read_only_key_is_refused_at_once(new_client, app):
    with pytest.raises(RefusedError, match="read-only"):
        new_client(key=create_key(app=app, read_only=True)[1]).patch([A])


def test_an_app_that_is_behind_is_not_served_twice(new_client, complete):
    client = new_client()
    client.replace([A, B])
    complete("a")
    complete("b")
    assert next(client.results(timeout=PATIENCE_S)).key == "a"
    assert client.replace([A, B])["already_completed"] == ["b"]
    assert keys(client) == ["a"]


def test_a_client_that_only_writes_can_ask_for_a_key_again(new_client, complete):
    client = new_client()
    client.patch([A])
    complete("a")
    assert client.patch([A], seen=0)["added"] == 0
    assert client.patch([A])["added"] == 1


def test_it_uploads_a_file(new_client, tmp_path):
    lon, lat = near(100, 100)
    (tmp_path / "roofs.csv").write_text(f"id,lon,lat\nroof,{lon},{lat}\n")
    client = new_client()
    client.patch([A])
    assert client.upload(tmp_path / "roofs.csv", mode="replace")["added"] == 1
    assert keys(client) == ["roof"]


def test_it_downloads_a_results_file(new_client, app, complete, tmp_path):
    client = new_client()
    client.patch([A])
    about = {"name": "roof.jpg", "content_type": "image/jpeg", "size": 3}
    stored = app.tasks.get().files.create(**about, content=ContentFile(b"\xff\xd8\0", "result"))
    complete("a", files=[about | {"url": stored.url}])
    [file] = next(client.results(timeout=PATIENCE_S)).files
    assert client.download(file, tmp_path / "photo").read_bytes() == b"\xff\xd8\0"
    with pytest.raises(RefusedError):
        client.download(stored.url.replace(str(stored.pk), APP), tmp_path / "absent")
    assert [path.name for path in tmp_path.iterdir()] == ["photo"]


def test_slips_are_caught_before_anything_is_sent(monkeypatch):
    monkeypatch.delenv("MOBIUS_KEY", raising=False)
    url = "http://127.0.0.1:1"
    for arguments, blamed in [
        (("127.0.0.1:1", APP, "k"), "url"),
        ((f"{url}/api/v1", APP, "k"), "url"),
        ((url, "sandbox", "k"), "app"),
        ((url, APP), "MOBIUS_KEY"),
    ]:
        with pytest.raises(ValueError, match=blamed):
            Client(*arguments)
    with Client(url, APP, "k") as client:
        with pytest.raises(TypeError, match="cancel must be a list"):
            client.patch(cancel="roof")
        with pytest.raises(TypeError, match="features must be a list"):
            client.replace(A)
    with pytest.raises(ValueError, match="deadline needs a time zone"):
        task("a", near(), deadline=datetime.fromisoformat("2030-01-01T00:00"))
