import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.core.exceptions import ValidationError
from django.db import connection, transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from mobius_core import clock
from scheduling.reactions import run_due, set_reaction
from scheduling.rounds.dispatch import command
from scheduling.tasks import interest_map, storage, validation
from scheduling.tasks.interest_map import MapChange, patch, replace
from scheduling.tasks.lifecycle import end_tasks
from tenants import events
from tests.api.calls import complete, open_keys, wish
from tests.support.world import make_app, make_region, make_task, make_tenant, near

quick = settings(
    max_examples=60,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=list(HealthCheck),
)


def nested(depth):
    return {"a": nested(depth - 1)} if depth else 1


def at(coordinates):
    return wish("b") | {"geometry": {"type": "Point", "coordinates": coordinates}}


@pytest.mark.parametrize(
    ("value", "is_delivery", "is_understood"),
    [
        ("2031-05-01T16:00:00+02:00", True, True),
        ("2031-05-01T16:00:00+02:00", False, False),
        ("2031-05-01 16:00", True, False),
        ("whenever", True, False),
        (7, True, False),
    ],
)
def test_a_dropoff_deadline_comes_back_as_it_was_sent(app, value, is_delivery, is_understood):
    feature = wish("a", dropoff=near(0, 100) if is_delivery else None, dropoff_deadline=value)
    replace(app=app, features=[feature])
    task = app.tasks.get()
    assert task.properties == {"dropoff_deadline": value}
    understood = task.dropoff_deadline and events.wire_time(task.dropoff_deadline)
    assert (understood or "")[:16] == ("2031-05-01T14:00" if is_understood else "")
    assert replace(app=app, features=[feature]) == MapChange(unchanged=1)
    del feature["properties"]["dropoff_deadline"]
    replace(app=app, features=[feature])
    assert app.tasks.get().dropoff_deadline is None


def test_replacing_adds_changes_keeps_and_cancels(app):
    replace(app=app, features=[wish("kept"), wish("moved"), wish("gone", floor=2)])
    change = replace(app=app, features=[wish("kept"), wish("moved", 200), wish("new")])
    assert change == MapChange(added=1, changed=1, unchanged=1, cancelled=1)
    assert open_keys(app) == ["kept", "moved", "new"]
    assert app.tasks.get(key="moved").location.coords == near(200, 0)
    event = app.events.get()
    assert (event.seq, event.type) == (app.tasks.get(key="gone").ended_seq, "task.cancelled")
    assert event.data == {"key": "gone", "location": [*near(100, 0)], "properties": {"floor": 2}}


def test_a_patch_leaves_other_tasks_and_other_apps_alone(app):
    other = make_app(app.region, app.tenant)
    for each in (app, other):
        patch(app=each, features=[wish("a"), wish(7)])
    change = patch(app=app, features=[wish("c")], cancel=[7, "7", "never"])
    assert change == MapChange(added=1, cancelled=1, not_open=["never"])
    assert (open_keys(app), open_keys(other)) == (["a", "c"], ["7", "a"])


def test_a_long_patch_works_like_a_short_one(app, monkeypatch):
    monkeypatch.setattr(interest_map, "FEW_KEYS", 1)
    patch(app=app, features=[wish("a"), wish("b"), wish("c")])
    assert patch(app=app, features=[wish("a")], cancel=["b"]) == MapChange(0, 0, 1, 1)
    assert open_keys(app) == ["a", "c"]


texts = st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"), max_size=8)
texts |= st.sampled_from(["\\N", "a\tb\n", '{"x",}', "%s", "NULL", "'", "\\"])
scalars = st.none() | st.booleans() | st.integers() | texts
values = st.recursive(
    scalars | st.floats(allow_nan=False, allow_infinity=False),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(texts, inner, max_size=3),
    max_leaves=6,
)
properties = st.fixed_dictionaries(
    {"own": values},
    optional={
        "service_s": st.floats(0, 1000),
        "priority": st.floats(0, 10),
        "altitude_m": st.floats(0, 100),
        "load_kg": st.floats(0, 5),
        "sensors": st.lists(texts.filter(bool), max_size=3),
        "earliest": st.just("2030-01-01T10:00:00.123456-05:00"),
        "dropoff": st.floats(-900, 900).map(lambda north_m: list(near(0, north_m))),
    },
)
maps = st.dictionaries(
    st.sampled_from("abc") | texts.filter(bool), st.tuples(st.floats(-900, 900), properties)
).map(lambda by_key: [wish(key, east_m, **given) for key, (east_m, given) in by_key.items()])


@quick
@given(before=maps, features=maps)
def test_the_same_map_twice_changes_nothing_and_so_does_the_map_read_back(app, before, features):
    with transaction.atomic():
        replace(app=app, features=before)
        replace(app=app, features=features)
        assert open_keys(app) == sorted(feature["id"] for feature in features)
        assert replace(app=app, features=features) == MapChange(unchanged=len(features))
        read = list(interest_map.read(app))
        assert replace(app=app, features=read) == MapChange(unchanged=len(features))
        seqs = list(app.events.order_by("seq").values_list("seq", flat=True))
        assert seqs == list(range(1, app.tasks.filter(status="cancelled").count() + 1))
        transaction.set_rollback(True)


