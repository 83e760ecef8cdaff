"""Scenarios from TOML files, built in or the user's own."""

import math
import tomllib
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any, cast, get_args

from scheduling.emulation import data_files
from scheduling.emulation.customers import read_customers, read_place
from scheduling.emulation.scenario import Customer, Fleet, Scenario, ScenarioError, Settings
from scheduling.emulation.tables import Table
from scheduling.engine import SOLVERS
from scheduling.engine.problem import Point, Travel, Work
from scheduling.engine.rules.battery import Battery
from scheduling.separation.volumes import Minima

FOLDER = Path(__file__).parent / "scenarios"
MAX_ROUNDS = 100_000


def built_in() -> list[str]:
    return sorted({path.stem for path in FOLDER.rglob("*.toml")})


def load_scenario(
    name: str, *, data: Path | None = None, seed: int | None = None, **settings: Any
) -> Scenario:
    """A built-in's name or a file. `settings` take the place of those in its `[policy]`."""
    path = _find(name, data)
    text = data_files.read_text(path)
    try:
        document = Table(tomllib.loads(text), "")
        given = {key: value for key, value in settings.items() if value is not None}
        return _scenario(document, path.stem, data or path.parent, seed, given)
    except (ScenarioError, tomllib.TOMLDecodeError, RecursionError) as error:
        raise ScenarioError(f"{name}: {error}") from None


def _find(name: str, data: Path | None) -> Path:
    if name not in built_in():
        if not Path(name).exists():
            raise ScenarioError(f"{name}: is no file, and none of {', '.join(built_in())}")
        return Path(name)
    generated, real = FOLDER / f"{name}.toml", FOLDER / "real" / f"{name}.toml"
    if data is None and not generated.exists():
        raise ScenarioError(f"{name}: replays real data; name its folder with --data")
    return real if data is not None and real.exists() else generated


def _scenario(
    document: Table, name: str, folder: Path, seed: int | None, overrides: Mapping[str, Any]
) -> Scenario:
    own_seed = document.whole("seed", 0, least=0)
    seed = own_seed if seed is None else seed
    roads = document.table("travel", {})
    travel, coordinates = _travel(roads, folder)
    fleet, *other_fleets = (_fleet(table, travel) for table in _fleet_tables(document))
    scenario = Scenario(
        name=document.text("name", name),
        description=document.text("description", ""),
        duration_s=document.number("duration_s", least=1),
        settings=_settings(document.table("policy", {}), overrides),
        fleet=fleet,
        other_fleets=other_fleets,
        apps=_customers(document, travel, folder, seed),
        travel=travel,
        wind=roads.number("wind", 0, most=10),
        seed=seed,
        coordinates=coordinates,
        separation=_minima(document.table("separation")) if "separation" in document else None,
    )
    roads.done()
    document.done()
    if scenario.duration_s > MAX_ROUNDS * scenario.settings.interval_s:
        raise document.error("duration_s", f"makes more than {MAX_ROUNDS:,} rounds")
    return scenario


def _travel(table: Table, folder: Path) -> tuple[Travel, list[Point]]:
    kind = table.text("kind", "geodesic", among=("geodesic", "planar", "matrix"))
    if kind == "matrix":
        return data_files.read_matrix(folder / table.text("file"))
    return Travel("planar" if kind == "planar" else "geodesic"), []


def _minima(table: Table) -> Minima:
    defaults = Minima()._asdict().items()
    minima = Minima(*(table.number(name, default, least=2, most=500) for name, default in defaults))
    table.done()
    return minima


def _settings(saved: Table, overrides: Mapping[str, Any]) -> Settings:
    table = Table({**saved.values, **overrides}, saved.path)
    interval_s = table.number("interval_s", 300, least=1)
    settings = Settings(
        alpha=table.number("alpha", 100, most=math.inf),
        discount=table.number("discount", 0.9, most=1),
        interval_s=interval_s,
        horizon_s=table.number("horizon_s", interval_s, least=interval_s),
        seconds=table.number("seconds", 1, least=0.001),
        solver=table.text("solver", "native", among=SOLVERS),
        promise_planned=table.flag("promise_planned"),
        iterations=table.whole("iterations") if "iterations" in table else None,
    )
    table.done()
    return settings


def _fleet_tables(document: Table) -> list[Table]:
    """One `[fleet]`, or a `[[fleet]]` for each kind of drone and base."""
    listed = document.get("fleet")
    if not isinstance(listed, list) or not listed:
        return [document.table("fleet")]
    return [Table(values, f"fleet[{number}]") for number, values in enumerate(listed)]


def _fleet(table: Table, travel: Travel) -> Fleet:
    battery = None
    if "endurance_s" in table:
        battery = Battery(
            endurance_s=table.number("endurance_s", least=1),
            reserve=table.number("reserve", 0, most=0.9),
            recharge_s=table.number("recharge_s", 0),
            takeoff_s=table.number("takeoff_s", 0),
            landing_s=table.number("landing_s", 0),
        )
    fleet = Fleet(
        vehicles=table.whole("vehicles", most=10_000),
        base=read_place(table, "base", table.get("base"), travel),
        speed_mps=table.number("speed_mps", 10, least=0.01),
        capacity=table.number("capacity", 1),
        battery=battery,
        home_every_s=table.number("home_every_s", math.inf, least=1),
        sensors=table.texts("sensors") if "sensors" in table else None,
        work=cast(Work, table.text("work", "any", among=get_args(Work))),
    )
    table.done()
    return fleet


def _customers(document: Table, travel: Travel, folder: Path, seed: int) -> list[Customer]:
    listed = document.get("apps")
    if not isinstance(listed, list) or not listed:
        raise document.error("apps", "needs at least one [[apps]] table")
    tables = (Table(values, f"apps[{number}]") for number, values in enumerate(listed))
    customers = [each for table in tables for each in read_customers(table, travel, folder, seed)]
    [(name, count)] = Counter(each.name for each in customers).most_common(1)
    if count > 1:
        raise document.error("apps", f"two are named {name!r}")
    shares: dict[str, float] = {}
    for each in customers:
        if shares.setdefault(each.tenant, each.share) != each.share:
            raise document.error("apps", f"those of tenant {each.tenant!r} give different shares")
    return customers
