from tests.rounds.conftest import sim  # noqa: F401
