"""Triggers that keep `tenants.StorageEntry` in step with tasks, events and files."""

from django.db import migrations

# For each kind: its table, and the SQL for a row's app and for what the row counts for.
COUNTED = {
    # An open task counts twice: see `scheduling.tasks.quotas`.
    "tasks": ("scheduling_task", "app_id", "size * (1 + (ended_at IS NULL)::int)"),
    "events": ("tenants_event", "app_id", "size"),
    "files": (
        "scheduling_resultfile",
        "(SELECT app_id FROM scheduling_task WHERE id = task_id)",
        "size",
    ),
}

# A tenant that stores much already is not to be stopped by the upgrade.
MAKE_ROOM = """
UPDATE tenants_tenant AS tenant SET max_stored_mb = greatest(max_stored_mb, (
    SELECT ceil(2 * sum(size) / 1048576) FROM tenants_storageentry AS entry
    JOIN tenants_app AS app ON app.id = entry.app_id WHERE app.tenant_id = tenant.id))
"""


def count(kind: str, table: str, app: str, size: str) -> migrations.RunSQL:
    def enter(*sources: tuple[str, str]) -> str:
        rows = " UNION ALL ".join(
            f"SELECT {app} AS app_id, {sign}({size}) AS size FROM {name}" for sign, name in sources
        )
        return f"""
            INSERT INTO tenants_storageentry (app_id, kind, size)
            SELECT app_id, '{kind}', sum(size) FROM ({rows}) AS changes
            WHERE app_id IS NOT NULL GROUP BY app_id HAVING sum(size) <> 0;"""

    added, removed = ("+", "added"), ("-", "removed")
    each_statement = f"FOR EACH STATEMENT EXECUTE FUNCTION count_stored_{kind}()"
    return migrations.RunSQL(
        [
            f"""
            CREATE FUNCTION count_stored_{kind}() RETURNS trigger LANGUAGE plpgsql AS $$
            BEGIN
                IF TG_OP = 'INSERT' THEN {enter(added)}
                ELSIF TG_OP = 'DELETE' THEN {enter(removed)}
                ELSE {enter(added, removed)}
                END IF;
                RETURN NULL;
            END $$""",
            f"""CREATE TRIGGER count_inserted AFTER INSERT ON {table}
            REFERENCING NEW TABLE AS added {each_statement}""",
            f"""CREATE TRIGGER count_updated AFTER UPDATE ON {table}
            REFERENCING NEW TABLE AS added OLD TABLE AS removed {each_statement}""",
            f"""CREATE TRIGGER count_deleted AFTER DELETE ON {table}
            REFERENCING OLD TABLE AS removed {each_statement}""",
            enter(("+", table)),
        ],
        [
            f"DROP FUNCTION count_stored_{kind} CASCADE",
            f"DELETE FROM tenants_storageentry WHERE kind = '{kind}'",
        ],
    )


class Migration(migrations.Migration):
    dependencies = [("scheduling", "0005_stored_bytes")]

    operations = [
        *(count(kind, *sql) for kind, sql in COUNTED.items()),
        migrations.RunSQL([MAKE_ROOM], migrations.RunSQL.noop),
    ]
