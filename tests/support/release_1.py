"""A database as release 1 left it. Its own code wrote release_1.sql, which never changes.

tenants   Approved (owner@, developer@ and viewer@example.com, and an invitation), Waiting,
          Declined; operator@example.com is the operator
Cambridge the drone "simulated" in the air with a parcel; two zones, rounds and a what-if; the apps
          air (with a reaction), parcels, waiting and declined
Harbour   paused; the drones "http" (in the air), "mavlink" and "retired"; the app photos
secrets   `world.PASSWORD`, mob_release-1-{air,reader,revoked,parcels,photos}, drn_release-1 and
          inv_release-1
"""

import zlib
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from django.contrib.contenttypes.models import ContentType
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from tests.support.deployment import ROOT

STARTED_AT = datetime(2026, 6, 1, 9, tzinfo=UTC)
STOPPED_AT = datetime(2026, 6, 1, 9, 3, 30, tzinfo=UTC)
PHOTO = b"pixels"
# The clock as a demo leaves it when it is killed.
KILLED_DEMO = "UPDATE tenants_clocksetting SET wall_time = %s, platform_time = %s, speed = 10"
LAST_MIGRATIONS = [
    ("account", "0009_emailaddress_unique_primary_email"),
    ("auth", "0012_alter_user_first_name_max_length"),
    ("contenttypes", "0002_remove_content_type_name"),
    ("sessions", "0001_initial"),
    ("fleet", "0003_drone_ready_since"),
    ("scheduling", "0003_reaction"),
    ("tenants", "0002_tenant_declined"),
]
MIGRATION_CHECKSUMS = {
    "fleet/migrations/0001_initial.py": 1796622870,
    "fleet/migrations/0002_mavlink_memory.py": 811803734,
    "fleet/migrations/0003_drone_ready_since.py": 2843150894,
    "scheduling/migrations/0001_initial.py": 3599779425,
    "scheduling/migrations/0002_whatif.py": 2690774962,
    "scheduling/migrations/0003_reaction.py": 3385071894,
    "tenants/migrations/0001_initial.py": 2545208266,
    "tenants/migrations/0002_tenant_declined.py": 3211787516,
}


def migration_checksums():
    return {name: zlib.crc32((ROOT / name).read_bytes()) for name in MIGRATION_CHECKSUMS}


def rows_of(table):
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT * FROM {table}")
        names = [column.name for column in cursor.description]
        return [dict(zip(names, row, strict=True)) for row in cursor]


@contextmanager
def database():
    """Django works on it for the while. Gives its rows, by table."""
    with _other_database("release_1"):
        MigrationExecutor(connection).migrate(LAST_MIGRATIONS)
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute(Path(__file__).with_suffix(".sql").read_text("utf-8"))
            cursor.execute(KILLED_DEMO, [STARTED_AT, STARTED_AT])
        tables = set(connection.introspection.table_names()) - {"spatial_ref_sys"}
        rows = {table: rows_of(table) for table in tables}
        default_storage.save(rows["scheduling_resultfile"][0]["content"], ContentFile(PHOTO))
        yield rows


@contextmanager
def _other_database(name):
    def switch_to(name):
        connection.close()
        connection.settings_dict["NAME"] = name
        ContentType.objects.clear_cache()

    usual = connection.settings_dict["NAME"]
    with connection.cursor() as cursor:
        cursor.execute(f"DROP DATABASE IF EXISTS {name}")
        cursor.execute(f"CREATE DATABASE {name}")
    switch_to(name)
    try:
        connection.prepare_database()
        yield
    finally:
        switch_to(usual)
