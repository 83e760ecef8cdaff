"""Who gains and who loses in a what-if, against the saved policy."""

from dataclasses import dataclass
from typing import Any

from frontend.console.forms.policy import alpha_name
from frontend.console.wording import duration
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


def compare(run: WhatIf) -> dict[str, Any]:
    """A column for each policy that has been played so far, and a row for each app."""
    played_s, saved = span_s(run), run.policies[0]
    series = [[outcome[app["id"]] for outcome in run.outcomes] for app in run.apps]
    totals = [list(map(sum, zip(*outcome.values(), strict=True))) for outcome in run.outcomes]
    rows = [
        {"app": app, "cells": [_cell(own, by_policy[0], played_s) for own in by_policy]}
        for app, by_policy in zip(run.apps, series, strict=True)
    ]
    columns = [
        {
            "alpha": policy["alpha"],
            "name": alpha_name(policy["alpha"]),
            "role": "saved" if number == 0 else "yours" if policy.get("proposed") else "",
            "total": _cell(totals[number], totals[0], played_s),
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
        "also_changed": {
            name: (old, proposed[name])
            for name, old in saved.items()
            if name != "alpha" and old != proposed[name]
        },
    }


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
