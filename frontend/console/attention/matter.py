from dataclasses import dataclass
from typing import Literal

from fleet.models import Region
from mobius_operations.models import SeriousMatter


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
    is_doubtful: bool = False  # it may pass in a moment, so it is shown but not yet stored
    kept: SeriousMatter | None = None

    @property
    def full_key(self) -> str:
        return f"{self.region.pk if self.region else ''}:{self.key or self.title}"
