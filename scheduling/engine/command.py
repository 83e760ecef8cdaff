"""`mobius plan`: one round, from a problem file to a plan on standard output."""

import argparse
import json
import math
import sys
from collections.abc import Sequence
from pathlib import Path

from scheduling.engine import POLICIES, SOLVERS, ProblemError, plan_round
from scheduling.engine.documents import plan_document, read_problem

MAX_BYTES = 256 * 2**20


def seconds(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"must be a number above 0, not {text}")
    return float(text)


def count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be 1 or more, not {text}")
    return int(text)


def main(argv: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(prog="mobius plan", description="Plan one round.")
    parser.add_argument("problem", metavar="PROBLEM.json", help="a file, or - for standard input")
    parser.add_argument("--seconds", type=seconds, default=1.0, help="for the whole round (1)")
    parser.add_argument("--threads", type=count, default=1, help="cores to use (1)")
    parser.add_argument("--solver", choices=SOLVERS, default="native")
    parser.add_argument("--policy", choices=POLICIES, default="mobius")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--iterations", type=count, help="for each solver call, in place of --seconds; repeatable"
    )
    options = vars(parser.parse_args(argv))
    source = options.pop("problem")
    try:
        problem = read_problem(_read(source))
    except (ProblemError, OSError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        print(f"mobius plan: {source}: {cause}", file=sys.stderr)
        return 2
    print(json.dumps(plan_document(plan_round(problem, **options))))
    return 0


def _read(source: str) -> bytes:
    with sys.stdin.buffer if source == "-" else Path(source).open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise ProblemError(f"a problem may take at most {MAX_BYTES >> 20} MB")
    return data
