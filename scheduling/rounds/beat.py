"""When a region's next round is due: on the regular beat, or sooner for work that cannot wait."""

from datetime import datetime, timedelta
from uuid import UUID

from mobius_core import clock
from scheduling.models import Policy, Schedule, Task
from scheduling.models.task import due_before
from scheduling.rounds.backlog import flyable_tasks
from scheduling.rounds.flights import Fleet

PRESSING = "a task could not wait"
# Tenants can cause such rounds at will, so one is followed by a pause.
SHORTEST_PAUSE_S = 10.0  # of wall time
PAUSE_IN_ROUNDS = 5  # times what the round took
TICK_S = 3.0  # of wall time, by which a round may start late


def regular_round_at(schedule: Schedule, policy: Policy) -> datetime:
    began = schedule.period_began_at
    return began + timedelta(seconds=policy.interval_s) if began else clock.now()


def is_regular_round_due(schedule: Schedule, policy: Policy) -> bool:
    return regular_round_at(schedule, policy) <= clock.now()


def is_extra_round_due(schedule: Schedule) -> bool:
    rests = schedule.urgent == PRESSING and (schedule.rests_until or clock.now()) > clock.now()
    return bool(schedule.urgent) and not rests


def until_next_round_s(fleet: Fleet) -> float:
    """The most that it should take."""
    schedule = Schedule.objects.filter(pk=fleet.region.pk).first() or Schedule()
    due_s = (regular_round_at(schedule, fleet.policy) - fleet.now).total_seconds()
    return max(due_s, 0.0) + TICK_S * clock.speed()


def notice_pressing_work(fleet: Fleet) -> None:
    """A task that no round has seen, and that is due before a later flight could be counted on."""
    flight_s = max((flight.drone.endurance_s for flight in fleet.flights), default=0.0)
    soon = fleet.now + timedelta(seconds=fleet.policy.interval_s + flight_s)
    unseen = flyable_tasks(fleet.region.pk).filter(status=Task.Status.PENDING, reason="")
    if unseen.filter(due_before(soon)).exists():
        calm = Schedule.objects.filter(pk=fleet.region.pk, urgent="")
        # A round under way may have seen the task, and says so when it ends.
        calm.exclude(region__rounds__state="planning").update(urgent=PRESSING)


def rest_after(region_id: UUID, took_s: float) -> None:
    pause_s = max(SHORTEST_PAUSE_S, PAUSE_IN_ROUNDS * took_s) * clock.speed()
    Schedule.objects.filter(pk=region_id).update(
        rests_until=clock.now() + timedelta(seconds=pause_s)
    )
