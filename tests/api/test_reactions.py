from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError

from fleet.geometry import distance_m
from scheduling.reactions import reaction_of, run_due, set_reaction
from scheduling.reactions.choice import count_with_deadlines
from scheduling.settling import settle_for
from scheduling.tasks.interest_map import patch, replace
from tenants.events import wire_time
from tenants.models import Tenant
from tests.api.calls import complete, open_keys, wish
from tests.support.world import near

pytestmark = pytest.mark.usefixtures("time")

LOOK_CLOSER = {"kind": "threshold", "field": "air.pm", "direction": "above", "threshold": 35}
LOOK_CLOSER |= {"radius_m": 50, "points": 4, "cap": 6}


def after_reacting(app):
    for _ in range(2):
        run_due(app.region_id)
    return open_keys(app)


def test_once_is_the_default_and_adds_nothing(app):
    assert reaction_of(app)["kind"] == "once"
    set_reaction(app=app, kind="once")
    patch(app=app, features=[wish("a")])
    complete(app, "a")
    assert after_reacting(app) == []


def test_repeat_asks_again_after_the_wait_until_it_is_cancelled(app, time):
    patch(app=app, features=[wish("a", floor=2, service_s=7)])
    set_reaction(app=app, kind="repeat", minutes=30)
    complete(app, "a")
    assert after_reacting(app) == ["a"]
    again = app.tasks.get(status="pending")
    assert again.earliest == time.now() + timedelta(minutes=30)
    assert (again.properties, again.service_s, reaction_of(app)["added"]) == ({"floor": 2}, 7, 1)
    patch(app=app, cancel=["a"])
    assert after_reacting(app) == []


def test_a_deadline_ends_the_repeats(app, time):
    patch(app=app, features=[wish("a", deadline=wire_time(time.now() + timedelta(minutes=20)))])
    set_reaction(app=app, kind="repeat", minutes=30)
    complete(app, "a")
    assert after_reacting(app) == []


def test_dropping_deadlines_brings_back_what_they_had_stopped(app, time):
    due = wire_time(time.now() + timedelta(minutes=20))
    patch(app=app, features=[wish("done", deadline=due), wish("late", deadline=due)])
    set_reaction(app=app, kind="repeat", minutes=30)
    complete(app, "done")
    time.advance(1201)
    settle_for(app.region_id, 60)
    assert (after_reacting(app), count_with_deadlines(app)) == ([], 2)
    set_reaction(app=app, kind="repeat", minutes=30, deadlines="drop")
    assert after_reacting(app) == ["done", "late"]
    assert not app.tasks.filter(ended_at=None).exclude(deadline=None).exists()


@pytest.mark.parametrize(
    "reason", ["out_of_range", "too_low", "above_ceiling", "below_ground", "too_hilly"]
)
def test_renew_waits_for_all_that_can_be_served(app, reason):
    patch(app=app, features=[wish(key) for key in ("a", "b", "far", "dropped")])
    app.tasks.filter(key="far").update(reason=reason)
    complete(app, "a")
    set_reaction(app=app, kind="renew")
    patch(app=app, cancel=["dropped"])
    assert after_reacting(app) == ["b", "far"]
    complete(app, "b")
    assert after_reacting(app) == ["a", "b", "far"]


def test_renew_brings_back_no_older_map(app, time):
    for key in ("oldest", "old"):
        time.advance(60)
        replace(app=app, features=[wish(key)])
        complete(app, key)
    set_reaction(app=app, kind="renew")
    assert after_reacting(app) == ["old"]
    complete(app, "old")
    replace(app=app, features=[wish("new")])
    complete(app, "new")
    assert after_reacting(app) == ["new"]


def test_a_threshold_samples_around_a_high_result_up_to_the_cap(app):
    patch(app=app, features=[wish("high", sensors=["pm"]), wish("low", 900), wish("text", 500)])
    set_reaction(app=app, **LOOK_CLOSER)
    complete(app, "low", air={"pm": 35})
    complete(app, "text", air={"pm": "99"})
    complete(app, "high", air={"pm": 80})
    assert len(after_reacting(app)) == 4
    for task in app.tasks.filter(status="pending"):
        assert distance_m(task.location.coords, near(100, 0)) == pytest.approx(50)
        assert (task.sensors, task.properties) == (["pm"], {"follows": "high"})
    for _ in range(3):
        for key in open_keys(app):
            complete(app, key, air={"pm": 80})
        set_reaction(app=app, **LOOK_CLOSER)
        after_reacting(app)
    assert (app.tasks.count(), reaction_of(app)["added"]) == (3 + 6, 6)


def test_samples_measure_their_height_as_the_task_that_they_follow(app):
    patch(app=app, features=[wish("hill", altitude_m=40, altitude_above="ground")])
    set_reaction(app=app, **LOOK_CLOSER)
    complete(app, "hill", air={"pm": 80})
    after_reacting(app)
    samples = app.tasks.filter(status="pending")
    assert set(samples.values_list("altitude_m", "properties__altitude_above")) == {(40, "ground")}


def test_samples_stay_in_the_region(app):
    patch(app=app, features=[wish("edge", 3980)])
    set_reaction(app=app, **LOOK_CLOSER | {"direction": "below"})
    complete(app, "edge", air={"pm": 1})
    assert len(after_reacting(app)) == 3


def test_a_full_quota_is_shown_and_tried_again(app, time):
    patch(app=app, features=[wish("a")])
    set_reaction(app=app, **LOOK_CLOSER)
    complete(app, "a", air={"pm": 80})
    Tenant.objects.update(max_open_tasks=1)
    assert (after_reacting(app), "quota" in reaction_of(app)["problem"]) == ([], True)
    Tenant.objects.update(max_open_tasks=10)
    time.advance(61)
    assert (len(after_reacting(app)), reaction_of(app)["problem"]) == (4, "")


@pytest.mark.parametrize(
    ("reaction", "field"),
    [
        ({"kind": "often"}, "kind"),
        ({"kind": "repeat"}, "minutes"),
        ({"kind": "renew", "minutes": 5}, "minutes"),
        ({"kind": "renew", "deadlines": "move"}, "deadlines"),
        (LOOK_CLOSER | {"deadlines": "drop"}, "deadlines"),
        (LOOK_CLOSER | {"cap": 10**9}, "cap"),
        (LOOK_CLOSER | {"points": 1.5}, "points"),
        (LOOK_CLOSER | {"threshold": float("nan")}, "threshold"),
        (LOOK_CLOSER | {"field": "\0"}, "field"),
    ],
)
def test_bad_settings_are_refused(app, reaction, field):
    with pytest.raises(ValidationError, match=f"{field}: "):
        set_reaction(app=app, **reaction)
