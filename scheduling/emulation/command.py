"""`mobius emulate`: many rounds under several policies, as `summary.json` and `report.html`."""

import argparse
import json
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from tqdm import tqdm

from scheduling.emulation.boundary import Boundary, trace_boundary
from scheduling.emulation.emulator import Run, World, emulate, rounds_of
from scheduling.emulation.loading import built_in, load_scenario
from scheduling.emulation.report import HEADINGS, policy_rows, render_report
from scheduling.emulation.scenario import Scenario, ScenarioError
from scheduling.emulation.summary import summarise
from scheduling.engine import POLICIES, SOLVERS, ProblemError
from scheduling.engine.command import count

BOUNDARY_PART = 0.25  # of a round's time, for each of the boundary's solver calls


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="mobius emulate", description="Emulate many rounds.")
    add = parser.add_argument
    add("scenario", metavar="SCENARIO", help=f"a TOML file, or one of {', '.join(built_in())}")
    add("--policy", action="append", choices=POLICIES, help="may be repeated; default: all")
    add("--alpha", type=float, metavar="A")
    add("--discount", type=float, metavar="D")
    add("--seconds", type=float, metavar="S", help="to plan each round")
    add("--interval", type=float, metavar="S", dest="interval_s", help="seconds between rounds")
    add("--horizon", type=float, metavar="S", dest="horizon_s", help="seconds that a plan covers")
    add("--vehicles", type=count, metavar="N", help="in the first fleet")
    add("--solver", choices=SOLVERS)
    add("--iterations", type=count, metavar="N", help="in place of --seconds; repeatable")
    add("--seed", type=int, metavar="N")
    add("--data", type=Path, metavar="DIR", help="the folder that holds aerial/ and rides/")
    add("--out", type=Path, metavar="DIR", default=Path("emulation"), help="default: emulation")
    return parser


def main(argv: Sequence[str]) -> int:
    options = vars(_parser().parse_args(argv))
    policies = list(dict.fromkeys(options.pop("policy") or POLICIES))
    out, vehicles = options.pop("out"), options.pop("vehicles")
    try:
        scenario = load_scenario(options.pop("scenario"), **options)
        if vehicles:
            scenario = replace(scenario, fleet=replace(scenario.fleet, vehicles=vehicles))
        out.mkdir(parents=True, exist_ok=True)
        runs = []
        for policy in policies:
            with tqdm(total=rounds_of(scenario), desc=f"{policy:14}", unit="round") as bar:
                runs.append(emulate(scenario, policy, bar.update))
        summary = summarise(scenario, runs, _boundary(scenario, runs))
        (out / "summary.json").write_text(json.dumps(summary, indent=1))
        (out / "report.html").write_text(render_report(scenario, runs, summary), encoding="utf-8")
    except (ScenarioError, ProblemError, OSError) as error:
        print(f"mobius emulate: {error}", file=sys.stderr)
        return 2
    for first, *rest in (HEADINGS, *policy_rows(summary)):
        cells = (cell.rjust(len(title) + 3) for cell, title in zip(rest, HEADINGS[1:], strict=True))
        print(first.ljust(15), *cells, sep="")
    print(f"Simulated. The report is {out / 'report.html'}")
    return 0


def _boundary(scenario: Scenario, runs: Sequence[Run]) -> Boundary | None:
    """Past three apps, the one that is served least stands against all the others."""
    problem, settings = World(scenario).problem(0.0), scenario.settings
    names = [app.id for app in problem.apps]
    if len(names) < 2:
        return None
    groups: dict[str, Sequence[str]] = {name: [name] for name in names}
    if len(names) > 3:
        served = Counter(each.app for run in runs for each in run.completions)
        least, *others = sorted(names, key=served.__getitem__)
        groups = {least: [least], f"all but {least}": others}
    seconds = min(settings.seconds, 2) * BOUNDARY_PART
    return trace_boundary(problem, groups, seconds=seconds, iterations=settings.iterations)
