from django.urls import path

from frontend.access import View, operators_only
from frontend.console.views import (
    bases,
    changes,
    charts,
    drones,
    hours,
    live,
    policy,
    regions,
    removal,
    rounds,
    separation,
    tenants,
    terrain,
    users,
    zone_uploads,
    zones,
)

REGION = "regions/<uuid:region_id>/"
BASE = REGION + "bases/<int:base_id>/"
DRONE = REGION + "drones/<uuid:drone_id>/"
ZONE = REGION + "zones/<int:zone_id>/"
TENANT = "tenants/<uuid:tenant_id>/"
USER = "users/<int:user_id>/"

ROUTES: list[tuple[str, View, str]] = [
    ("", regions.home, "home"),
    ("attention/", regions.attention, "attention"),
    ("changes/", changes.log, "changes"),
    ("tenants/", tenants.index, "tenants"),
    (TENANT, tenants.edit, "tenant"),
    (TENANT + "approval/", tenants.approval, "tenant_approval"),
    (TENANT + "members/<int:member_id>/owner/", tenants.make_owner, "tenant_owner"),
    (TENANT + "delete/", removal.tenant, "tenant_delete"),
    ("apps/<uuid:app_id>/delete/", removal.app, "app_delete"),
    ("users/", users.index, "users"),
    (USER, users.page, "user"),
    (USER + "command/", users.command, "user_command"),
    (USER + "delete/", removal.user, "user_delete"),
    ("regions/", regions.index, "regions"),
    ("regions/new/", regions.add, "region_add"),
    (REGION, live.page, "live"),
    (REGION + "panel/", live.panel, "live_panel"),
    (REGION + "ground.json", live.ground, "live_ground"),
    (REGION + "drones.json", live.drones, "live_drones"),
    (REGION + "tasks.json", live.tasks, "live_tasks"),
    (REGION + "tasks/<int:task_id>/", live.task, "live_task"),
    (REGION + "edit/", regions.edit, "region_edit"),
    (REGION + "command/", regions.command, "region_command"),
    (REGION + "delete/", regions.delete, "region_delete"),
    (REGION + "simulator/", regions.simulator, "simulator"),
    (REGION + "hours/", hours.edit, "hours"),
    (REGION + "policy/", policy.edit, "policy"),
    (REGION + "policy/what-if/", policy.what_if, "what_if"),
    (REGION + "charts/", charts.page, "charts"),
    (REGION + "charts.json", charts.series, "chart_series"),
    (REGION + "rounds/", rounds.index, "rounds"),
    (REGION + "rounds/<int:number>/", rounds.page, "round"),
    (REGION + "bases/new/", bases.edit, "base_add"),
    (BASE, bases.edit, "base_edit"),
    (BASE + "delete/", bases.delete, "base_delete"),
    (REGION + "drones/", drones.index, "fleet"),
    (REGION + "drones/new/", drones.add, "drone_add"),
    (DRONE, drones.page, "drone"),
    (DRONE + "edit/", drones.edit, "drone_edit"),
    (DRONE + "command/", drones.command, "drone_command"),
    (DRONE + "key/", drones.key, "drone_key"),
    (DRONE + "delete/", drones.delete, "drone_delete"),
    (DRONE + "missions/<uuid:mission_id>/", drones.export, "mission_export"),
    (DRONE + "missions/<uuid:mission_id>/profile/", separation.mission, "mission"),
    (DRONE + "pad/", separation.pad, "drone_pad"),
    (REGION + "separation/", separation.distances, "fleet_separation"),
    (REGION + "tracks.csv", separation.tracks_file, "tracks"),
    (REGION + "zones/", zones.index, "zones"),
    (REGION + "zones/new/", zones.edit, "zone_add"),
    (REGION + "zones/upload/", zone_uploads.preview, "zone_upload"),
    (REGION + "zones/upload/confirm/", zone_uploads.confirm, "zone_confirm"),
    (ZONE, zones.edit, "zone_edit"),
    (ZONE + "delete/", zones.delete, "zone_delete"),
    (REGION + "terrain/", terrain.page, "terrain"),
    (REGION + "terrain.png", terrain.picture, "terrain_picture"),
    (REGION + "terrain/upload/", terrain.upload, "terrain_upload"),
    (REGION + "terrain/<int:tile_id>/remove/", terrain.remove, "terrain_remove"),
]

app_name = "console"
urlpatterns = [path(route, operators_only(view), name=name) for route, view, name in ROUTES]
