import socket as tcp
from concurrent.futures import ThreadPoolExecutor

import pytest
import redis
from django.db import connection, transaction
from websockets.exceptions import ConnectionClosed

from mobius_platform.local.ports import free_port
from tenants import events
from tenants.stream.pages import PAGE_EVENTS
from tests.support.deployment import wait_for
from tests.support.web import PATIENCE_S, WebServer, log, receive, receive_seqs
from tests.support.world import make_app


def test_it_replays_what_follows_the_cursor_and_goes_on_live(web, app):
    stored = log(app, 2 * PAGE_EVENTS + 7)
    with web.socket(app, after=3) as socket:
        assert receive_seqs(socket, len(stored) - 3) == stored[3:]
        [seq] = log(app, kind="task.completed", key='a "roof" é', result={"ppm": 1.5})
        assert receive(socket) == {
            "seq": seq,
            "type": "task.completed",
            "time": events.wire_time(app.events.get(seq=seq).time),
            "data": {"key": 'a "roof" é', "result": {"ppm": 1.5}},
        }


def test_without_a_cursor_it_sends_only_the_apps_new_events(web, app):
    log(app, 3)
    with web.socket(app) as socket:
        log(make_app(app.region, app.tenant), 5, whose="another's")
        log(app, whose="mine")
        assert socket.response.headers["Mobius-Last-Seq"] == "3"
        frame = receive(socket)
    assert (frame["seq"], frame["data"]) == (4, {"whose": "mine"})


def test_readers_that_keep_reconnecting_get_racing_writers_events_once_in_order(web, app):
    def write():
        for _ in range(30):
            log(app, 2)
            with transaction.atomic():
                events.append(app.pk, [("never.committed", {})])
                transaction.set_rollback(True)
        connection.close()

    def read(at_a_time):
        frames = []
        while len(frames) < 180:
            with web.socket(app, after=frames[-1]["seq"] if frames else 0) as socket:
                frames += [receive(socket) for _ in range(at_a_time)]
        connection.close()
        return [(frame["seq"], frame["type"]) for frame in frames]

    with ThreadPoolExecutor(6) as pool:
        writers = [pool.submit(write) for _ in range(3)]
        for heard in pool.map(read, (12, 45, 180)):
            assert heard == [(seq, "round.planned") for seq in range(1, 181)]
    assert [writer.exception() for writer in writers] == [None] * 3


def test_a_stalled_reader_holds_up_no_one_and_misses_nothing(web, app):
    narrow = tcp.socket()
    narrow.setsockopt(tcp.SOL_SOCKET, tcp.SO_RCVBUF, 65536)
    narrow.connect(("127.0.0.1", web.port))
    with web.socket(app, 0, sock=narrow, max_queue=1) as stalled, web.socket(app, 0) as quick:
        seqs = log(app, 300, padding="x" * 50_000)  # far more than the kernel buffers
        assert receive_seqs(quick, 300) == seqs
        assert receive_seqs(stalled, 300) == seqs


def test_it_delivers_with_no_redis_at_all(data_folder, service_environment, app):
    absent = {"REDIS_URL": f"redis://127.0.0.1:{free_port()}"}
    with WebServer(data_folder, service_environment | absent) as web, web.socket(app) as socket:
        for _ in range(2):
            seqs = log(app, 2)
            assert receive_seqs(socket, 2) == seqs


def test_it_joins_its_group_again_after_redis_has_lost_everything(web, app, redis_url):
    with redis.Redis.from_url(redis_url) as server, web.socket(app) as socket:
        group = f"asgi:group:{events.group_name(app.pk)}"
        wait_for(lambda: server.exists(group), "the group", PATIENCE_S)
        server.flushall()
        server.client_kill_filter(_type="normal", skipme=True)
        seqs = log(app, 2)
        assert receive_seqs(socket, 2) == seqs
        wait_for(lambda: server.exists(group), "the group", PATIENCE_S)


def test_it_outlives_its_database_connections(web, app):
    with web.socket(app) as socket, connection.cursor() as query:
        query.execute(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = %s",
            [web.name],
        )
        assert query.fetchall()
        seqs = log(app, 2)
        assert receive_seqs(socket, 2) == seqs


@pytest.mark.parametrize(
    ("after", "before", "code", "close_code"),
    [
        (1, [], "cursor_expired", 4410),
        (2, [3, 4], "cursor_expired", 4410),
        (7, [], "cursor_ahead", 4409),
    ],
)
def test_a_cursor_that_the_log_cannot_serve_gets_an_error(
    web, app, after, before, code, close_code
):
    log(app, 6)
    app.events.filter(seq__in=[1, 2, 5]).delete()
    with web.socket(app, after) as socket:
        assert receive_seqs(socket, len(before)) == before
        assert receive(socket)["error"]["code"] == code
        with pytest.raises(ConnectionClosed):
            receive(socket)
        assert socket.close_code == close_code
