"""Fill the log with the flights that stored telemetry still shows, and those now in the air.

`records.upkeep` then keeps their tracks and splits their time among apps.
"""

from django.db import migrations

# A silence that is longer than a full battery lasts lies between two flights.
FROM_TELEMETRY = """
    WITH reports AS (
        SELECT t.id, t.drone_id, t.time, t.battery, t.airborne, coalesce(
            lag(t.airborne) OVER each_drone
            AND extract(epoch FROM t.time - lag(t.time) OVER each_drone) <= d.endurance_s, false
        ) AS goes_on
        FROM fleet_telemetry t JOIN fleet_drone d ON d.id = t.drone_id
        WINDOW each_drone AS (PARTITION BY t.drone_id ORDER BY t.time, t.id)
    ), numbered AS (
        SELECT *, count(*) FILTER (WHERE NOT goes_on) OVER (PARTITION BY drone_id ORDER BY time, id)
            AS number
        FROM reports WHERE airborne OR goes_on
    ), runs AS (
        SELECT drone_id, min(time) AS first_at, max(time) AS last_at,
            (array_agg(battery ORDER BY time, id))[1] AS first_battery, min(battery) AS least_battery,
            bool_and(airborne) AND number = max(number) OVER (PARTITION BY drone_id) AS unended
        FROM numbered GROUP BY drone_id, number
    ), flights AS (
        SELECT drone_id, first_at, first_battery, runs.least_battery,
            CASE WHEN NOT (unended AND d.airborne) THEN last_at END AS landed_at
        FROM runs JOIN fleet_drone d ON d.id = drone_id
        UNION ALL
        SELECT id, coalesce(took_off_at, reported_at), battery, battery, NULL FROM fleet_drone
        WHERE airborne AND reported_at IS NOT NULL
            AND id NOT IN (SELECT drone_id FROM runs WHERE unended)
    )
    INSERT INTO mobius_operations_loggedflight (
        region_id, drone_id, drone_name, simulated, recovered, home, reserve, day, took_off_at,
        landed_at, closed_at, airborne_s, completed, first_battery, least_battery
    )
    SELECT d.region_id, d.id, d.name, d.driver = 'simulated', landed_at IS NOT NULL,
        jsonb_build_array(ST_X(coalesce(d.pad, b.location)), ST_Y(coalesce(d.pad, b.location))),
        d.reserve, (first_at AT TIME ZONE 'UTC')::date, first_at, landed_at, landed_at,
        extract(epoch FROM landed_at - first_at), 0, first_battery, flights.least_battery
    FROM flights JOIN fleet_drone d ON d.id = drone_id JOIN fleet_base b ON b.id = d.base_id
    ORDER BY first_at
"""
# Two drones may have reported on one task. The first completed it.
FROM_STOPS = """
    INSERT INTO mobius_operations_flownstop (
        flight_id, tenant_id, app_id, task_id, kind, time, place, on_the_spot_s, failed, completed
    )
    SELECT flight.id, a.tenant_id, a.id, t.id, s.kind, s.started_at,
        jsonb_build_array(ST_X(s.location), ST_Y(s.location)), t.service_s, s.state = 'failed',
        t.status = 'completed' AND s.state = 'done' AND s.kind <> 'pickup'
            AND row_number() OVER (PARTITION BY t.id, s.kind, s.state ORDER BY s.started_at) = 1
    FROM fleet_stop s
    JOIN scheduling_task t ON t.id = s.task_id
    JOIN tenants_app a ON a.id = t.app_id
    JOIN LATERAL (
        SELECT id FROM mobius_operations_loggedflight
        WHERE drone_id = s.drone_id AND took_off_at <= s.started_at
        ORDER BY took_off_at DESC LIMIT 1
    ) AS flight ON true
    WHERE s.state IN ('done', 'failed')
    ORDER BY s.started_at
"""
COUNT_COMPLETED = """
    UPDATE mobius_operations_loggedflight SET completed = counted.tasks
    FROM (
        SELECT flight_id, count(*) AS tasks FROM mobius_operations_flownstop
        WHERE completed GROUP BY flight_id
    ) AS counted
    WHERE id = counted.flight_id
"""


class Migration(migrations.Migration):
    dependencies = [
        ("mobius_operations", "0001_flight_log"),
        ("scheduling", "0008_whole_flights"),
    ]

    operations = [
        migrations.RunSQL([FROM_TELEMETRY, FROM_STOPS, COUNT_COMPLETED], migrations.RunSQL.noop)
    ]
