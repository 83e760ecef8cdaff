"""Two tenants in one region, with a row of every kind that a route can name."""

from django.conf import settings
from django.core.files.base import ContentFile
from django.test import Client

from fleet.drivers.http.keys import issue_key
from fleet.missions import active_mission, remaining_waypoints
from fleet.reports import report_done, report_telemetry
from fleet.weather import station
from mobius_operations.models import LoggedFlight
from scheduling.rounds.runner import run_round
from scheduling.surveys.planning import propose
from tenants import invitations
from tenants.keys import create_key
from tenants.webhooks.editing import add_webhook
from tests.isolation.table import MEMBERS
from tests.support.surveys import field
from tests.support.terrain import give_terrain
from tests.support.weather import bring_weather
from tests.support.world import (
    BASE,
    box,
    make_app,
    make_drone,
    make_job,
    make_region,
    make_tenant,
    make_user,
)

PRIVATE = "confidential"  # in every text that the first tenant owns


class Scene:
    def __init__(self):
        region = make_region()
        app = make_app(region, make_tenant(name=f"{PRIVATE} tenant"), name=f"{PRIVATE} app")
        other = make_app(region)
        drone, other_drone = make_drone(region, driver="http"), make_drone(region, driver="http")
        job = make_job(app, [f"{PRIVATE}-0", f"{PRIVATE}-1"], name=PRIVATE, note=PRIVATE)
        app.jobs.update(survey=propose(app, field()).to_wire())
        report_telemetry(drone=drone, position=BASE, airborne=False, battery=1)
        round_, mission = run_round(region.pk, iterations=10), active_mission(drone)
        done, ahead = remaining_waypoints(mission)
        file = ContentFile(PRIVATE.encode(), name=f"{PRIVATE}.txt")
        report_done(drone=drone, stop_id=done.stop_id, result={"seen": PRIVATE}, files=[file])

        users = {role: make_user(app.tenant, role) for role in MEMBERS}
        users |= {"outsider": make_user(other.tenant), "operator": make_user(is_operator=True)}
        key, secret = create_key(app=app, name=PRIVATE)
        secrets = {
            "app key": secret,
            "read-only key": create_key(app=app, read_only=True)[1],
            "other app's key": create_key(app=other)[1],
            "drone key": issue_key(drone=drone),
            "other drone's key": issue_key(drone=other_drone),
            "station key": station.issue_key(region),
        }
        self.headers = {"anonymous": {}}
        self.headers |= {name: {"Cookie": _cookie(user)} for name, user in users.items()}
        self.headers |= {name: {"Authorization": f"Bearer {key}"} for name, key in secrets.items()}

        link = invitations.invite(tenant=app.tenant, email="new@example.com", role="viewer")
        give_terrain(region, lambda east_m, north_m: 20.0)
        self.outsiders_ids = {"tenant_id": other.tenant_id, "app_id": other.pk}
        self.ids = {
            "tenant_id": app.tenant_id,
            "member_id": make_user(app.tenant, "viewer").memberships.get().pk,
            "user_id": users["viewer"].pk,
            "invitation_id": app.tenant.invitations.get().pk,
            "secret": link,
            "app_id": app.pk,
            "key_id": key.pk,
            "origin_id": app.origins.create(origin=f"https://{PRIVATE}.test").pk,
            "webhook_id": add_webhook(app=app, url=f"https://{PRIVATE}.test/").pk,
            "seq": 1,
            "job_id": job.pk,
            "task_id": ahead.task_id,
            "file_id": app.tasks.get(pk=done.task_id).files.get().pk,
            "region_id": region.pk,
            "number": round_.number,
            "base_id": drone.base_id,
            "zone_id": region.zones.create(name="zone", area=box(2000, 2000, 2100, 2100)).pk,
            "tile_id": region.height_tiles.get().pk,
            "entry_id": bring_weather(region).pk,
            "drone_id": drone.pk,
            "mission_id": mission.pk,
            "flight_id": LoggedFlight.objects.get().pk,
            "stop_id": ahead.stop_id,
            "uidb36": "1",
            "key": "unknown",
        }


def _cookie(user):
    client = Client()
    client.force_login(user)
    cookie = client.cookies[settings.SESSION_COOKIE_NAME]
    return f"{cookie.key}={cookie.value}"
