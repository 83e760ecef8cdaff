"""Small rounds that between them call every kernel."""

from dataclasses import replace
from functools import cache

import numpy as np

from scheduling.engine.model.build import build_setting
from scheduling.engine.model.seconds import seconds_table
from scheduling.engine.planning import plan_loaded
from scheduling.engine.problem import App, Problem, Task, Travel, Vehicle


@cache
def warm_up() -> None:
    """Compile or load every kernel, so that no round pays for it."""
    apps = [App("west"), App("east")]
    places = {"west": (-30.0, 0.0), "east": (30.0, 0.0)}
    zoned = Problem(
        horizon_s=50,
        apps=apps,
        vehicles=[Vehicle("drone", (0.0, 0.0))],
        tasks=[Task(app, app, at) for app, at in places.items()],
        travel=Travel("planar"),
        no_fly=[[(10, -5), (20, -5), (20, 5), (10, 5)], [(-10, -5), (-20, -5), (-20, 5), (-10, 5)]],
    )
    tabled = replace(
        zoned,
        vehicles=[Vehicle("drone", 0)],
        tasks=[Task("task", "west", 0)],
        travel=Travel("matrix", [[1.0]]),
        no_fly=(),
    )
    plan_loaded(zoned, iterations=10)
    plan_loaded(tabled, iterations=10, policy="round-robin")
    model = build_setting(tabled).model
    seconds_table(model, 0, np.zeros(1, dtype=np.int32), model.outward)  # only OR-Tools calls it
