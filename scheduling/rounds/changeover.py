"""A real autopilot loses flying time by taking a new mission, so a round's change has to pay."""

from collections.abc import Sequence
from uuid import UUID

from scheduling.rounds.clearance import is_current
from scheduling.rounds.fitting import fit
from scheduling.rounds.flights import Errand, Fleet, Flight


def worth_changing(fleet: Fleet, planned: dict[UUID, list[Errand]]) -> dict[UUID, list[Errand]]:
    """`planned`, but with their present errands for the drones whose change would not pay."""
    errands = dict(planned)
    for flight in fleet.flights:
        drone = flight.drone
        if not (drone.airborne and drone.changeover_s) or errands[drone.pk] == flight.errands:
            continue
        others = (theirs for other, theirs in errands.items() if other != drone.pk)
        is_needed = _task_ids(flight.errands) & set().union(*map(_task_ids, others))
        if not is_needed and not _pays(fleet, flight, errands[drone.pk]):
            errands[drone.pk] = flight.errands
    return errands


def _pays(fleet: Fleet, flight: Flight, errands: Sequence[Errand]) -> bool:
    old, new = fit(fleet, flight, flight.errands), fit(fleet, flight, errands, is_new=True)
    if old is None or new is None or not is_current(flight, old):
        return True  # it needs a new mission in any case
    had, has = _task_ids(old.errands), _task_ids(new.errands)
    added = [errand.task for errand in new.errands if errand.task.pk not in had]
    dropped = [errand.task for errand in old.errands if errand.task.pk not in has]
    least = min((task.priority for task in dropped), default=0)
    if any(task.deadline or task.dropoff_deadline or task.priority > least for task in added):
        return True
    return (len(has), old.lands_s) > (len(had), new.lands_s)


def _task_ids(errands: Sequence[Errand]) -> set[int]:
    return {errand.task.pk for errand in errands}
