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
    for policy in ("mobius", *BASELINES):
        done = counts(seeded("aerial", policy, data=data, horizon_s=900))
        row(policy, *done.mean(0).round(), done.sum(1).mean(), done.sum(1))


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
        done = [counts(seeded(name, "mobius", alpha=alpha, seconds=0.2)) for alpha in (0, 1, 100)]
        done.append(counts(seeded(name, "dedicated", seconds=0.2)))
        cells = [f"{each.sum(1).mean():.0f} ({each.min(1).mean():.0f})" for each in done]
        row(name, *cells, f"{(done[2].min(1) / done[2].max(1)).mean():.1%}")


def timing(seeded, data):
    row("map", "total", "worst of best")
    for name in (*MAPS, "moving-demand"):
        done = counts(seeded(name, "mobius", interval_s=300, seconds=0.1))
        row(name, f"{done.sum(1).mean():.0f}", f"{(done.min(1) / done.max(1)).mean():.1%}")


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
