"""Drones that exist only in the database, and fly on the platform's clock."""

from fleet.drivers.simulated.conditions import Conditions
from fleet.drivers.simulated.driver import SimulatedDriver, catch_up

__all__ = ["Conditions", "SimulatedDriver", "catch_up"]
