from tests.rounds.conftest import app, drone, sim

__all__ = ["app", "drone", "sim"]
