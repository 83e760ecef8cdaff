"""Reading a TOML table so that every mistake is named."""

import difflib
import math
from collections.abc import Collection, Mapping
from typing import Any

from scheduling.emulation.scenario import ScenarioError
from scheduling.engine.problem import Point

REQUIRED: Any = object()
LARGEST = 1e9


class Table:
    def __init__(self, values: Any, path: str) -> None:
        if not isinstance(values, Mapping):
            raise ScenarioError(f"{path}: must be a table")
        self.values, self.path, self.known = values, path, set[str]()

    def __contains__(self, name: str) -> bool:
        self.known.add(name)
        return name in self.values

    def error(self, name: str, problem: str) -> ScenarioError:
        return ScenarioError(f"{self.path}{'.' * bool(self.path)}{name}: {problem}")

    def get(self, name: str, default: Any = REQUIRED) -> Any:
        if name not in self and default is REQUIRED:
            near = difflib.get_close_matches(name, set(self.values) - self.known, 1, 0.75)
            raise self.error(name, "is required" + (f"; is {near[0]} meant?" if near else ""))
        return self.values.get(name, default)

    def number(
        self, name: str, default: float = REQUIRED, least: float = 0, most: float = LARGEST
    ) -> float:
        value = self.get(name, default)
        if name in self and not (type(value) in (int, float) and least <= value <= most):
            raise self.error(name, f"must be a number from {least:g} to {most:g}, not {value!r}")
        return float(value)

    def whole(self, name: str, default: int = REQUIRED, least: int = 1, most: int = 10**9) -> int:
        value = self.number(name, default, least, most)
        if not value.is_integer():
            raise self.error(name, f"must be a whole number, not {value}")
        return int(value)

    def text(self, name: str, default: str = REQUIRED, among: Collection[str] = ()) -> str:
        value = self.get(name, default)
        if not isinstance(value, str) or (among and value not in among):
            wanted = f"one of {', '.join(among)}" if among else "a text"
            raise self.error(name, f"must be {wanted}, not {value!r}")
        return value

    def texts(self, name: str) -> tuple[str, ...]:
        value = self.get(name)
        if not isinstance(value, list) or not all(isinstance(each, str) for each in value):
            raise self.error(name, f"must be a list of texts, not {value!r}")
        return tuple(value)

    def flag(self, name: str) -> bool:
        if not isinstance(value := self.get(name, False), bool):
            raise self.error(name, f"must be true or false, not {value!r}")
        return value

    def point(self, name: str, value: Any = REQUIRED) -> Point:
        value = self.get(name) if value is REQUIRED else value
        numbers = isinstance(value, list) and all(type(each) in (int, float) for each in value)
        if not numbers or len(value) != 2 or not all(map(math.isfinite, value)):
            raise self.error(name, f"must be a pair of numbers, not {value!r}")
        return float(value[0]), float(value[1])

    def table(self, name: str, default: Any = REQUIRED) -> "Table":
        return Table(self.get(name, default), f"{self.path}{'.' * bool(self.path)}{name}")

    def done(self) -> None:
        for name in self.values.keys() - self.known:
            near = difflib.get_close_matches(name, self.known, 1)
            raise self.error(name, "is not a setting" + (f"; is {near[0]} meant?" if near else ""))
