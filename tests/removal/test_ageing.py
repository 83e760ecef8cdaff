import random

import pytest

from mobius_operations.removal import erasing
from mobius_platform import retention
from scheduling.reactions.choice import set_reaction
from tenants import events
from tests.removal.rows import completed, is_stored
from tests.support.world import make_task

DAY_S = 86_400


@pytest.fixture
def aged(sim, app):
    """A task that ended 100 days ago, one that ended yesterday, and one that is older and open."""
    make_task(app)
    old = completed(app)
    sim.clock.advance(99 * DAY_S)
    new = completed(app)
    sim.clock.advance(DAY_S)
    return old, new


def test_tenants_data_is_kept_unless_it_is_given_a_limit(app, aged):
    retention.prune()
    assert (app.tasks.count(), app.events.count()) == (3, 2)
    assert all(is_stored(path) for _, path in aged)


@pytest.mark.parametrize(
    ("kind", "tasks", "seqs", "files"),
    [
        ("FILES", 3, [1, 2], [False, True]),
        ("TASKS", 2, [1, 2], [False, True]),
        ("EVENTS", 3, [2], [True, True]),
    ],
)
def test_each_limit_takes_only_its_own(app, aged, settings, kind, tasks, seqs, files):
    setattr(settings, f"MOBIUS_KEEP_{kind}_DAYS", 30)
    assert retention.prune()[kind.lower()] == 1
    assert (app.tasks.count(), sorted(app.events.values_list("seq", flat=True))) == (tasks, seqs)
    assert [is_stored(path) for _, path in aged] == [t.files.exists() for t, _ in aged] == files


def test_what_a_reaction_or_a_drone_still_needs_stays(sim, app, drone, settings):
    settings.MOBIUS_KEEP_TASKS_DAYS = 1
    undelivered, _ = completed(app)
    app.tasks.update(carrier=drone)
    set_reaction(app=app, kind="renew")
    app.reaction.cursor = 1
    app.reaction.save()
    to_be_renewed, _ = completed(app)
    sim.clock.advance(9 * DAY_S)
    retention.prune()
    assert set(app.tasks.all()) == {undelivered, to_be_renewed}


def test_the_log_keeps_its_count_and_gets_no_gap(sim, app, settings, monkeypatch):
    settings.MOBIUS_KEEP_EVENTS_DAYS, dice, total = 2, random.Random(1), 0
    monkeypatch.setattr(erasing, "BATCH", 2)
    monkeypatch.setattr(erasing, "READ_AHEAD_ROWS", 3)
    for _ in range(25):
        total += len(events.append(app.pk, [("round.planned", {})] * dice.randint(1, 4)))
        sim.clock.advance(dice.uniform(-1, 3) * DAY_S)  # machines' clocks may disagree
        retention.prune()
        seqs = sorted(app.events.values_list("seq", flat=True))
        assert seqs == list(range(seqs[0], total + 1))
    assert seqs[0] > total / 2
