"""A survey tenant beside a sensing tenant. Both always want more than the fleet can do."""

import random

from fleet.geometry import to_point
from scheduling.jobs.creating import create_job
from scheduling.models import Account, Task
from scheduling.surveys.planning import propose
from tests.support.world import make_app, make_drone, make_tenant, near

ROUND_S = 300
PHOTO_SPACING_M = 1000  # photos cost processor time, and no drone time
OPEN_POINTS = 200


def drone_time(sim, survey, *, shares, drones, hours, seed=1, service_s=20):
    """The seconds that the survey tenant and the sensing tenant were charged, at α = 1."""
    dice = random.Random(seed)
    sim.set_policy(alpha=1, interval_s=ROUND_S, horizon_s=900)
    for _ in range(drones):
        make_drone(sim.region, sensors=["camera", "pm25"])
    mapper, senser = (make_app(sim.region, make_tenant(share=share)) for share in shares)
    sim.fly(0)
    lanes = [s._replace(photo_spacing_m=PHOTO_SPACING_M) for s in propose(mapper, survey).specs]

    def point():
        at = to_point(near(dice.uniform(-1200, 200), dice.uniform(-700, 700)))
        terms = {"service_s": service_s, "sensors": ["pm25"], "created_at": sim.in_s(0)}
        return Task(app=senser, key=str(dice.random()), location=at, **terms)

    for _ in range(round(hours * 3600 / ROUND_S)):
        while mapper.tasks.filter(ended_at=None).count() < len(lanes):
            create_job(app=mapper, name="survey", specs=lanes)
        missing = OPEN_POINTS - senser.tasks.filter(ended_at=None).count()
        Task.across_tenants.bulk_create(point() for _ in range(missing))
        sim.run(ROUND_S, step_s=ROUND_S)
    return [Account.across_tenants.get(app=app).drone_s for app in (mapper, senser)]
