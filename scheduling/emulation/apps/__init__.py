"""The paper's apps. The same classes run in the emulator and against the live platform."""

from scheduling.emulation.apps.air_quality import AirQuality
from scheduling.emulation.apps.base import App, Request, Result
from scheduling.emulation.apps.places import Cycling, Moving, Once, Periodic, Renewing
from scheduling.emulation.apps.rides import Deliveries, Replay
from scheduling.emulation.apps.traffic import Traffic

__all__ = [
    "AirQuality",
    "App",
    "Cycling",
    "Deliveries",
    "Moving",
    "Once",
    "Periodic",
    "Renewing",
    "Replay",
    "Request",
    "Result",
    "Traffic",
]
