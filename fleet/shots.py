"""A photo along a lane, as its drone reports it."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.core.files import File

from fleet.geometry import LonLat


@dataclass(frozen=True, slots=True)
class Shot:
    number: int  # no other photo of its stop has the same
    position: LonLat
    altitude_m: float  # above the launch
    taken_at: datetime
    heading_deg: float | None = None  # None: along the lane
    file: "File[Any] | None" = None  # it may follow in a later report of the same shot
    simulated: bool = False
