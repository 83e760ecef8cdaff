"""What a restarted gateway must know of a drone, to carry on where the last one stopped."""

from dataclasses import asdict, dataclass, field
from typing import Any

from fleet.drivers.mavlink.items import Mark
from fleet.drivers.mavlink.transfer import Outline
from fleet.geometry import lon_lat


@dataclass
class Memory:
    mission_id: str | None = None  # the last that we sent, or began to send
    outline: Outline = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)  # of its stops that have no outcome yet
    held_at: float | None = None  # a wall-clock timestamp, while we hold it for a new mission
    needs_person: bool = False  # it has flown, and we did not see it land by its mission

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Memory":
        marks = [Mark(**mark | {"at": lon_lat(mark["at"])}) for mark in stored.get("marks", [])]
        return cls(**stored | {"marks": marks})
