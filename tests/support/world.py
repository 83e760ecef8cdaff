"""Rows for tests to stand on."""

import itertools

from django.contrib.gis.geos import Polygon

from fleet.geometry import SPHERE, to_point
from fleet.models import Drone, Region
from mobius_core import clock
from scheduling.jobs.creating import create_job
from scheduling.models import Task
from scheduling.tasks.features import point_feature
from scheduling.tasks.validation import read_features
from tenants.models import App, Tenant, User

BASE = (-71.11282, 42.35412)
PASSWORD = "correct horse battery"
_numbers = itertools.count(1)


def near(east_m=0.0, north_m=0.0):
    """A place this far from the base."""
    lon, lat, _ = SPHERE.fwd(*BASE, 90, east_m)
    lon, lat, _ = SPHERE.fwd(lon, lat, 0, north_m)
    return lon, lat


def box(west_m, south_m, east_m, north_m):
    area = Polygon.from_bbox((*near(west_m, south_m), *near(east_m, north_m)))
    area.srid = 4326
    return area


def make_region(**fields):
    defaults = {"name": f"region {next(_numbers)}", "area": box(-4000, -4000, 4000, 4000)}
    region = Region.objects.create(**defaults | fields)
    region.bases.create(name="base", location=to_point(BASE))
    return region


def make_drone(region, **fields):
    defaults = {"name": f"drone {next(_numbers):04}", "base": region.bases.first()}
    return Drone.objects.create(region=region, **defaults | fields)


def make_tenant(**fields):
    return Tenant.objects.create(**{"name": f"tenant {next(_numbers)}", "approved": True} | fields)


def make_user(tenant=None, role="owner", **fields):
    user = User.objects.create_user(f"user{next(_numbers)}@example.com", PASSWORD, **fields)
    if tenant:
        tenant.members.create(user=user, role=role)
    return user


def make_app(region, tenant=None, **fields):
    defaults = {"name": f"app {next(_numbers)}", "tenant": tenant or make_tenant()}
    return App.across_tenants.create(region=region, **defaults | fields)


def make_task(app, at=None, dropoff=None, **fields):
    defaults = {"key": f"task-{next(_numbers)}", "created_at": clock.now()}
    return Task.across_tenants.create(
        app=app,
        location=to_point(at or near(300, 0)),
        dropoff=dropoff and to_point(dropoff),
        **defaults | fields,
    )


def make_job(app, keys=("a", "b"), name="Roofs", **properties):
    """Its tasks lie in a row, 10 m apart."""
    features = [point_feature(key, near(300, 10 * n), properties) for n, key in enumerate(keys)]
    return create_job(app=app, name=name, specs=read_features(app, features))
