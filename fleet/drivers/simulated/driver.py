import logging
import time
from collections.abc import Sequence
from dataclasses import replace
from uuid import UUID

from django.db import OperationalError, transaction

from fleet import pads
from fleet.drivers.simulated.aircraft import Aircraft, State
from fleet.drivers.simulated.conditions import Conditions
from fleet.drivers.simulated.pilot import Pilot
from fleet.geometry import lon_lat
from fleet.missions import lock_region
from fleet.models import Drone, Mission, Region, SimulatedDrone, Telemetry
from fleet.reports import LIVE_FIELDS
from fleet.terrain.store import height_model_of
from fleet.weather.felt import felt_wind
from mobius_core import clock

logger = logging.getLogger(__name__)

PACE_S = 0.5


class SimulatedDriver:
    def __init__(self) -> None:
        self._due_at = 0.0

    def step(self, drones: Sequence[Drone]) -> None:
        if time.monotonic() < self._due_at:
            return
        for region_id in {drone.region_id for drone in drones}:
            try:
                catch_up(region_id)
            except OperationalError:
                raise
            except Exception:  # one region's trouble must not ground the others
                logger.exception("Could not fly the simulated drones of region %s", region_id)
        self._due_at = time.monotonic() + PACE_S

    def close(self) -> None:
        """Nothing to release: all state is in the database."""


@transaction.atomic
def catch_up(region_id: UUID) -> None:
    """Fly the region's simulated drones up to the present. Any process may call it."""
    region = lock_region(region_id)
    simulated = region.drones.filter(driver=Drone.Driver.SIMULATED)
    drones = list(simulated.exclude(duty=Drone.Duty.RETIRED))
    if not drones:
        return
    now = clock.now().timestamp()
    conditions = _conditions(region)
    bases = [lon_lat(base.location) for base in region.bases.all()]
    stored = dict(SimulatedDrone.objects.filter(drone__in=drones).values_list("drone", "state"))
    active = Mission.objects.filter(drone__in=drones, state=Mission.State.ACTIVE)
    missions = {mission.drone_id: mission for mission in active}

    rows, track, reported = [], [], []
    for drone in drones:
        if drone.pad is None:
            pads.provide(drone, region)
        state = State.from_json(
            stored.get(drone.pk) or {"time": now, "position": drone.home}, drone
        )
        pilot = Pilot(Aircraft(state, drone, conditions, bases, height_model_of(region)))
        pilot.fly(missions.get(drone.pk), now)
        track += pilot.hand_over_track()
        reported += [drone] if pilot.has_news else []
        rows.append(SimulatedDrone(drone=drone, state=vars(state)))
    # These rows exist, and the lock keeps them: this is one plain statement, unlike bulk_update.
    Drone.objects.bulk_create(
        reported, update_conflicts=True, unique_fields=["id"], update_fields=LIVE_FIELDS
    )
    Telemetry.objects.bulk_create(track)
    SimulatedDrone.objects.bulk_create(
        rows, update_conflicts=True, unique_fields=["drone"], update_fields=["state"]
    )


def _conditions(region: Region) -> Conditions:
    conditions = Conditions(**region.simulation)
    if conditions.wind_mps:
        return conditions
    wind = felt_wind(region, clock.now(), usually_from_deg=conditions.wind_from_deg)
    return replace(conditions, wind_mps=wind.speed_mps, wind_from_deg=wind.from_deg)
