"""Large changes and mass expiry, with batches of three tasks."""

import random
from datetime import timedelta

import pytest

from mobius_core import bulk, clock
from scheduling.models import MapBatch
from scheduling.settling import settle_some
from scheduling.tasks import batches, interest_map
from scheduling.tasks.interest_map import MapChange, patch, replace
from tests.api.calls import open_keys, wish
from tests.support.simulation import stops_ahead
from tests.support.world import make_app, make_drone, make_region, make_task, near


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(bulk, "BATCH_ROWS", 3)


@pytest.fixture
def dying(monkeypatch):
    """Runs a change whose writer dies once it has committed."""

    def run(change, **arguments):
        with monkeypatch.context() as patched:
            patched.setattr(batches, "finish", lambda tenant_id: None)
            return change(**arguments)

    return run


def state_of(app):
    tasks = app.tasks.order_by("key", "pk")
    logged = sorted((event.type, event.data["key"]) for event in app.events.all())
    assert sorted(app.events.values_list("seq", flat=True)) == list(range(1, len(logged) + 1))
    return [(t.key, t.status, t.location.coords, t.properties) for t in tasks], logged


@pytest.mark.parametrize("seed", range(4))
def test_a_change_in_batches_ends_as_it_would_in_one(db, monkeypatch, seed):
    outcomes = []
    for rows in (3, 500):
        monkeypatch.setattr(bulk, "BATCH_ROWS", rows)
        chance, app = random.Random(seed), make_app(make_region())
        for key in range(30):
            status = chance.choice(["pending"] * 4 + ["scheduled", "in_progress"])
            make_task(app, near(100, 0), key=str(key), status=status)
        edits = [{}, {"east_m": 200}, {"note": "new"}]
        wanted = [wish(key, **chance.choice(edits)) for key in chance.sample(range(40), 25)]
        change = replace(app=app, features=wanted)
        change.too_late.sort()
        outcomes.append((change, state_of(app)))
    assert outcomes[0] == outcomes[1]
    assert not MapBatch.across_tenants.exists()


def read(app):
    with interest_map.reading(app):
        return list(interest_map.read(app))


def supervise(app):
    while settle_some(app.region_id):
        pass


@pytest.mark.parametrize("then", [read, supervise, lambda app: patch(app=app)])
def test_a_change_whose_writer_died_is_finished_by_whoever_comes_next(db, dying, then):
    app = make_app(make_region())
    replace(app=app, features=[wish(key) for key in range(12)])
    assert dying(replace, app=app, features=[wish("new")]) == MapChange(added=1, cancelled=12)
    assert len(open_keys(app)) == 13
    then(app)
    assert open_keys(app) == ["new"]
    assert app.events.filter(type="task.cancelled").count() == 12


def test_what_is_about_to_change_is_neither_flapp_nor_expired(sim, dying):
    drone, app = make_drone(sim.region), make_app(sim.region)
    for key in range(12):
        make_task(app, key=str(key), deadline=sim.in_s(500))
    dying(patch, app=app, features=[*(wish(key, 200) for key in range(12)), wish("new")])
    sim.fly(1)
    sim.plan()
    assert [stop.task_id for stop in stops_ahead(drone)] == [app.tasks.get(key="new").pk]
    sim.clock.advance(600)
    supervise(app)
    assert len(open_keys(app)) == 13


def test_a_mass_expiry_goes_in_batches_and_holds_up_no_other_apps(db):
    region, past = make_region(), clock.now() - timedelta(hours=1)
    many, few = make_app(region), make_app(region)
    for app in [many] * 10 + [few]:
        make_task(app, deadline=past)
    assert settle_some(region.pk)
    assert (len(open_keys(many)), len(open_keys(few))) == (7, 0)
    supervise(many)
    assert many.events.filter(type="task.expired").count() == 10
