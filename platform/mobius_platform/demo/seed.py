"""The demo's region, fleet, tenants and logins."""

import secrets
from decimal import Decimal
from typing import Any
from uuid import UUID

from django.contrib.gis.geos import Polygon
from django.db import transaction

from fleet.geometry import to_point
from fleet.models import Region, RegionWeather
from mobius_core import clock
from mobius_operations.models import ServicePlan
from scheduling import pricing
from scheduling.emulation.sensors import SENSORS
from scheduling.models import PriceList
from scheduling.policies import change_policy
from tenants.keys import create_key, find_key
from tenants.models import App, Role, Tenant, User

REGION = "Cambridge (simulated)"
AREA = (-71.15, 42.335, -71.08, 42.39)
BASE = (-71.11282, 42.35412)
DRONES = 5
OPERATOR = "operator@example.com"
DEVELOPER = "developer@example.com"
TENANTS = {
    "sandbox": "Sandbox",
    "traffic": "Traffic example",
    "parking": "Parking example",
    "air-quality": "Air quality example",
    "iperf": "Bandwidth example",
    "roof": "Roof example",
    "delivery": "Delivery example",
}


def seed_demo(url: str, known: dict[str, Any]) -> dict[str, Any]:
    """Makes what is missing, and gives the logins. Those in `known` that still work are kept."""
    known_keys = {app["id"]: app["api_key"] for app in known.get("apps", [])}
    with transaction.atomic():
        _, operator_login = _login(OPERATOR, known.get("operator"), is_operator=True)
        developer, developer_login = _login(DEVELOPER, known.get("developer"), is_operator=False)
        region = _region(list(known_keys))
        apps = [_app(name, region, developer) for name in TENANTS]
        listed = [
            {
                "id": str(app.pk),
                "name": app.name,
                "tenant": app.tenant.name,
                "api_key": _key(app, known_keys.get(str(app.pk))),
            }
            for app in apps
        ]
    logins = {"operator": operator_login, "developer": developer_login}
    return {"url": url, **logins, "apps": listed}


def _login(
    email: str, known: dict[str, str] | None, *, is_operator: bool
) -> tuple[User, dict[str, str]]:
    user, _ = User.objects.get_or_create(email=email, defaults={"is_operator": is_operator})
    if known and user.check_password(known["password"]):
        return user, known
    password = secrets.token_urlsafe(12)
    user.set_password(password)
    user.save(update_fields=["password"])
    return user, {"email": email, "password": password}


def _region(known_apps: list[str]) -> Region:
    """Found through its apps first, since the operator may have renamed it."""
    regions = Region.objects.all()
    known = regions.filter(apps__in=[UUID(app) for app in known_apps])
    if region := known.first() or regions.filter(name=REGION).first():
        return region
    region = regions.create(name=REGION, area=Polygon.from_bbox(AREA), time_zone="America/New_York")
    base = region.bases.create(name="Magazine Beach", location=to_point(BASE))
    for number in range(1, DRONES + 1):
        drone = region.drones.create(
            name=f"sim-{number}",
            base=base,
            cruise_altitude_m=40 + 10 * number,
            endurance_s=1100 + 200 * number,  # so that they do not all recharge at once
            recharge_s=300,
            payload_kg=2,
            sensors=sorted({"camera", *SENSORS}),
        )
        ServicePlan.objects.create(drone=drone, every_h=500, earlier_h=60 * number)
    PriceList.objects.create(
        region_id=region.pk,
        from_day=pricing.today(region),
        currency="USD",
        per_task=Decimal("0.10"),
        per_minute=Decimal("0.50"),
    )
    RegionWeather.objects.create(
        region=region,
        source=RegionWeather.Source.SIMULATED,
        source_since=clock.now(),
        wind_error_mps=1.5,
        max_gust_mps=12,
        max_rain_mm_h=2,
        min_visibility_m=3000,
    )
    change_policy(region=region, user=None, interval_s=120, horizon_s=600, budget_s=0.5)
    return region


def _app(name: str, region: Region, developer: User) -> App:
    own = App.across_tenants.filter(region=region, tenant__members__user=developer)
    if app := own.filter(name=name).order_by("created_at").first():
        return app
    tenant = Tenant.objects.create(name=TENANTS[name], approved=True)
    tenant.members.create(user=developer, role=Role.OWNER)
    kind = App.Kind.DELIVERY if name == "delivery" else App.Kind.SENSING
    return tenant.apps.create(name=name, region=region, kind=kind)


def _key(app: App, known: str | None) -> str:
    return known if known and find_key(known) else create_key(app=app, name="demo")[1]
