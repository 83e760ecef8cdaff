"""Does the reserve hold when the wind is not as forecast, and what does knowing the wind gain?
Simulated drones on the real platform. docs/weather.md has the figures."""

import argparse

from private_database import private_database

STRONGEST_MPS = 8
CASES = [(3, None), (3, 3), (3, 0), (6, 3)]  # the forecast's error, and the margin


def main(hours, seed):
    from tests.support.simulation import simulation
    from tests.support.wrong_forecast import fly

    print("error (m/s)  margin (m/s)  tasks  least battery  positions in the storm")
    for error_mps, margin_mps in CASES:
        with simulation(max_wind_mps=STRONGEST_MPS) as sim:
            flown = fly(sim, hours=hours, error_mps=error_mps, margin_mps=margin_mps, seed=seed)
        margin = "no forecast" if margin_mps is None else margin_mps
        figures = f"{flown.completed:7}{flown.least_battery:15.1%}{flown.airborne_in_storm:24}"
        print(f"{error_mps:11}{margin:>14}{figures}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=3)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    with private_database():
        main(arguments.hours, arguments.seed)
