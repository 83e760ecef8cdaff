import pytest
from django.db import connection, connections

from mobius_platform.database.base import DatabaseWrapper

POOL = {"min_size": 12, "max_size": 12, "timeout": 60}


@pytest.fixture
def pooled(db):
    own = {"OPTIONS": {"pool": POOL, "application_name": "pooled"}, "CONN_HEALTH_CHECKS": False}
    connections["pooled"] = DatabaseWrapper(connection.settings_dict | own, "pooled")
    yield connections["pooled"]
    connections["pooled"].close()
    connections["pooled"].close_pool()
    del connections["pooled"]


def answers(database):
    with database.cursor() as cursor:
        row = cursor.execute("SELECT 1").fetchone()
    database.close()
    return row == (1,)


def test_the_first_request_after_a_restart_gets_a_live_connection(pooled):
    assert answers(pooled)
    pooled.pool.wait(POOL["timeout"])
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity"
            " WHERE application_name = 'pooled'"
        )
        assert cursor.fetchall() == [(True,)] * POOL["max_size"]
    assert all(answers(pooled) for _ in range(POOL["max_size"]))
