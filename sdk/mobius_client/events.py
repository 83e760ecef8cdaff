from dataclasses import dataclass
from datetime import datetime
from typing import Any, Self


@dataclass(frozen=True)
class Event:
    seq: int
    type: str
    time: datetime
    data: dict[str, Any]

    @classmethod
    def from_wire(cls, frame: dict[str, Any]) -> Self:
        time = datetime.fromisoformat(frame["time"])
        return cls(frame["seq"], frame["type"], time, frame["data"])

    def to_wire(self) -> dict[str, Any]:
        time = self.time.isoformat().replace("+00:00", "Z")
        return {"seq": self.seq, "type": self.type, "time": time, "data": self.data}


@dataclass(frozen=True)
class ResultFile:
    name: str
    content_type: str
    size: int
    url: str


@dataclass(frozen=True)
class Result:
    """A completed task. `values` is what the drone reported; `properties` are the app's own."""

    seq: int
    time: datetime
    key: str
    location: tuple[float, float]
    properties: dict[str, Any]
    values: dict[str, Any]
    simulated: bool
    files: tuple[ResultFile, ...]
    job: int | None = None  # None for a task of the interest map

    @classmethod
    def from_event(cls, event: Event) -> Self:
        data = event.data
        return cls(
            seq=event.seq,
            time=event.time,
            key=data["key"],
            location=(data["location"][0], data["location"][1]),
            properties=data["properties"],
            values=data["result"],
            simulated=data["simulated"],
            files=tuple(
                ResultFile(file["name"], file["content_type"], file["size"], file["url"])
                for file in data.get("files", ())
            ),
            job=data.get("job"),
        )
