"""From timed routes back to a plan."""

import math

from scheduling.engine.airspace.sight import Array
from scheduling.engine.model.build import Setting
from scheduling.engine.plan import Route, Stop, StopKind
from scheduling.engine.problem import Point


def plan_routes(
    setting: Setting, routes: list[list[int]], timed: Array, held: set[int]
) -> tuple[Route, ...]:
    """`timed` has the solver's record of each node."""
    problem, model = setting.problem, setting.model
    entries, exits, tasks = (
        timed["place"].tolist(),
        timed["exit"].tolist(),
        model.nodes["task"].tolist(),
    )
    starts_s = timed["leaves"] - timed["along"] - model.nodes["service"]
    turned = timed["place"] != model.nodes["place"]

    def via(node: int, following: int) -> tuple[Point, ...]:
        if not len(model.ground.graph.boxes):
            return ()
        return setting.airspace.via(model.ground, exits[node], entries[following]) or ()

    def stop(before: int, node: int) -> Stop:
        task = problem.tasks[tasks[node]]
        kind: StopKind = "visit" if task.dropoff is None else "pickup"
        if task.onboard or node >= model.tasks:
            kind = "dropoff"
        start_s, is_turned = float(starts_s[node]), bool(turned[node])
        return Stop(task.id, kind, start_s, via(before, node), node in held, is_turned)

    planned = []
    terminals = model.vehicles[["start", "end"]].tolist()
    for vehicle, (start, end), nodes in zip(problem.vehicles, terminals, routes, strict=True):
        stops = tuple(map(stop, [start, *nodes], nodes))
        goes_home = nodes and vehicle.home is not None and vehicle.return_by_s < math.inf
        planned.append(Route(vehicle.id, stops, via(nodes[-1], end) if goes_home else ()))
    return tuple(planned)
