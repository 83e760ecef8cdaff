from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import pytest

from mobius_client import CursorError, RefusedError, task
from tenants.keys import create_key, revoke_key
from tests.support.deployment import wait_for
from tests.support.web import PATIENCE_S, WebServer, log
from tests.support.world import near


def take(client, count, **options):
    return [event.seq for event in islice(client.events(timeout=PATIENCE_S, **options), count)]


def test_a_result_between_the_first_write_and_the_loop_is_not_missed(new_client, app, complete):
    log(app, kind="task.completed", key="of an earlier run")
    client = new_client()
    client.replace([task("a", near(100, 0), floor=3)])
    log(app)
    complete("a", result={"ppm": 4})
    result = next(client.results(timeout=PATIENCE_S))
    assert (result.seq, result.key, result.location) == (3, "a", near(100, 0))
    assert (result.properties, result.values, result.simulated) == ({"floor": 3}, {"ppm": 4}, True)


def test_a_loop_ends_when_idle_and_the_next_goes_on_from_there(new_client, app):
    client = new_client()
    assert list(client.events(timeout=0.05)) == []
    assert client.connected
    log(app, 5)
    assert take(client, 2) + take(client, 3) == [1, 2, 3, 4, 5]
    assert take(client, 2, after=1) == [2, 3]


def test_closing_from_another_thread_ends_the_loop(new_client):
    client = new_client()
    with ThreadPoolExecutor() as pool:
        loop = pool.submit(list, client.events())
        wait_for(lambda: client.connected, "the socket", PATIENCE_S)
        client.close()
        assert loop.result(PATIENCE_S) == []


def test_it_misses_nothing_when_the_server_is_killed(
    new_client, app, data_folder, service_environment
):
    with WebServer(data_folder, service_environment) as web, ThreadPoolExecutor() as pool:
        client = new_client(web.url)
        log(app, 2)
        assert take(client, 1, after=0) == [1]
        web.kill()
        log(app, 2)
        heard = pool.submit(take, client, 4)
        written = pool.submit(client.patch, [task("a", near())])
        web.start()
        assert written.result()["added"] == 1
        log(app)
        assert heard.result() == [2, 3, 4, 5]


def test_a_cursor_file_repeats_only_the_event_that_a_run_died_in(new_client, app, tmp_path):
    cursor = tmp_path / "cursor"
    log(app, 2)
    new_client(cursor=cursor).patch([task("a", near())])  # dies before its loop
    log(app, 5)
    with pytest.raises(KeyError), new_client(cursor=cursor) as client:
        assert take(client, 2) == [3, 4]
        raise KeyError
    with new_client(cursor=cursor) as client:
        assert take(client, 2) == [4, 5]
    assert take(new_client(), 2, cursor=cursor) == [6, 7]


def test_a_restarted_app_does_not_ask_again_for_what_it_has_yet_to_hear(
    new_client, complete, tmp_path
):
    cursor, wanted = tmp_path / "cursor", [task("a", near())]
    new_client(cursor=cursor).replace(wanted)
    complete("a")
    assert new_client(cursor=cursor).replace(wanted)["already_completed"] == ["a"]
    told_too_late = new_client()
    told_too_late.replace(wanted)
    with pytest.warns(UserWarning, match="Earlier writes"):
        told_too_late.events(cursor=cursor)


@pytest.mark.parametrize("content", ["", "[]", '{"app": "other", "seq": 1}'])
def test_a_file_that_is_not_this_apps_cursor_is_left_alone(new_client, tmp_path, content):
    (tmp_path / "cursor").write_text(content)
    with pytest.raises(CursorError):
        new_client(cursor=tmp_path / "cursor")
    assert (tmp_path / "cursor").read_text() == content


def test_a_cursor_past_the_end_of_the_log_raises(new_client):
    with pytest.raises(CursorError, match="ends at event 0"):
        take(new_client(), 1, after=9)


def test_a_revoked_key_raises_instead_of_retrying(new_client, app):
    key, secret = create_key(app=app)
    client = new_client(key=secret)
    assert list(client.events(timeout=0)) == []
    revoke_key(key=key)
    for code in ("access_ended", "unauthenticated"):
        with pytest.raises(RefusedError) as refused:
            take(client, 1)
        assert (refused.value.status, refused.value.code) == (401, code)
