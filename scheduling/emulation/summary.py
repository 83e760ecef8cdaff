"""The figures of a run, as they go into `summary.json`."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from scheduling.emulation.boundary import Boundary
from scheduling.emulation.emulator import Run, rounds_of
from scheduling.emulation.scenario import Scenario


def jain_index(amounts: Sequence[float]) -> float | None:
    squares = sum(amount**2 for amount in amounts)
    return round(sum(amounts) ** 2 / (len(amounts) * squares), 4) if squares else None


def summarise(
    scenario: Scenario, runs: Sequence[Run], boundary: Boundary | None = None
) -> dict[str, Any]:
    policies = {run.policy: _figures(scenario, run) for run in runs}
    most = policies.get("max-throughput", {}).get("total")
    for figures in policies.values():
        figures["price_of_fairness"] = round(1 - figures["total"] / most, 4) if most else None
    settings = asdict(scenario.settings) | {"alpha": min(scenario.settings.alpha, 1e9)}
    return {
        "scenario": scenario.name,
        "simulated": True,
        "seed": scenario.seed,
        "duration_s": scenario.duration_s,
        "rounds": rounds_of(scenario),
        "vehicles": sum(fleet.vehicles for fleet in scenario.fleets),
        "settings": settings,
        "policies": policies,
        "boundary": asdict(boundary) if boundary else None,
    }


def _figures(scenario: Scenario, run: Run) -> dict[str, Any]:
    waits, ends = defaultdict(list), defaultdict(list)
    for each in run.completions:
        waits[each.app].append(each.started_s - each.made_s)
        ends[each.app].append(each.time_s)
    round_ends = (np.arange(rounds_of(scenario)) + 1) * scenario.settings.interval_s + 1e-3
    apps = {}
    for app in scenario.apps:
        completed, asked = len(ends[app.name]), run.asked[app.name]
        so_far = np.searchsorted(sorted(ends[app.name]), round_ends)
        apps[app.name] = {
            "completed": completed,
            "requested": asked,
            "share_of_demand": round(completed / asked, 4) if asked else None,
            "wait_s": _spread(waits[app.name]),
            "drone_s": round(float(run.drone_s[app.name]), 1),
            "expired": run.expired[app.name],
            "longest_open_s": round(run.longest_open_s.get(app.name, 0.0), 1),
            "by_round": np.diff(so_far, prepend=0).tolist(),
        }
    tenants: dict[str, float] = defaultdict(float)
    for app in scenario.apps:
        tenants[app.tenant] += len(ends[app.name]) / app.share
    return {
        "total": len(run.completions),
        "jain_index": jain_index(list(tenants.values())),
        "wait_s": _spread([wait for own in waits.values() for wait in own]),
        "round_s": _spread(run.round_s, digits=3),
        "apps": apps,
    }


def _spread(values: Sequence[float], digits: int = 1) -> dict[str, float] | None:
    if not values:
        return None
    figures = [np.mean(values), *np.percentile(values, [50, 90, 100])]
    names = ("mean", "median", "p90", "max")
    return {name: round(float(value), digits) for name, value in zip(names, figures, strict=True)}
