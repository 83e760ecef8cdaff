import contextlib
import copy
import json
import random

import pytest

from scheduling.engine import ProblemError, plan_round
from scheduling.engine.command import main
from scheduling.engine.documents import parse_problem

PROBLEM = {
    "horizon_s": 900,
    "apps": [{"id": "roof", "share": 2, "history": 1}],
    "vehicles": [
        {"id": "d1", "start": [-71.11, 42.35], "speed_mps": 10, "sensors": ["camera"]}
        | {"home": [-71.11, 42.35], "return_by_s": 900, "available_s": 3, "capacity": 2}
    ],
    "tasks": [
        {"id": "t1", "app": "roof", "at": [-71.12, 42.36], "service_s": 20, "latest_s": 600},
        {"id": "t2", "app": "roof", "at": [-71.12, 42.36], "dropoff": [-71.1, 42.35], "value": 1},
    ],
    "no_fly": [[[-71.117, 42.352], [-71.113, 42.352], [-71.113, 42.356], [-71.117, 42.352]]],
}


@pytest.fixture
def run(tmp_path, capsys):
    def run(data):
        (tmp_path / "problem.json").write_bytes(data)
        return main([str(tmp_path / "problem.json"), "--seconds", "0.2"]), capsys.readouterr()

    return run


def changed(path, value):
    holder = document = copy.deepcopy(PROBLEM)
    for step in path[:-1]:
        holder = holder[step]
    holder[path[-1]] = value
    return document


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_plan_goes_to_standard_output(run, encoding):
    status, printed = run(json.dumps(PROBLEM).encode(encoding))
    plan = json.loads(printed.out)
    assert (status, plan["allocation"], plan["unserved"]) == (0, {"roof": 2}, {})
    assert plan["routes"][0]["stops"][0]["via"]


@pytest.mark.parametrize(
    ("path", "value", "named"),
    [
        (["horizon_s"], None, "horizon_s: is required"),
        (["horizon_s"], "300", "horizon_s: must be a finite number"),
        (["alpha"], float("nan"), "alpha"),
        (["apps", 0, "share"], 0, "apps[0].share"),
        (["vehicles", 0, "speed_mps"], None, "vehicles[0].speed_mps"),
        (["vehicles", 0, "home"], None, "vehicles[0].home"),
        (["tasks", 1, "id"], "t1", "tasks[1].id"),
        (["tasks", 1, "app"], "other", "tasks[1].app"),
        (["tasks", 0, "at"], [42, -171], "tasks[0].at"),
        (["tasks", 0, "servce_s"], 1, "did you mean service_s"),
        (["tasks", 0, "earliest_s"], 700, "tasks[0].latest_s"),
        (["tasks", 0, "pinned"], "d9", "tasks[0].pinned"),
        (["tasks", 1, "onboard"], True, "tasks[1].onboard"),
        (["travel"], {"kind": "matrix", "seconds": [[0]]}, "no_fly[0]"),
    ],
)
def test_a_bad_problem_gets_one_line_that_names_the_field(run, path, value, named):
    status, printed = run(json.dumps(changed(path, value)).encode())
    assert (status, printed.out, printed.err.count("\n")) == (2, "", 1)
    assert named in printed.err


@pytest.mark.parametrize(
    "data", [b"", b"[" * 100_000, b"\xff\xff{", b'{"a": 1, "a": 2}', b"9" * 9999]
)
def test_what_is_no_problem_at_all_is_refused(run, data):
    assert run(data)[0] == 2


def paths(value, path=()):
    if isinstance(value, dict | list):
        for step in value if isinstance(value, dict) else range(len(value)):
            yield [*path, step]
            yield from paths(value[step], (*path, step))


def test_a_damaged_problem_is_refused_or_planned():
    odd = [None, True, -1, 0, 1e-300, 1e-9, 89.9, 1e10, 1e300, 10**400, "", "d1", [], {}, [0, 0]]
    chance, every_path, planned = random.Random(0), list(paths(PROBLEM)), 0
    for _ in range(1500):
        with contextlib.suppress(ProblemError):
            document = changed(chance.choice(every_path), chance.choice(odd))
            planned += bool(plan_round(parse_problem(document), iterations=5).routes)
    assert planned > 100
