"""What a restarted gateway must know of a drone, to carry on where the last one stopped."""

from dataclasses import asdict, dataclass, field
from typing import Any

from fleet.drivers.mavlink.battery import Known
from fleet.drivers.mavlink.items import Mark
from fleet.drivers.mavlink.review import Finding
from fleet.drivers.mavlink.transfer import Outline
from fleet.geometry import LonLat, lon_lat
from fleet.models import Drone, MavlinkMemory


@dataclass
class Memory:
    mission_id: str | None = None  # the last that we sent, or began to send
    outline: Outline = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)  # of its stops that have no outcome yet
    waits: list[tuple[int, float]] = field(default_factory=list)
    unconfirmed: bool = False  # that the autopilot took all of it
    leftovers: Outline = field(default_factory=list)  # earlier items that it may hold until then
    held_near: LonLat | None = None  # while we hold it for a new mission
    needs_person: bool = False  # it has flown, and we did not see it land by its mission
    was_sent_lanes: bool = False
    battery: Known | None = None
    fenced: list[str] = field(default_factory=list)  # the keys of the areas in its fence
    fence_summary: str = ""
    findings: list[Finding] | None = None  # None until its parameters have been read

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Memory":
        stored = dict(stored)
        if stored.pop("held_at", None):  # how release 1 noted an upload under way
            stored["unconfirmed"] = True
        place, battery, findings = map(stored.get, ("held_near", "battery", "findings"))
        parsed = {
            "marks": [Mark(**m | {"at": lon_lat(m["at"])}) for m in stored.get("marks", [])],
            "held_near": place and lon_lat(place),
            "battery": battery and Known(**battery),
            "findings": findings and [Finding(**finding) for finding in findings],
        }
        return cls(**stored | parsed)


def memory_of(drone: Drone) -> Memory:
    stored = MavlinkMemory.objects.filter(drone=drone).first()
    return Memory.from_json(stored.state if stored else {})
