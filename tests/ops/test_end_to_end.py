"""One life of `mobius up --demo`: real servers, beat and workers, and nothing run eagerly."""

import io
import json
import signal
import stat
import tempfile
import time
import zipfile
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import httpx
import psutil
import pytest

from mobius_client import Client
from tests.support import tutorial
from tests.support.deployment import PATIENCE_S, Platform, feature, is_alive, wait_for
from tests.support.world import near


@pytest.fixture(scope="module")
def platform(kernels):
    # Closed to other users, as /root is, and longer than a socket's path may be.
    with tempfile.TemporaryDirectory() as parent:
        platform = Platform(Path(parent, "my 'data' " + "x" * 120), "--demo", "--speed", "40")
        try:
            platform.start()
            yield platform
        finally:
            platform.stop()


def demo_of(platform):
    return json.loads((platform.folder / "demo.json").read_text())


def sandbox_of(platform):
    return next(app for app in demo_of(platform)["apps"] if app["name"] == "sandbox")


def receive(socket, frames, is_enough):
    deadline = time.monotonic() + PATIENCE_S
    while not is_enough():
        frames.append(json.loads(socket.recv(max(deadline - time.monotonic(), 0))))


def test_uploaded_tasks_and_a_follow_up_come_back_on_the_websocket(platform):
    app, frames = sandbox_of(platform), []
    features = [feature(f"roof-{n}", near(100 * n, 50), floor=n) for n in (1, 2, 3)]
    file = json.dumps({"type": "FeatureCollection", "features": features})

    def results():
        return {f["data"]["key"]: f["data"] for f in frames if f["type"] == "task.completed"}

    with platform.api(app) as api, platform.socket(app, after=0) as socket:
        api.post("imports/", files={"file": ("roofs.geojson", file)}).raise_for_status()
        receive(socket, frames, lambda: len(results()) == 3)
        assert results()["roof-2"]["properties"] == {"floor": 2}
        assert results()["roof-2"]["simulated"] is True

        again = feature("closer-look", results()["roof-2"]["location"])
        socket.send(json.dumps({"type": "interest_map.patch", "ref": "r", "features": [again]}))
        receive(socket, frames, lambda: "closer-look" in results())
        completed = api.get("tasks/", params={"status": "completed"}).json()["results"]

    assert {task["key"] for task in completed} == {"roof-1", "roof-2", "roof-3", "closer-look"}
    assert [frame["ref"] for frame in frames if frame["type"] == "ack"] == ["r"]
    numbers = [frame["seq"] for frame in frames if frame["type"] not in ("ack", "error")]
    assert numbers == list(range(1, len(numbers) + 1))


def test_the_tutorial_gets_a_result_and_follows_the_worst_air(platform, tmp_path):
    with platform.api(sandbox_of(platform)) as api:
        since = {"after": api.get("").json()["last_seq"], "type": "task.completed"}
        added, hello, *lines = tutorial.follow(platform.folder, tmp_path)
        log = api.get("events/", params=since).json()["results"]
    assert (json.loads(added)["added"], json.loads(hello)) == (1, log[0])
    assert (len(log), len(lines)) == (13, 3)
    for line, first in zip(lines, (1, 5, 9), strict=True):
        corners = [event["data"] for event in log[first : first + 4]]
        lon, lat = max(corners, key=lambda corner: corner["result"]["pm25"])["location"]
        assert line.endswith(f"at {lon:.3f}, {lat:.3f}")


def test_a_worker_starts_the_next_run_of_the_demos_job(platform):
    login = next(app for app in demo_of(platform)["apps"] if app["name"] == "roof")
    with Client(platform.url, login["id"], login["api_key"]) as client:
        [job] = wait_for(lambda: [j for j in client.jobs.all() if j["calendar"]][-1:], "the job")
        zone = ZoneInfo(job["calendar"]["time_zone"])
        soon = datetime.fromisoformat(client.app()["now"]).astimezone(zone) + timedelta(minutes=5)
        client.jobs.set_calendar(job, {"days": [f"{soon:%A}"], "at": f"{soon:%H:%M}"})
        started = next(client.events(timeout=PATIENCE_S, types=["job.started"]))
        assert started.data["run"] == job["run"] + 1
        assert sum(client.jobs.cancel(started.data["job"])["counts"].values()) == 8


def test_it_prints_the_logins_and_keeps_them_private(platform):
    demo = demo_of(platform)
    assert demo["url"] == platform.url
    assert demo["operator"]["password"] in platform.output.read_text()
    for name in ("demo.json", "services.json", "redis.conf", "secrets/django"):
        assert stat.S_IMODE((platform.folder / name).stat().st_mode) == 0o600


