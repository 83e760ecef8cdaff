"""At α = 1, does a survey tenant get its share of the drone time beside a sensing tenant?
Simulated drones on the real platform. docs/lanes.md has the figures."""

import argparse

from private_database import private_database


def cases():
    from tests.support.surveys import field, power_line

    near_field, far_field = field(300, -350, 1000, 350), field(2000, -350, 2700, 350)
    line = power_line((300, 0), (1200, 300), (2000, 200), (3000, 900), width_m=120)
    return {
        "field": (near_field, {"shares": (1, 1)}),
        "field 2:1": (near_field, {"shares": (2, 1)}),
        "field 1:3": (near_field, {"shares": (1, 3)}),
        "far field": (far_field, {"shares": (1, 1)}),
        "among the points": (field(-900, -350, -200, 350), {"shares": (1, 1)}),
        "corridor": (line, {"shares": (1, 1), "service_s": 90}),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--drones", type=int, default=4)
    parser.add_argument("--hours", type=float, default=6)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", action="append", help="the name of a case")
    options = vars(parser.parse_args())
    only = options.pop("only")
    with private_database():
        from tests.support.simulation import simulation
        from tests.support.survey_and_sensing import drone_time

        for name, (survey, terms) in cases().items():
            if only and name not in only:
                continue
            with simulation() as sim:
                got_s = drone_time(sim, survey, **terms, **options)
            due = [share / sum(terms["shares"]) * sum(got_s) for share in terms["shares"]]
            survey_off, sensing_off = (got / own - 1 for got, own in zip(got_s, due, strict=True))
            print(
                f"{name}: {sum(got_s) / 3600:.1f} drone hours; against its share, "
                f"survey {survey_off:+.1%}, sensing {sensing_off:+.1%}",
                flush=True,
            )


if __name__ == "__main__":
    main()
