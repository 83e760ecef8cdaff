"""One query that says whether a region needs a full look, which costs ten times as much.

It does not if nothing has changed since a look that found all well, and every drone is where its
mission says, with the battery to finish it. What changes only with time waits for `CALM_S`.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple
from uuid import UUID

from django.core.cache import cache
from django.db import connection
from django.utils import timezone

from fleet.reports import SILENCE
from mobius_core import clock
from scheduling.engine.problem import Point
from scheduling.rounds.flights import Fleet
from scheduling.separation import conformance
from scheduling.separation.volumes import Fix, Minima

CALM_S = 30.0

# A row's xmin and ctid change with every update, so columns that are added later count too.
# An app's newest task is asked for by a range, which only the index on (app, id) can answer.
_GLANCE = """
WITH drone AS (SELECT * FROM fleet_drone WHERE region_id = %(region)s AND duty <> 'retired'),
    app AS (SELECT id, tenant_id, deleted_at FROM tenants_app WHERE region_id = %(region)s),
    flight AS (
        SELECT drone.*, mission.id AS mission_id, depart_at, lands_at, timetable
        FROM drone LEFT JOIN fleet_mission AS mission ON drone_id = drone.id AND state = 'active')
SELECT
    md5(concat_ws('|', xmin, ctid,
        (SELECT (xmin, ctid) FROM scheduling_policy WHERE region_id = %(region)s),
        (SELECT (xmin, ctid) FROM fleet_regionweather WHERE region_id = %(region)s),
        ARRAY(SELECT (xmin, ctid) FROM fleet_noflyzone WHERE region_id = %(region)s ORDER BY id),
        ARRAY(SELECT (xmin, ctid) FROM fleet_base WHERE region_id = %(region)s ORDER BY id),
        ARRAY(SELECT to_jsonb(drone)
                - '{position,launch,altitude_m,battery,least_battery,reported_at}'::text[]
            FROM drone ORDER BY id),
        ARRAY(SELECT (mission_id, reported_at IS NULL) FROM flight ORDER BY id),
        ARRAY(SELECT (deleted_at, (SELECT approved FROM tenants_tenant WHERE id = tenant_id),
                (SELECT id FROM scheduling_task WHERE app_id >= app.id AND app_id <= app.id
                 ORDER BY app_id DESC, id DESC LIMIT 1))
            FROM app ORDER BY id),
        ARRAY(SELECT id FROM fleet_stop AS stop
            WHERE drone_id = ANY(ARRAY(SELECT id FROM drone)) AND state IN ('planned', 'started')
                AND coalesce((SELECT status FROM scheduling_task WHERE id = stop.task_id), '')
                    NOT IN ('scheduled', 'in_progress')
            ORDER BY id),
        (SELECT (number, state, state = 'planning' AND lease_until < %(wall_time)s)
            FROM scheduling_round WHERE region_id = %(region)s ORDER BY number DESC LIMIT 1))),
    EXISTS (SELECT FROM scheduling_mapbatch WHERE app_id = ANY(ARRAY(SELECT id FROM app)))
        OR EXISTS (SELECT FROM scheduling_task
            WHERE status IN ('pending', 'scheduled') AND app_id IN (SELECT id FROM app)
                AND (deadline < %(now)s OR dropoff_deadline < %(now)s)),
    EXISTS (SELECT FROM scheduling_reaction AS reaction
        WHERE app_id = ANY(ARRAY(SELECT id FROM app)) AND kind <> 'once' AND cursor <
            (SELECT max(ended_seq) FROM scheduling_task WHERE app_id = reaction.app_id)),
    (SELECT json_agg(json_build_array(
            airborne, ST_X(position), ST_Y(position), altitude_m,
            date_part('epoch', %(now)s - reported_at), date_part('epoch', reported_at - depart_at),
            (battery - reserve) * endurance_s - date_part('epoch', lands_at - reported_at),
            CASE WHEN airborne THEN timetable END))
        FROM flight WHERE reported_at IS NOT NULL AND NOT lost)
FROM fleet_region WHERE id = %(region)s
"""


class _Drone(NamedTuple):
    """As it last reported. Without a mission the last three are None."""

    airborne: bool
    lon: float
    lat: float
    altitude_m: float
    silent_s: float
    since_departure_s: float | None
    spare_s: float | None
    timetable: list[list[float]] | None


class _Calm(NamedTuple):
    digest: str
    since: datetime
    minima: Minima
    scale: Point


@dataclass(frozen=True, slots=True)
class Glance:
    region_id: UUID
    now: datetime
    digest: str = ""
    is_unsettled: bool = False  # tasks are overdue, or a change to a map is unfinished
    may_react: bool = False  # tasks have ended that a reaction has not seen
    drones: tuple[_Drone, ...] = ()

    @property
    def is_calm(self) -> bool:
        calm: _Calm | None = cache.get(_key(self.region_id))
        if calm is None or calm.digest != self.digest:
            return False
        is_recent = timedelta(0) <= self.now - calm.since < timedelta(seconds=CALM_S)
        return is_recent and all(_is_as_planned(drone, calm) for drone in self.drones)

    def note_all_is_well(self, fleet: Fleet) -> None:
        """After a full look. If the note is lost, that only costs another."""
        cache.set(_key(self.region_id), _Calm(self.digest, self.now, fleet.minima, fleet.scale))


def at(region_id: UUID) -> Glance:
    now = clock.now()
    with connection.cursor() as cursor:
        cursor.execute(_GLANCE, {"region": region_id, "now": now, "wall_time": timezone.now()})
        row = cursor.fetchone()
    if row is None:
        return Glance(region_id, now)
    digest, is_unsettled, may_react, drones = row
    return Glance(
        region_id, now, digest, is_unsettled, may_react, tuple(map(_Drone._make, drones or ()))
    )


def _key(region_id: UUID) -> str:
    return f"calm:{region_id}"


def _is_as_planned(drone: _Drone, calm: _Calm) -> bool:
    if drone.silent_s > SILENCE.total_seconds() * clock.speed():
        return False
    if not drone.airborne:
        return drone.since_departure_s is None or drone.since_departure_s <= 0
    if not drone.timetable or drone.since_departure_s is None or (drone.spare_s or 0) < 0:
        return False
    fixes = [Fix((lon, lat), *rest) for lon, lat, *rest in drone.timetable]
    place = drone.lon, drone.lat
    report = conformance.Report(place, drone.altitude_m, drone.since_departure_s, airborne=True)
    progress = conformance.progress(fixes, report, calm.minima, calm.scale)
    return conformance.trouble_of(progress, report, calm.minima) is None