def test_it_is_healthy_and_listens_on_loopback_alone(platform):
    wait_for(lambda: platform.get("/healthz").status_code == 200, "health")
    children = psutil.Process(platform.process.pid).children()
    listening = [s for c in children for s in c.net_connections() if s.status == "LISTEN"]
    assert [socket.laddr.ip for socket in listening] == ["127.0.0.1"] * 3


def test_the_clock_keeps_its_speed_only_for_a_few_seconds_at_a_time(platform):
    query = "SELECT speed, speed_until, speed_until - wall_time FROM tenants_clocksetting"
    [(speed, first_end, lease)] = platform.rows(query)
    assert (speed, lease.total_seconds()) == (40, 5)
    wait_for(lambda: platform.rows(query)[0][1] > first_end, "a renewal")


def test_a_second_start_is_refused(platform):
    second = platform.mobius("up")
    assert second.returncode == 1
    assert f"in use by process {platform.process.pid}" in second.stderr
    assert (platform.folder / "demo.json").exists()


def test_a_backup_taken_in_flight_restores_elsewhere(platform, tmp_path):
    photo = Path("files", "results", "photo")
    (platform.folder / photo).parent.mkdir(parents=True, exist_ok=True)
    (platform.folder / photo).write_bytes(b"\xff\xd8 a photo")
    log = "SELECT app_id, seq, type, data FROM tenants_event ORDER BY id"
    events = wait_for(lambda: platform.rows(log), "events")
    saved = platform.mobius("backup", tmp_path / "saved.tar")
    assert saved.returncode == 0, saved.stderr

    copy = Platform(tmp_path / "copy")
    restored = copy.mobius("restore", tmp_path / "saved.tar")
    assert restored.returncode == 0, restored.stderr
    assert (copy.folder / photo).read_bytes() == b"\xff\xd8 a photo"
    script = (
        "from django.db.transaction import atomic;"
        f"print(keys.find_key({sandbox_of(platform)['api_key']!r}).app.name);"
        "atomic(events.append)(App.across_tenants.first().pk, [('after.restore', {})]);"
        "print(json.dumps(list(Event.across_tenants.values_list('app', 'seq', 'type', 'data')),"
        " default=str))"
    )
    imports = "import json; from tenants import events, keys; from tenants.models import App, Event"
    shown = copy.mobius("manage", "shell", "--no-imports", "-c", f"{imports}; {script}")
    assert shown.returncode == 0, shown.stderr
    name, rows = shown.stdout.splitlines()
    kept = {(app, seq): (kind, data) for app, seq, kind, data in json.loads(rows)}
    assert name == "sandbox"
    assert all(kept[str(app), seq] == (kind, data) for app, seq, kind, data in events)

    refused = platform.mobius("restore", tmp_path / "saved.tar")
    assert (refused.returncode, "nothing is ever overwritten" in refused.stderr) == (1, True)


def test_after_being_killed_it_starts_again_with_its_data(platform):
    app, logins, before = sandbox_of(platform), demo_of(platform), platform.descendants()
    with platform.api(app) as api:
        later = feature("kept", near(50, 50), earliest="2999-01-01T00:00:00Z")
        api.patch("interest-map/", json={"features": [later]}).raise_for_status()
        platform.child("beat").suspend()  # so that it cannot leave by itself
        platform.stop(signal.SIGKILL)
        platform.start()
        assert [kept["id"] for kept in api.get("interest-map/").json()["features"]] == ["kept"]
    assert not any(map(is_alive, before))
    assert demo_of(platform) == logins


def test_a_worker_erases_an_app_that_its_owner_exported_and_deleted(platform):
    app, owner = sandbox_of(platform), demo_of(platform)["developer"]
    with platform.api(app) as api:
        api.patch("interest-map/", json={"features": [feature("last", near(90))]})
    with httpx.Client(base_url=platform.url, timeout=PATIENCE_S, trust_env=False) as browser:

        def submit(page, **fields):
            browser.get(page)
            fields["csrfmiddlewaretoken"] = browser.cookies["csrftoken"]
            assert browser.post(page, data=fields).status_code == 302

        submit("/accounts/login/", login=owner["email"], password=owner["password"])
        export = io.BytesIO(browser.get(f"/apps/{app['id']}/export.zip").content)
        assert b'"last"' in zipfile.ZipFile(export).read("tasks.csv")
        submit(f"/apps/{app['id']}/delete/", name="sandbox")
    stored = "SELECT sum(size) FROM tenants_storageentry WHERE app_id = %s"
    wait_for(lambda: platform.rows(stored, app["id"])[0][0] in (0, None), "its bytes to be freed")
    assert platform.rows("SELECT id FROM scheduling_task WHERE app_id = %s", app["id"]) == []


def test_ctrl_c_leaves_no_process_behind(platform):
    before = platform.descendants()
    assert platform.stop(signal.SIGINT) == 0
    wait_for(lambda: not any(map(is_alive, before)), "every process to end")
    assert "Traceback" not in platform.output.read_text()