def test_ending_skips_what_has_ended_and_what_is_another_apps(app):
    first, ended, last = (make_task(app, key=key) for key in "abc")
    foreign = make_task(make_app(app.region))
    complete(app, "b")
    ids = [last.pk, foreign.pk, ended.pk, first.pk, first.pk]
    assert end_tasks(app_id=app.pk, task_ids=ids, status="expired") == 2
    logged = {(event.data["key"], event.seq) for event in app.events.all()}
    assert (
        logged == set(app.tasks.values_list("key", "ended_seq")) == {("b", 1), ("a", 2), ("c", 3)}
    )
    assert open_keys(foreign.app) == [foreign.key]


def test_true_is_not_one(app):
    patch(app=app, features=[wish("a", flag=1)])
    assert patch(app=app, features=[wish("a", flag=True)]).changed == 1


def test_an_ended_key_is_asked_for_again_unless_the_app_has_not_seen_it_end(app):
    replace(app=app, features=[wish("a"), wish("b")])
    complete(app, "a")
    complete(app, "b")
    change = replace(app=app, features=[wish("a"), wish("b")], seen=1)
    assert change == MapChange(added=1, already_completed=["b"])
    assert patch(app=app, features=[wish("b")]).added == 1
    assert app.tasks.filter(key="b").count() == 2


@pytest.mark.parametrize(
    ("edit", "status"),
    [
        ({"east_m": 200}, "pending"),
        ({"deadline": "2040-01-01T00:00:00Z"}, "pending"),
        ({"service_s": 9}, "pending"),
        ({"sensors": ["camera"]}, "pending"),
        ({"altitude_above": "ground"}, "pending"),
        ({"priority": 5}, "scheduled"),
        ({"note": "x"}, "scheduled"),
    ],
)
def test_a_scheduled_task_is_planned_again_only_if_its_flight_changes(app, edit, status):
    task = make_task(app, near(100, 0), key="a", status="scheduled", eta=clock.now())
    assert patch(app=app, features=[wish("a", **edit)]).changed == 1
    task.refresh_from_db()
    assert (task.status, task.eta is None) == (status, status == "pending")


def test_a_moved_task_loses_its_old_reason(app):
    make_task(app, key="a", reason="out_of_range")
    patch(app=app, features=[wish("a")])
    assert app.tasks.get().reason == ""


def test_it_is_too_late_for_a_task_that_a_drone_has_begun(app):
    task = make_task(app, near(5, 5), near(50, 50), key="a", status="in_progress")
    for change in (
        patch(app=app, features=[wish("a")]),
        patch(app=app, cancel=["a"]),
        replace(app=app, features=[]),
    ):
        assert change == MapChange(too_late=["a"])
    with pytest.raises(ValidationError, match="has started"):
        interest_map.change_task(task=task, feature=wish("a"))
    assert (app.tasks.get().status, app.tasks.get().location) == ("in_progress", task.location)


@pytest.mark.parametrize(
    ("feature", "field"),
    [
        (None, "type"),
        (wish("a"), "id"),
        (wish(None), "id"),
        (wish(True), "id"),
        (wish("x" * 201), "id"),
        (wish("a\0"), "id"),
        (wish("b") | {"geometry": {"type": "LineString"}}, "geometry"),
        (at([float("nan"), 42]), "geometry"),
        (at(["-71.11", "42.35"]), "geometry"),
        (at([-71.11]), "geometry"),
        (wish("b", 9000), "geometry"),
        (wish("b", dropoff=near(9000, 0)), "dropoff"),
        (wish("b", service_s=-1), "service_s"),
        (wish("b", priority=10**400), "priority"),
        (wish("b", load_kg=True), "load_kg"),
        (wish("b", sensors="camera"), "sensors"),
        (wish("b", sensors=["\ud800"]), "sensors"),
        (wish("b", earliest="2030-01-01T10:00"), "earliest"),
        (wish("b", earliest="0001-01-01T00:00+05:00"), "earliest"),
        (wish("b", deadline=5), "deadline"),
        (wish("b", earliest="2031-01-01T00:00Z", deadline="2030-01-01T00:00Z"), "deadline"),
        (wish("b") | {"properties": []}, "properties"),
        (wish("b", a=[float("inf")]), "properties"),
        (wish("b", a={"\0": 1}), "properties"),
        (wish("b", a="\udfff"), "properties"),
        (wish("b", a=nested(16)), "properties"),
        (wish("b", a="x" * 17_000), "properties"),
    ],
)
def test_one_bad_feature_refuses_the_map_and_is_named(app, feature, field):
    make_task(app, key="old")
    with pytest.raises(ValidationError, match=f"Feature 1.*, {field}: "):
        replace(app=app, features=[wish("a"), feature])
    assert open_keys(app) == ["old"]


