"""The native solver beside OR-Tools and PyVRP, on team orienteering with best-known scores."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import mean

from orienteering import SECONDS, read_set
from peers import or_tools, py_vrp

from scheduling.engine import plan_round
from scheduling.engine.warm_up import warm_up


def native(problem, seconds):
    return plan_round(problem, seconds=seconds).allocation["app"]


def gap(job):
    solve, instance, seconds = job
    return 100 * (1 - solve(instance.problem, seconds) / instance.best)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with chao/, large/ and windows/")
    parser.add_argument("--sets", nargs="+", choices=SECONDS, default=list(SECONDS))
    parser.add_argument(
        "--peers-on", type=int, metavar="N", help="evenly spaced instances of a set"
    )
    parser.add_argument("--peer-factor", type=float, default=10, help="times our time")
    parser.add_argument("--jobs", type=int, default=1, help="instances at once, a core each")
    options = parser.parse_args()
    warm_up()
    print("| set | instances | ours | peers' instances | ours | OR-Tools | PyVRP |")
    with ProcessPoolExecutor(options.jobs) as pool:
        for name in options.sets:
            instances, seconds = read_set(options.data / name), SECONDS[name]
            ours = list(pool.map(gap, [(native, each, seconds) for each in instances]))
            count = len(instances) if options.peers_on is None else options.peers_on
            shared = [int((n + 0.5) * len(instances) / count) for n in range(count)]
            cells = [f"{name}, {seconds:g} s", len(instances), f"{mean(ours):.2f}%"]
            if shared:
                cells += [count, f"{mean(ours[n] for n in shared):.2f}%"]
                for peer in (or_tools, py_vrp):
                    jobs = [(peer, instances[n], seconds * options.peer_factor) for n in shared]
                    cells.append(f"{mean(pool.map(gap, jobs)):.2f}%")
            print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
