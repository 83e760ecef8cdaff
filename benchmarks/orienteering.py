"""The public team-orienteering instances, as problems with one app."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scheduling.engine.problem import App, Problem, Task, Travel, Vehicle

SECONDS = {"chao": 1.0, "large": 5.0, "windows": 2.0}


@dataclass(frozen=True)
class Instance:
    name: str
    best: float
    problem: Problem


def read_set(folder: Path) -> list[Instance]:
    instances = []
    with (folder / "best_known.csv").open() as file:
        for row in csv.DictReader(file):
            text = (folder / f"{row['instance']}.txt").read_text().replace(";", " ")
            lines = [line.split() for line in text.splitlines() if line.strip()]
            if "m" in row:
                name, problem = f"{row['instance']}.{row['m']}", _windowed(lines, int(row["m"]))
            else:
                name, problem = row["instance"], _plain(lines)
            instances.append(Instance(name, float(row["best"]), problem))
    return instances


def _plain(lines: list[list[str]]) -> Problem:
    count, limit = int(lines[1][1]), float(lines[2][1])
    rows = [[float(cell) for cell in line] for line in lines[3:]]
    start, end = (rows[0][0], rows[0][1]), (rows[-1][0], rows[-1][1])
    vehicles = [Vehicle(f"v{n}", start, home=end, return_by_s=limit) for n in range(count)]
    tasks = [Task(str(n), "app", (x, y), value=score) for n, (x, y, score) in enumerate(rows[1:-1])]
    return Problem(limit, [App("app")], vehicles, tasks, travel=Travel("planar"))


def _windowed(lines: list[list[str]], count: int) -> Problem:
    rows = [[float(cell) for cell in line] for line in lines[2:]]
    points, limit = np.array([row[1:3] for row in rows]), rows[0][-1]
    seconds = np.floor(np.linalg.norm(points[:, None] - points, axis=2) * 10 + 1e-9) / 10
    vehicles = [Vehicle(f"v{n}", 0, home=0, return_by_s=limit) for n in range(count)]
    tasks = [
        Task(str(n), "app", n, row[3], value=row[4], earliest_s=row[-2], latest_s=row[-1])
        for n, row in enumerate(rows)
        if n
    ]
    return Problem(limit, [App("app")], vehicles, tasks, travel=Travel("matrix", seconds.tolist()))
