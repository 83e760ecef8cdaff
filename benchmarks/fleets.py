"""Max-min against dedicated drones, on random fleets with real batteries. Flights are simulated."""

import argparse
import math
import random
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import median

from scheduling.emulation.apps import Renewing, Request
from scheduling.emulation.emulator import emulate
from scheduling.emulation.scenario import Customer, Fleet, Scenario, Settings
from scheduling.engine.problem import Travel
from scheduling.engine.rules.battery import Battery
from scheduling.engine.warm_up import warm_up

HOURS = 4
CLEARLY = 1.02


def around(dice, centre, radius_m):
    metres, angle = radius_m * math.sqrt(dice.random()), dice.uniform(0, math.tau)
    return centre[0] + metres * math.cos(angle), centre[1] + metres * math.sin(angle)


def random_app(dice, name):
    centre, radius_m = around(dice, (0, 0), 4000), dice.choice([200, 500, 900])
    service_s, count = dice.choice([5, 20, 60]), dice.choice([6, 12, 30, 60])
    requests = [Request(str(n), around(dice, centre, radius_m), service_s) for n in range(count)]
    return Customer(name, partial(Renewing, requests), lambda *_: {}, name)


def totals(seed):
    """The total and the worst app's tasks, at max-min and then with dedicated drones."""
    dice = random.Random(seed)
    apps = [random_app(dice, f"app {number}") for number in range(dice.randint(2, 4))]
    battery = Battery(dice.choice([1500, 2100]), 0.2, dice.choice([900, 1800, 3600]), 30, 30)
    fleet = Fleet(dice.randint(len(apps), 6), (0.0, 0.0), 12, battery=battery)
    settings = Settings(alpha=100, discount=0.98, horizon_s=900, seconds=0.1)
    scenario = Scenario("random", HOURS * 3600, settings, fleet, apps, Travel("planar"), seed=seed)
    figures = []
    for policy in ("mobius", "dedicated"):
        served = Counter(each.app for each in emulate(scenario, policy).completions)
        figures += [served.total(), min(served[app.name] for app in apps)]
    return figures


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fleets", type=int, default=30)
    parser.add_argument("--jobs", type=int, default=1, help="runs at once, a core each")
    arguments = parser.parse_args()
    warm_up()
    beaten, gains = 0, []
    print("seed: total and worst app at max-min, then with dedicated drones")
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for seed, figures in enumerate(pool.map(totals, range(arguments.fleets))):
            total, worst, their_total, their_worst = figures
            beaten += their_total > CLEARLY * total and their_worst > CLEARLY * worst
            gains.append(worst / max(their_worst, 1))
            print(seed, *figures, flush=True)
    print(f"Dedicated drones are over 2% better on both in {beaten} of {arguments.fleets}.")
    print(
        f"The worst app gets {median(gains):.2f} times as much (median), {min(gains):.2f} at least."
    )


if __name__ == "__main__":
    main()
