"""A survey's outline can be far larger than its lanes, so it counts with the tenant's tasks."""

from django.db import migrations

COUNT = """
CREATE FUNCTION count_stored_surveys() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    change bigint := coalesce(octet_length(NEW.survey::text), 0) - coalesce(octet_length(OLD.survey::text), 0);
BEGIN
    IF change <> 0 THEN
        INSERT INTO tenants_storageentry (app_id, kind, size)
        VALUES (coalesce(NEW.app_id, OLD.app_id), 'tasks', change);
    END IF;
    RETURN NULL;
END $$
"""
TRIGGER = """
CREATE TRIGGER count_survey AFTER INSERT OR DELETE OR UPDATE OF survey ON scheduling_job
FOR EACH ROW EXECUTE FUNCTION count_stored_surveys()
"""
ENTER = """
INSERT INTO tenants_storageentry (app_id, kind, size)
SELECT app_id, 'tasks', {}octet_length(survey::text) FROM scheduling_job WHERE survey IS NOT NULL
"""


class Migration(migrations.Migration):
    dependencies = [("scheduling", "0013_calendars")]

    operations = [
        migrations.RunSQL(
            [COUNT, TRIGGER, ENTER.format("+")],
            ["DROP FUNCTION count_stored_surveys CASCADE", ENTER.format("-")],
        )
    ]
