"""What a region's fleet cannot fly at all, and why. Batteries recharge, so it is judged rested."""

from collections.abc import Sequence
from typing import Any
from uuid import UUID

from fleet.models import Region
from scheduling.engine import problem
from scheduling.models import Task
from scheduling.rounds import vehicles
from scheduling.rounds.allowances import Allowances
from scheduling.rounds.backlog import OpenTask, engine_task
from scheduling.rounds.flights import Fleet, read_fleet
from scheduling.rounds.ground_reasons import proven_over_ground
from scheduling.tasks.features import Spec

NO_DRONES = "no_drones"


def out_of_reach(
    fleet: Fleet, rested: Sequence[problem.Vehicle], tasks: Sequence[problem.Task]
) -> dict[str, str]:
    """A reason from `outlook.REASONS` for each of `tasks` that no drone could serve even alone."""
    if not rested:
        return {task.id: NO_DRONES for task in tasks}
    if not tasks:
        return {}
    whole_batteries = problem.Problem(
        horizon_s=max(vehicle.return_by_s for vehicle in rested) + 1,
        apps=[problem.App(app) for app in {task.app for task in tasks}],
        vehicles=rested,
        tasks=tasks,
        travel=problem.Travel(wind_mps=fleet.wind.vector),
        no_fly=fleet.sky.no_fly,
        boundary=fleet.sky.boundary,
    )
    return dict(proven_over_ground(whole_batteries, fleet.sky))


def unflyable(region: Region, specs: Sequence[Spec]) -> dict[int, str]:
    """The same for tasks that are not stored yet, by their index."""
    fleet = read_fleet(region).on_a_calm_day()
    # A file is often sent while the drones are switched off. These copies are never saved.
    for drone in (flight.drone for flight in fleet.flights):
        drone.reported_at, drone.lost = fleet.now, False
    working = [flight for flight in fleet.flights if flight.can_work]
    state: dict[str, Any] = {"app_id": UUID(int=0), "status": Task.Status.PENDING, "reason": ""}
    terms = [name for name in OpenTask._fields if name in Spec._fields]
    asked = [
        OpenTask(id=index, created_at=fleet.now, **state, **{n: getattr(spec, n) for n in terms})
        for index, spec in enumerate(specs)
    ]
    above_ground = {n for n, spec in enumerate(specs) if spec.is_above_ground}
    allowances, tare = Allowances(fleet, asked, above_ground), vehicles.tare_kg(working)
    rested = [allowances.for_vehicle(each, vehicles.rested(each, tare)) for each in working]
    tasks = [
        allowances.for_task(task, engine_task(task, zero=fleet.now, tare_kg=tare, carrier=None))
        for task in asked
    ]
    reasons = {int(name): why for name, why in out_of_reach(fleet, rested, tasks).items()}
    return reasons | allowances.barred
