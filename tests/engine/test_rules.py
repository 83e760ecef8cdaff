import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scheduling.engine.problem import Travel
from scheduling.engine.rules.battery import Battery
from scheduling.engine.rules.drone_time import split_flight
from scheduling.engine.rules.habits import Habits
from scheduling.engine.rules.history import Account, open_round
from scheduling.engine.rules.promises import committed_count, on_board

BATTERY = Battery(endurance_s=1000, reserve=0.2, recharge_s=600, takeoff_s=20, landing_s=40)


@settings(derandomize=True, max_examples=200)
@given(
    apps=st.lists(st.tuples(st.floats(0, 1e6), st.booleans(), st.booleans()), min_size=1),
    discount=st.floats(0, 1),
)
def test_a_tenant_keeps_its_share_and_its_history_however_it_spreads_them(apps, discount):
    accounts = [Account(str(n), "t", 3, h, float(was)) for n, (h, was, _) in enumerate(apps)]
    waiting = {str(n) for n, (_, _, waits) in enumerate(apps) if waits}
    opened = open_round(accounts, waiting, discount)
    assert sum(a.share for a in opened) == pytest.approx(3 if waiting else 0)
    assert sum(a.history for a in opened) == pytest.approx(discount * sum(h for h, _, _ in apps))


def test_a_new_app_starts_level_with_its_tenant():
    accounts = [Account("old", "t", history=10, share=1), Account("new", "t"), Account("x", "u")]
    opened = open_round(accounts, {"old", "new", "x"}, discount=1)
    assert [(a.share, a.history) for a in opened] == [(0.5, 5), (0.5, 5), (1, 0)]


def test_apps_that_stay_keep_their_own_history():
    accounts = [Account("a", "t", history=9, share=0.5), Account("b", "t", history=1, share=0.5)]
    assert [a.history for a in open_round(accounts, {"a", "b"}, discount=0.5)] == [4.5, 0.5]


def test_a_leg_that_has_begun_is_committed():
    assert committed_count([0, 100, 300, 400], replan_s=300) == 2


def test_parcels_stay_on_board_until_their_dropoff():
    assert on_board(["a"], [("b", "pickup"), ("c", "visit"), ("a", "dropoff")]) == ["b"]


def test_a_sortie_leaves_the_landing_and_the_reserve():
    assert BATTERY.in_flight(0.5, at_s=10) == pytest.approx((10, 270))
    assert BATTERY.from_ground(1, at_s=0) == pytest.approx((20, 760))
    assert BATTERY.from_charger(0.5, at_s=0) == pytest.approx((320, 1060))


def test_a_flights_time_is_split_by_time_on_the_spot_and_by_the_way_alone():
    stops = [("near", (100, 0), 50), ("far", (300, 0), 10)]
    assert split_flight(460, (0, 0), stops, Travel("planar")) == {"near": 150, "far": 310}


@pytest.mark.parametrize("seed", range(30))
def test_the_parts_of_a_flight_add_up(seed):
    dice = random.Random(seed)
    places = [(dice.choice([0, 500]), dice.choice([0, 90])) for _ in range(dice.randint(1, 6))]
    stops = [(dice.choice("abc"), at, dice.choice([0, 60])) for at in places]
    airborne_s = dice.uniform(1, 400)
    parts = split_flight(airborne_s, (0, 0), stops, Travel("planar"))
    assert sum(parts.values()) == pytest.approx(airborne_s)
    assert min(parts.values()) >= 0


def test_an_app_is_expected_to_renew_while_it_usually_does():
    habits = Habits().after(300, served="abc", wanted="abc")
    assert habits.renews
    assert habits.tasks_per_s == 0.01
    assert habits.after(300, served="", wanted="abc").renews
    assert not habits.after(300, served="abc", wanted="xyz").renews
