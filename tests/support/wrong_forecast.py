"""Two busy drones with failing stops and links, in a wind that is not the one that was forecast."""

import random
from dataclasses import dataclass

from fleet.models import Telemetry
from fleet.weather.wind import Wind
from mobius_operations.editing.weather import change_weather
from tests.support.weather import bring_weather
from tests.support.world import make_app, make_drone, make_task, near

PERIOD_S = 600
OPEN_TASKS = 24


@dataclass(frozen=True)
class Outcome:
    least_battery: float
    completed: int
    airborne_in_storm: int  # positions


def fly(sim, *, hours, error_mps, margin_mps, seed=0):
    """Each hour has its own forecast, and the last ten minutes are a storm. Every ten minutes the
    true wind is drawn anew, `error_mps` from the forecast and within 60° of simply stronger.

    With `margin_mps` None the platform gets no forecast.
    """
    dice, app = random.Random(seed), make_app(sim.region)
    sim.set_policy(interval_s=300, horizon_s=900)
    for number in range(2):
        make_drone(sim.region, name=f"d{number}", speed_mps=14, endurance_s=1000, recharge_s=200)
    forecast = [Wind.blowing(dice.uniform(1, 4), dice.uniform(0, 360)) for _ in range(hours)]
    storm_at = sim.in_s(hours * 3600 - PERIOD_S)
    if margin_mps is not None:
        change_weather(region=sim.region, user=None, source="hand", wind_error_mps=margin_mps)
        for hour, wind in enumerate(forecast):
            told = {"wind_mps": wind.speed_mps, "wind_from_deg": wind.from_deg}
            bring_weather(sim.region, sim.in_s(hour * 3600), **told)
    bring_weather(sim.region, storm_at, wind_mps=15)

    for period in range(hours * 3600 // PERIOD_S):
        told = forecast[period * PERIOD_S // 3600]
        error = Wind.blowing(error_mps, told.from_deg + dice.uniform(-60, 60))
        true = Wind(told.east_mps + error.east_mps, told.north_mps + error.north_mps)
        sim.set_conditions(
            wind_mps=true.speed_mps,
            wind_from_deg=true.from_deg,
            failure_rate=0.25,
            link_losses_per_hour=3,
            link_loss_s=dice.choice([30, 150, 500]),
            seed=seed,
        )
        for _ in range(OPEN_TASKS - app.tasks.filter(ended_at=None).count()):
            place = near(dice.uniform(-2000, 2000), dice.uniform(-2000, 2000))
            make_task(app, place, service_s=dice.choice([0, 20, 90]))
        sim.run(PERIOD_S, step_s=60)

    flown = Telemetry.objects.filter(drone__region=sim.region)
    return Outcome(
        least_battery=min(flown.values_list("battery", flat=True)),
        completed=app.tasks.filter(status="completed").count(),
        airborne_in_storm=flown.filter(airborne=True, time__gte=storm_at).count(),
    )
