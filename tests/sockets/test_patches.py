import json

import pytest
from django.conf import settings
from django.db import transaction

from mobius_client import task
from scheduling.tasks.lifecycle import end_tasks
from tenants.api import throttle
from tenants.keys import create_key
from tests.support.web import log, receive
from tests.support.world import make_task, make_user, near

ROOF = task("roof", near(100, 0))


def patch(socket, **members):
    socket.send(json.dumps({"type": "interest_map.patch", "ref": "r", **members}))
    return receive(socket)


def statuses(app):
    return list(app.tasks.order_by("pk").values_list("key", "status"))


def test_a_patch_is_acknowledged_and_its_events_follow(web, app):
    make_task(app, key="old")
    with web.socket(app) as socket:
        frames = [patch(socket, features=[ROOF], cancel=["old"]), receive(socket)]
    ack, event = sorted(frames, key=lambda frame: frame["type"])
    assert (ack["type"], ack["ref"], ack["added"], ack["cancelled"]) == ("ack", "r", 1, 1)
    assert (event["type"], event["data"]["key"]) == ("task.cancelled", "old")
    assert statuses(app) == [("old", "cancelled"), ("roof", "pending")]


def test_seen_keeps_a_task_from_being_served_twice(web, app):
    with transaction.atomic():
        end_tasks(app_id=app.pk, task_ids=[make_task(app, key="roof").pk], status="completed")
    with web.socket(app) as socket:
        assert patch(socket, features=[ROOF], seen=0)["already_completed"] == ["roof"]
        assert patch(socket, features=[ROOF], seen=1)["added"] == 1


def test_a_bad_feature_is_named_and_nothing_is_stored(web, app):
    with web.socket(app) as socket:
        frame = patch(socket, features=[ROOF, task("far", (0, 0))])
    assert (frame["type"], frame["ref"], frame["status"]) == ("error", "r", 400)
    assert frame["error"]["problems"][0]["key"] == "far"
    assert statuses(app) == []


def test_bad_messages_get_errors_and_the_socket_lives_on(web, app):
    with web.socket(app) as socket:
        for text in ("", "{", "[]", "NaN", "[" * 100_000, b"\xff", '{"ref": 1e999}', "9" * 5000):
            socket.send(text)
            frame = receive(socket)
            assert (frame["type"], frame["ref"], frame["status"]) == ("error", None, 400)
        for name, value in {"type": [], "features": 1, "cancel": "a", "seen": -1, "app": 1}.items():
            frame = patch(socket, **{name: value})
            assert (frame["ref"], frame["error"]["problems"][0]["field"]) == ("r", name)
        assert patch(socket, ref="r" * 201)["error"]["problems"][0]["field"] == "ref"
        assert patch(socket, ref="\ud800")["type"] == "ack"


def test_a_read_only_key_cannot_patch(web, app):
    with web.socket(app, key=create_key(app=app, read_only=True)[1]) as socket:
        assert patch(socket, features=[ROOF])["status"] == 403
    assert statuses(app) == []


@pytest.mark.parametrize("role", ["owner", "developer"])
def test_a_member_can_patch_until_made_a_viewer(web, app, login, role):
    user = make_user(app.tenant, role)
    with web.socket(app, headers=login(user)) as socket:
        assert patch(socket, features=[ROOF])["type"] == "ack"
        user.memberships.update(role="viewer")
        assert patch(socket, cancel=["roof"])["status"] == 403
    assert statuses(app) == [("roof", "pending")]


def test_patches_share_the_apps_rate_limit_and_events_still_flow(web, app, monkeypatch):
    limit = settings.MOBIUS_API_REQUESTS_PER_MINUTE
    with monkeypatch.context() as slowly:
        slowly.setattr(throttle, "WINDOW_S", 3600)  # however long the counting takes
        for _ in range(limit - 1):
            throttle.wait_s(f"app:{app.pk}", limit)
    with web.socket(app) as socket:
        assert patch(socket)["type"] == "ack"
        frame = patch(socket, features=[ROOF])
        assert log(app) == [receive(socket)["seq"]]
    assert (frame["ref"], frame["status"]) == ("r", 429)
    assert 0 < frame["error"]["retry_after_s"] <= throttle.WINDOW_S
    assert statuses(app) == []
