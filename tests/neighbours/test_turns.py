from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from scheduling.api import paging
from scheduling.tasks.interest_map import patch
from tenants import turns
from tenants.turns import BusyError, Caller, Gate
from tests.api.calls import Api, wish
from tests.support.deployment import wait_for
from tests.support.world import make_app, make_region, make_user


@pytest.fixture
def app(db):
    return make_app(make_region())


def admits(gate, caller, places):
    try:
        places.enter_context(gate.entered(caller, gives_up=lambda: True))
    except BusyError:
        return False
    return True


def test_tenants_that_are_not_approved_cannot_fill_a_gate(monkeypatch):
    monkeypatch.setattr(turns, "LOOK_UP_S", 0)
    monkeypatch.setattr(turns, "close_old_connections", lambda: None)  # it has no database
    gate = Gate(each=1, unapproved=2, in_all=3)
    callers = [Caller(name, approved=name.isupper()) for name in "aabcAB"]
    for _ in range(2):  # those who left, or gave up, keep no place
        with ExitStack() as places:
            admitted = [admits(gate, caller, places) for caller in callers]
        assert admitted == [True, False, True, False, True, False]


def test_tenants_go_round_and_a_long_queue_is_refused_at_once():
    gate, served = Gate(each=1, unapproved=1, in_all=1, waiting=3), []

    def ask(name):
        with gate.entered(Caller(name, True), gives_up=lambda: False):
            served.append(name)

    with ThreadPoolExecutor(4) as threads, gate.entered(Caller("a", True), lambda: False):
        for count, name in enumerate("aaab", 1):
            threads.submit(ask, name)
            wait_for(lambda n=count: sum(map(len, gate._queues.values())) == n, "the queue")
        with pytest.raises(BusyError):
            ask("a")
    assert served == list("baaa")


def test_pages_and_the_api_share_one_count_of_files(app, client, settings):
    settings.MOBIUS_API_FILES_PER_MINUTE = 3
    client.force_login(make_user(app.tenant))
    upload, export = f"/apps/{app.pk}/upload/", f"/apps/{app.pk}/export.zip"
    answers = [Api(app).get("export.csv"), client.post(upload), client.get(export)]
    answers += [client.post(upload), client.get(export), client.get(upload)]
    assert [answer.status_code for answer in answers] == [200, 200, 200, 429, 429, 200]
    assert "too many uploads and exports" in answers[3].text
    assert 0 < int(answers[3]["Retry-After"]) <= 60


@pytest.mark.parametrize("route", ["export.csv", "export.geojson"])
@pytest.mark.parametrize("name", ["n" * 8000, "n" * 100])
def test_long_nested_names_do_not_swell_an_export(app, route, name):
    own = {name: {str(number): 0 for number in range(900)}, "wind": {"speed": 3}}
    patch(app=app, features=[wish(key, **own) for key in range(5)])
    text = Api(app).get(route).getvalue().decode()
    stored = sum(app.tasks.values_list("size", flat=True))
    assert len(text) < (2 if len(name) > 100 else 15) * stored
    assert "properties.wind.speed" in text
    assert "899" in text


@pytest.mark.parametrize("route", ["tasks/", "events/"])
def test_a_page_of_large_rows_ends_early_and_the_next_goes_on(app, monkeypatch, route):
    monkeypatch.setattr(paging, "MAX_PAGE_BYTES", 25_000)
    patch(app=app, features=[wish(key, note="x" * 10_000) for key in range(5)])
    patch(app=app, cancel=list(range(5)))
    api, lengths = Api(app), []
    while route:
        page = api.client.get(api.url(route)).json()
        lengths.append(len(page["results"]))
        route = page["next"]
    assert lengths == [2, 2, 1]
