"""The emulator's scenarios under several policies, as means over seeds. Flights are simulated."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from scheduling.emulation.emulator import emulate
from scheduling.emulation.loading import load_scenario
from scheduling.emulation.summary import summarise
from scheduling.engine.warm_up import warm_up

MAPS = ("near-far", "on-the-way", "dense-sparse", "overlap", "three-apps")
BASELINES = ("max-throughput", "dedicated")


def run(job):
    name, policy, options = job
    scenario = load_scenario(name, **options)
    return summarise(scenario, [emulate(scenario, policy)])["policies"][policy]


def counts(runs):
    return np.array([[app["completed"] for app in each["apps"].values()] for each in runs])


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def aerial(seeded, data):
    row("policy", "traffic", "parking", "iperf", "air quality", "roof", "total", "by seed")
    late = []
    cases = [("mobius", {}), ("mobius", {"horizon_s": 900}), ("mobius", {"discount": 0.1})]
    for policy, options in cases + [(baseline, {}) for baseline in BASELINES]:
        runs = seeded("aerial", policy, data=data, **options)
        done = counts(runs)
        row(f"{policy} {options}", *done.mean(0).round(), done.sum(1).mean(), done.sum(1))
        by_round = np.mean(
            [[a["by_round"][6:10] for a in r["apps"].values()] for r in runs], axis=0
        )
        late.append((f"{policy} {options}", by_round[-1].round(), by_round[:-1].sum(0).round()))
    row("from 1,800 s, by round", "roof", "the others")
    for cells in late:
        row(*cells)


def rides(seeded, data):
    row("policy", "rides", "least in a zone", "zones short", "median wait", "p90", "longest round")
    for policy, runs in [
        (p, seeded("rides", p, 1, False, data=data)) for p in ("mobius", *BASELINES)
    ]:
        [figures] = runs
        zones = [(zone["completed"], zone["requested"]) for zone in figures["apps"].values()]
        short = [zone for zone in zones if zone[0] < min(190, 0.9 * zone[1])]
        waits = (f"{figures['wait_s'][name] / 60:.0f} min" for name in ("median", "p90"))
        shown = short if len(short) < 4 else len(short)
        row(policy, figures["total"], min(zones), shown, *waits, figures["round_s"]["max"])


def maps(seeded, data):
    row("map", "α = 0", "α = 1", "max-min", "dedicated", "max-min: worst of best")
    for name in MAPS:
        done = [counts(seeded(name, "mobius", alpha=alpha)) for alpha in (0, 1, 100)]
        done.append(counts(seeded(name, "dedicated")))
        cells = [f"{each.sum(1).mean():.0f} ({each.min(1).mean():.0f})" for each in done]
        row(name, *cells, f"{(done[2].min(1) / done[2].max(1)).mean():.1%}")


def timing(seeded, data):
    row("map", "horizon 300 s", "worst of best", "horizon 900 s", "worst of best")
    for name in (*MAPS, "moving-demand"):
        cells = []
        for horizon_s in (300, 900):
            done = counts(seeded(name, "mobius", interval_s=300, horizon_s=horizon_s, seconds=0.1))
            cells += [f"{done.sum(1).mean():.0f}", f"{(done.min(1) / done.max(1)).mean():.1%}"]
        row(name, *cells)
    row("near-far, interval", "total", "worst of best after 15, 30 and 60 minutes")
    for interval_s in (300, 450, 900):
        runs = seeded("near-far", "mobius", interval_s=interval_s, seconds=0.1)
        so_far = np.cumsum([[a["by_round"] for a in r["apps"].values()] for r in runs], axis=2)
        evenness = (so_far.min(1) / np.maximum(so_far.max(1), 1)).mean(0)
        marks = [f"{evenness[minutes * 60 // interval_s - 1]:.0%}" for minutes in (15, 30, 60)]
        row(interval_s, f"{counts(runs).sum(1).mean():.0f}", *marks)


def main():
    parts = {part.__name__: part for part in (aerial, rides, maps, timing)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--data", type=Path, help="the folder that holds aerial/ and rides/")
    parser.add_argument("--jobs", type=int, default=1, help="runs at once, a core each")
    arguments = parser.parse_args()
    warm_up()
    with ProcessPoolExecutor(arguments.jobs) as pool:

        def seeded(name, policy, seeds=5, wait=True, **options):
            runs = pool.map(run, [(name, policy, options | {"seed": s}) for s in range(seeds)])
            return list(runs) if wait else runs

        parts[arguments.part](seeded, arguments.data)


if __name__ == "__main__":
    main()