def test_swapped_axes_are_pointed_out(app):
    with pytest.raises(ValidationError, match="swapped"):
        patch(app=app, features=[at(near()[::-1])])


@pytest.mark.parametrize(
    ("arguments", "field"),
    [
        ({"cancel": "a"}, "cancel"),
        ({"cancel": [None]}, "cancel.0"),
        ({"features": [wish("a")], "cancel": ["a"]}, "cancel.0"),
        ({"features": [wish("a"), wish("b"), wish("c")]}, "features"),
        ({"seen": -1}, "seen"),
        ({"seen": "3"}, "seen"),
    ],
)
def test_a_bad_patch_is_refused(app, monkeypatch, arguments, field):
    monkeypatch.setattr(validation, "MAX_FEATURES", 2)
    with pytest.raises(ValidationError, match=f"{field}: "):
        patch(app=app, **arguments)


def test_a_delivery_app_needs_a_dropoff(app):
    courier = make_app(app.region, kind="delivery")
    with pytest.raises(ValidationError, match="dropoff"):
        patch(app=courier, features=[wish("a")])
    patch(app=courier, features=[wish("a", dropoff=near(0, 50), load_kg=2)])
    assert courier.tasks.get().dropoff.coords == near(0, 50)


def test_the_quota_is_the_tenants_and_never_stops_a_map_from_shrinking(db):
    region, tenant = make_region(), make_tenant(max_open_tasks=3)
    first, second = make_app(region, tenant), make_app(region, tenant)
    patch(app=first, features=[wish("a"), wish("b")])
    patch(app=second, features=[wish("a")])
    with pytest.raises(ValidationError, match="quota is 3"):
        replace(app=second, features=[wish("x"), wish("y")])
    assert open_keys(second) == ["a"]
    tenant.max_open_tasks = 1
    tenant.save()
    assert replace(app=first, features=[wish("x")]).added == 1


def test_writers_at_once_keep_to_the_quota_and_leave_no_gap_in_the_log(transactional_db):
    region, tenant = make_region(), make_tenant(max_open_tasks=300)
    apps = [make_app(region, tenant) for _ in range(2)]
    start, outcomes = threading.Barrier(4), []

    def write(app, name):
        features = [wish(f"{name}-{n}") for n in range(200)]
        start.wait()
        try:
            outcomes.append(replace(app=app, features=features).added)
        except ValidationError as error:
            outcomes.append(error.code)
        finally:
            connection.close()

    threads = [threading.Thread(target=write, args=(a, name)) for a in apps for name in "xy"]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sorted(outcomes, key=str) == [200, 200, "quota_exceeded", "quota_exceeded"]
    assert sorted(len(open_keys(app)) for app in apps) == [0, 200]
    assert sorted(events.last_seq(app.pk) for app in apps) == [0, 200]


@pytest.mark.django_db(transaction=True)
def test_the_region_goes_on_while_a_map_is_stored_and_the_map_allows_for_it(app, monkeypatch):
    keys = ["done", "expired", "begun", "done and unwanted", "begun and unwanted", "unwanted"]
    replace(app=app, features=[wish(key) for key in keys])
    set_reaction(app=app, kind="repeat", minutes=5)

    def work_in_the_region():
        try:
            connection.cursor().execute("SET lock_timeout = '60s'")
            with command(app.region_id):
                complete(app, "done")
                complete(app, "done and unwanted")
                end_tasks(app_id=app.pk, task_ids=[ids["expired"]], status="expired")
                app.tasks.filter(key__startswith="begun").update(status="in_progress")
            run_due(app.region_id)
        finally:
            connection.close()

    def insert_slowly(*arguments):
        monkeypatch.setattr(storage, "insert", insert)
        insert(*arguments)
        with ThreadPoolExecutor() as pool:
            pool.submit(work_in_the_region).result()

    ids, insert = dict(app.tasks.values_list("key", "pk")), storage.insert
    monkeypatch.setattr(storage, "insert", insert_slowly)
    wanted = [wish("new"), wish("done"), wish("expired"), wish("begun", 200)]
    assert replace(app=app, features=wanted, seen=0) == MapChange(
        added=2, cancelled=1, too_late=["begun", "begun and unwanted"], already_completed=["done"]
    )
    assert open_keys(app) == ["begun", "begun and unwanted", "expired", "new"]


@pytest.mark.usefixtures("time")  # the stored clock reads its setting now and then
def test_the_number_of_queries_does_not_grow_with_the_map(app, django_assert_max_num_queries):
    replace(app=app, features=[wish(n) for n in range(400)])
    with django_assert_max_num_queries(20):
        change = replace(app=app, features=[wish(n, 200) for n in range(200, 600)])
    assert change == MapChange(added=200, changed=200, cancelled=200)
