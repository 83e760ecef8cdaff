from dataclasses import dataclass
from typing import Literal

from fleet.models import Region


@dataclass(frozen=True, slots=True)
class Matter:
    """An error is serious: it is stored and mailed, and stays until it is acknowledged."""

    level: Literal["error", "warning"]
    title: str
    advice: str
    url: str
    region: Region | None = None
    key: str = ""  # tells it from its region's other matters, if the title does not or may change
    is_event: bool = False  # it is over, so acknowledging it takes it off the list for good
