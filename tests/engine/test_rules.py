import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scheduling.engine.rules.battery import Battery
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
