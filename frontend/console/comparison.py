"""Who gains and who loses in a what-if, against the saved policy."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

from frontend.console.forms.policy import alpha_name
from frontend.console.wording import duration
from scheduling.engine.problem import MAX_MIN_ALPHA
from scheduling.models import WhatIf
from scheduling.what_if.runs import span_s

# The search is random, so smaller differences say nothing about the policy.
NOISE_TASKS, NOISE_PART = 1, 0.03
NOISE_WAIT = 0.1  # of the time played


@dataclass(frozen=True, slots=True)
class Cell:
    done: int
    change: str = ""
    verdict: str = ""  # "gain", "loss" or nothing
    drone_s: float | None = None


def compare(run: WhatIf) -> dict[str, Any]:
    """A column for each policy that has been played so far, and a row for each app."""
    played_s, saved = span_s(run), run.policies[0]
    series = [[outcome[app["id"]] for outcome in run.outcomes] for app in run.apps]
    totals = [list(map(sum, zip(*outcome.values(), strict=True))) for outcome in run.outcomes]
    # A what-if that was stored without drone times shows none.
    times = [*run.drone_times, *[None] * len(run.outcomes)]
    rows = [
        {
            "app": app,
            "cells": [
                replace(_cell(own, by_policy[0], played_s), drone_s=s and s.get(app["id"], 0.0))
                for own, s in zip(by_policy, times, strict=False)
            ],
        }
        for app, by_policy in zip(run.apps, series, strict=True)
    ]
    columns = [
        {
            "alpha": policy["alpha"],
            "name": alpha_name(policy["alpha"]),
            "role": "saved" if number == 0 else "yours" if policy.get("proposed") else "",
            "total": _cell(totals[number], totals[0], played_s),
            "drone_s": times[number] and sum(times[number].values()),
            "gain": [r["app"]["name"] for r in rows if r["cells"][number].verdict == "gain"],
            "loss": [r["app"]["name"] for r in rows if r["cells"][number].verdict == "loss"],
        }
        for number, policy in enumerate(run.policies[: len(run.outcomes)])
    ]
    proposed = next((policy for policy in run.policies if policy.get("proposed")), saved)
    return {
        "played_s": played_s,
        "open_tasks": sum(app["open_tasks"] for app in run.apps),
        "columns": columns,
        "rows": rows,
        "yours": next((column for column in columns if column["role"] == "yours"), None),
        "max_min": _cost_of_max_min(run),
        "also_changed": {
            name: (old, proposed[name])
            for name, old in saved.items()
            if name != "alpha" and old != proposed[name]
        },
    }


def _cost_of_max_min(run: WhatIf) -> dict[str, Any] | None:
    """Beside α = 1, where it clearly flies fewer tasks, and the tenant that takes the time."""
    played = zip(run.policies, run.outcomes, run.drone_times, strict=False)
    by_alpha = {min(policy["alpha"], MAX_MIN_ALPHA): rest for policy, *rest in played}
    if not {1, MAX_MIN_ALPHA} <= by_alpha.keys():
        return None
    (proportional, _), (even, drone_s) = by_alpha[1], by_alpha[MAX_MIN_ALPHA]
    more, fewer = (sum(steps[-1] for steps in each.values()) for each in (proportional, even))
    if more - fewer <= max(NOISE_TASKS, NOISE_PART * more):
        return None
    by_tenant: Counter[str] = Counter()
    for app in run.apps:
        by_tenant[app["tenant"]] += drone_s.get(app["id"], 0.0)
    [(tenant, most_s)] = by_tenant.most_common(1)
    part = round(100 * most_s / (by_tenant.total() or 1))
    return {"tasks": fewer, "instead_of": more, "tenant": tenant, "per_cent": part}


def _cell(done_by_step: list[int], saved_by_step: list[int], played_s: float) -> Cell:
    done, saved = done_by_step[-1], saved_by_step[-1]
    more = done - saved
    if abs(more) > max(NOISE_TASKS, NOISE_PART * saved) or (more and not (done and saved)):
        return Cell(done, f"{more:+}".replace("-", "−"), "gain" if more > 0 else "loss")
    # A small backlog is finished under any policy: then what differs is how long it waits.
    if done and saved:
        ahead = (sum(done_by_step) / done - sum(saved_by_step) / saved) / len(done_by_step)
        if abs(ahead) > NOISE_WAIT:
            word, verdict = ("sooner", "gain") if ahead > 0 else ("later", "loss")
            return Cell(done, f"{duration(abs(ahead) * played_s)} {word}", verdict)
    return Cell(done)
