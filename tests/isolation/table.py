"""Every route, and what each kind of caller gets from it."""

LOGIN = "the login page"
ADMITTED = "the status in the route's row"

MEMBERS = ("viewer", "developer", "owner")
LOGINS = ("outsider", *MEMBERS, "operator")
APP_KEYS = ("app key", "read-only key", "other app's key")
DRONE_KEYS = ("drone key", "other drone's key")
CALLERS = ("anonymous", *LOGINS, *APP_KEYS, *DRONE_KEYS, "station key")


def rule(admitted, otherwise, exceptions=None):
    return (
        dict.fromkeys(CALLERS, otherwise) | (exceptions or {}) | dict.fromkeys(admitted, ADMITTED)
    )


def in_tenant(*roles):
    return rule(roles, LOGIN, dict.fromkeys(LOGINS, 404) | dict.fromkeys(MEMBERS, 403))


ANYONE = rule(CALLERS, None)
SIGNED_IN = rule(LOGINS, LOGIN)
SIGNED_OUT = rule(set(CALLERS) - set(LOGINS), 302)
HOME = rule(LOGINS, 200)
MEMBER = in_tenant(*MEMBERS)
WRITER = in_tenant("developer", "owner")
OWNER = in_tenant("owner")
OPERATOR = rule(["operator"], LOGIN, dict.fromkeys(LOGINS, 403))
METRICS = rule(["operator"], 401)
ANY_APP_KEY = rule(APP_KEYS, 401)
READING_KEY = rule(["app key", "read-only key"], 401, {"other app's key": 404})
WRITING_KEY = READING_KEY | {"read-only key": 403}
KEY_OR_MEMBER = READING_KEY | dict.fromkeys(LOGINS, 404) | dict.fromkeys(MEMBERS, ADMITTED)
ANY_DRONE = rule(DRONE_KEYS, 401)
ITS_DRONE = rule(["drone key"], 401, {"other drone's key": 404})
STATION = rule(["station key"], 401)

TENANT = "tenants/{tenant_id}/"
APP = "apps/{app_id}/"
API = "api/v1/" + APP
DRONE_API = "api/v1/drone/"
REGION = "operator/regions/{region_id}/"
DRONE = REGION + "drones/{drone_id}/"

SOCKET = ("ws/v1/apps/{app_id}/events/", KEY_OR_MEMBER, 101)

# (path, rule, {method: the status for those whom the rule admits})
ROUTES = [
    ("livez", ANYONE, {"GET": 200}),
    ("readyz", ANYONE, {"GET": 503}),  # no worker runs here
    ("healthz", ANYONE, {"GET": 503}),
    ("metrics", METRICS, {"GET": 200}),
    # Accounts
    ("accounts/login/", SIGNED_OUT, {"GET": 200, "POST": 200}),
    ("accounts/signup/", SIGNED_OUT, {"GET": 200, "POST": 200}),
    ("accounts/logout/", rule(LOGINS, 302), {"GET": 200}),
    ("accounts/inactive/", ANYONE, {"GET": 200}),
    ("accounts/login/code/confirm/", SIGNED_OUT | rule(LOGINS, LOGIN), {"GET": 302}),
    ("accounts/reauthenticate/", SIGNED_IN, {"GET": 200, "POST": 200}),
    ("accounts/reauthenticate/code/", SIGNED_IN, {"GET": 403}),  # codes by mail are off
    ("accounts/reauthenticate/code/confirm/", SIGNED_IN, {"GET": 403}),
    ("accounts/email/", SIGNED_IN, {"GET": 200, "POST": 200}),
    ("accounts/email/{secret}/", SIGNED_IN, {"GET": 200, "POST": 200}),
    ("accounts/mail/", SIGNED_IN, {"GET": 200, "POST": 302}),
    ("accounts/delete/", SIGNED_IN, {"GET": 200, "POST": 200}),
    ("accounts/2fa/", SIGNED_IN, {"GET": 200}),
    ("accounts/2fa/authenticate/", rule(LOGINS, LOGIN), {"GET": 302}),
    ("accounts/2fa/reauthenticate/", SIGNED_IN, {"GET": 302}),
    ("accounts/2fa/totp/activate/", SIGNED_IN, {"GET": 302}),  # to give the password again
    ("accounts/2fa/totp/deactivate/", SIGNED_IN, {"GET": 404}),
    ("accounts/2fa/recovery-codes/", SIGNED_IN, {"GET": 404}),
    ("accounts/2fa/recovery-codes/generate/", SIGNED_IN, {"GET": 302}),
    ("accounts/2fa/recovery-codes/download/", SIGNED_IN, {"GET": 404}),
    ("accounts/confirm-email/", ANYONE, {"GET": 200}),
    ("accounts/confirm-email/{key}/", ANYONE, {"GET": 200}),
    ("accounts/password/change/", SIGNED_IN, {"GET": 200, "POST": 200}),
    ("accounts/password/set/", SIGNED_IN, {"GET": 302}),
    ("accounts/password/reset/", ANYONE, {"GET": 200, "POST": 200}),
    ("accounts/password/reset/done/", ANYONE, {"GET": 200}),
    ("accounts/password/reset/key/{uidb36}-{key}/", ANYONE, {"GET": 200}),
    ("accounts/password/reset/key/done/", ANYONE, {"GET": 200}),
    # The tenants' pages
    ("", HOME, {"GET": 302}),
    ("invitations/{secret}/", ANYONE, {"GET": 200, "POST": 200}),  # nobody here is the invitee
    ("tenants/new/", SIGNED_IN, {"GET": 200, "POST": 200}),
    (TENANT, MEMBER, {"GET": 200}),
    (TENANT, OWNER, {"POST": 200}),
    (TENANT + "delete/", OWNER, {"GET": 200, "POST": 200}),
    (TENANT + "usage/", MEMBER, {"GET": 200}),
    (TENANT + "usage.csv", MEMBER, {"GET": 200}),
    (TENANT + "statement.csv", MEMBER, {"GET": 200}),
    (TENANT + "rename/", OWNER, {"GET": 200, "POST": 200}),
    (TENANT + "members/{member_id}/role/", OWNER, {"POST": 302}),
    (TENANT + "members/{member_id}/remove/", OWNER, {"GET": 200, "POST": 302}),
    (TENANT + "invitations/{invitation_id}/withdraw/", OWNER, {"POST": 302}),
    ("apps/", SIGNED_IN, {"GET": 200}),
    ("apps/new/", SIGNED_IN, {"GET": 200, "POST": 200}),
    (APP, MEMBER, {"GET": 200}),
    (APP + "live.json", MEMBER, {"GET": 200}),
    (APP + "dots.json", MEMBER, {"GET": 200}),
    (APP + "delete/", OWNER, {"GET": 200, "POST": 200}),
    (APP + "export.zip", MEMBER, {"GET": 200}),
    (APP + "rename/", WRITER, {"GET": 200, "POST": 200}),
    (APP + "keys/", WRITER, {"GET": 200, "POST": 200}),
    (APP + "keys/{key_id}/revoke/", WRITER, {"POST": 302}),
    (APP + "origins/", WRITER, {"GET": 200, "POST": 200}),
    (APP + "origins/{origin_id}/remove/", WRITER, {"POST": 302}),
    (APP + "webhooks/", WRITER, {"GET": 200, "POST": 200}),
    (APP + "webhooks/{webhook_id}/", WRITER, {"GET": 200, "POST": 200}),
    (APP + "webhooks/{webhook_id}/command/", WRITER, {"POST": 400}),
    (APP + "webhooks/{webhook_id}/skip/{seq}/", WRITER, {"POST": 302}),
    (APP + "webhooks/{webhook_id}/delete/", WRITER, {"POST": 302}),
    (APP + "upload/", WRITER, {"GET": 200, "POST": 200}),
    (APP + "reaction/", MEMBER, {"GET": 200}),
    (APP + "reaction/", WRITER, {"POST": 200}),
    (APP + "export.csv", MEMBER, {"GET": 200}),
    (APP + "export.geojson", MEMBER, {"GET": 200}),
    (APP + "tasks/", MEMBER, {"GET": 200}),
    (APP + "tasks/{task_id}/", MEMBER, {"GET": 200}),
    (APP + "tasks/{task_id}/", WRITER, {"POST": 200}),
    (APP + "tasks/{task_id}.json", MEMBER, {"GET": 200}),
    (APP + "tasks/{task_id}/runs/", MEMBER, {"GET": 200}),
    (APP + "tasks/{task_id}/cancel/", WRITER, {"POST": 302}),
    (APP + "survey/", WRITER, {"GET": 200, "POST": 200}),
    (APP + "jobs/{job_id}/coverage.json", MEMBER, {"GET": 200}),
    (APP + "jobs/{job_id}/gaps/", WRITER, {"POST": 302}),
    (APP + "jobs/", MEMBER, {"GET": 200}),
    (APP + "jobs/{job_id}/", MEMBER, {"GET": 200}),
    (APP + "jobs/{job_id}/dots.json", MEMBER, {"GET": 200}),
    (APP + "jobs/{job_id}/results/", MEMBER, {"GET": 200}),
    (APP + "jobs/{job_id}/cancel/", WRITER, {"POST": 302}),
    (APP + "jobs/{job_id}/retry/", WRITER, {"POST": 302}),
    (APP + "jobs/{job_id}/calendar/", WRITER, {"GET": 200, "POST": 200}),
    (APP + "jobs/{job_id}/calendar/stop/", WRITER, {"POST": 302}),
    # The apps' API. A write with an empty body gets as far as its 400.
    ("api/v1/schema/", ANYONE, {"GET": 200}),
    ("api/v1/docs/", ANYONE, {"GET": 200}),
    ("api/v1/", ANYONE, {"GET": 404, "POST": 404}),
    ("api/v1/apps/", ANY_APP_KEY, {"GET": 200}),
    ("api/v1/imports/preview/", ANY_APP_KEY, {"POST": 400}),
    (API, READING_KEY, {"GET": 200}),
    (API + "reaction/", READING_KEY, {"GET": 200}),
    (API + "reaction/", WRITING_KEY, {"PUT": 400}),
    (API + "interest-map/", READING_KEY, {"GET": 200}),
    (API + "interest-map/", WRITING_KEY, {"PUT": 400, "PATCH": 200}),
    (API + "imports/", WRITING_KEY, {"POST": 400}),
    (API + "imports/preview/", READING_KEY, {"POST": 400}),
    (API + "tasks/", READING_KEY, {"GET": 200}),
    (API + "tasks/{task_id}/", READING_KEY, {"GET": 200}),
    (API + "tasks/{task_id}/cancel/", WRITING_KEY, {"POST": 200}),
    (API + "jobs/", READING_KEY, {"GET": 200}),
    (API + "jobs/", WRITING_KEY, {"POST": 400}),
    (API + "jobs/preview/", READING_KEY, {"POST": 400}),
    (API + "jobs/{job_id}/", READING_KEY, {"GET": 200}),
    (API + "jobs/{job_id}/results.zip", KEY_OR_MEMBER, {"GET": 200}),
    (API + "jobs/{job_id}/cancel/", WRITING_KEY, {"POST": 200}),
    (API + "jobs/{job_id}/coverage/", READING_KEY, {"GET": 200}),
    (API + "jobs/{job_id}/fly-gaps/", WRITING_KEY, {"POST": 400}),
    (API + "jobs/{job_id}/retry/", WRITING_KEY, {"POST": 200}),
    (API + "jobs/{job_id}/calendar/", WRITING_KEY, {"PUT": 400, "DELETE": 200}),
    (API + "export.csv", READING_KEY, {"GET": 200}),
    (API + "export.geojson", READING_KEY, {"GET": 200}),
    (API + "files/{file_id}/", KEY_OR_MEMBER, {"GET": 200}),
    (API + "files/{file_id}/thumbnail/", KEY_OR_MEMBER, {"GET": 200}),
    (API + "events/", READING_KEY, {"GET": 200}),
    (API + "tickets/", READING_KEY, {"POST": 200}),
    # The drones' API
    (DRONE_API + "mission/", ANY_DRONE, {"GET": 200}),
    (DRONE_API + "telemetry/", ANY_DRONE, {"POST": 200}),
    (DRONE_API + "missions/{mission_id}/off-course/", ITS_DRONE, {"POST": 204}),
    (DRONE_API + "stops/{stop_id}/start/", ITS_DRONE, {"POST": 200}),
    (DRONE_API + "stops/{stop_id}/result/", ITS_DRONE, {"POST": 200}),
    (DRONE_API + "stops/{stop_id}/photos/", ITS_DRONE, {"POST": 400}),  # its stop is no lane
    (DRONE_API + "stops/{stop_id}/failure/", ITS_DRONE, {"POST": 200}),
    ("api/v1/station/readings/", STATION, {"POST": 400}),
    # The operator's console
    ("operator/", OPERATOR, {"GET": 302}),
    ("operator/attention/", OPERATOR, {"GET": 200}),
    ("operator/attention/acknowledge/", OPERATOR, {"POST": 400}),
    ("operator/changes/", OPERATOR, {"GET": 200}),
    ("operator/tenants/", OPERATOR, {"GET": 200}),
    ("operator/" + TENANT, OPERATOR, {"GET": 200, "POST": 200}),
    ("operator/" + TENANT + "approval/", OPERATOR, {"POST": 400}),
    ("operator/" + TENANT + "members/{member_id}/owner/", OPERATOR, {"POST": 302}),
    ("operator/" + TENANT + "statement/", OPERATOR, {"GET": 200}),
    ("operator/" + TENANT + "statement.csv", OPERATOR, {"GET": 200}),
    ("operator/" + TENANT + "delete/", OPERATOR, {"GET": 200, "POST": 200}),
    ("operator/" + APP + "delete/", OPERATOR, {"GET": 200, "POST": 200}),
    ("operator/users/{user_id}/delete/", OPERATOR, {"GET": 200, "POST": 200}),
    ("operator/users/", OPERATOR, {"GET": 200, "POST": 302}),
    ("operator/users/{user_id}/", OPERATOR, {"GET": 200}),
    ("operator/users/{user_id}/command/", OPERATOR, {"POST": 400}),
    ("operator/regions/", OPERATOR, {"GET": 200}),
    ("operator/regions/new/", OPERATOR, {"GET": 200, "POST": 200}),
    (REGION, OPERATOR, {"GET": 200}),
    (REGION + "panel/", OPERATOR, {"GET": 200}),
    (REGION + "ground.json", OPERATOR, {"GET": 200}),
    (REGION + "reach.json", OPERATOR, {"GET": 200}),
    (REGION + "unserved/", OPERATOR, {"GET": 200}),
    (REGION + "drones.json", OPERATOR, {"GET": 200}),
    (REGION + "tasks.json", OPERATOR, {"GET": 200}),
    (REGION + "tasks/{task_id}/", OPERATOR, {"GET": 200}),
    (REGION + "edit/", OPERATOR, {"GET": 200, "POST": 200}),
    (REGION + "command/", OPERATOR, {"POST": 400}),
    (REGION + "delete/", OPERATOR, {"POST": 302}),
    (REGION + "simulator/", OPERATOR, {"GET": 200, "POST": 200}),
    (REGION + "hours/", OPERATOR, {"GET": 200, "POST": 302}),
    (REGION + "weather/", OPERATOR, {"GET": 200, "POST": 200}),
    (REGION + "weather/entries/new/", OPERATOR, {"GET": 200, "POST": 200}),
    (REGION + "weather/entries/{entry_id}/withdraw/", OPERATOR, {"POST": 302}),
    (REGION + "weather/key/", OPERATOR, {"POST": 200}),
    (REGION + "weather/key/revoke/", OPERATOR, {"POST": 302}),
    (DRONE + "weather/", OPERATOR, {"GET": 200, "POST": 302}),
    (REGION + "policy/", OPERATOR, {"GET": 200, "POST": 200}),
    (REGION + "policy/what-if/", OPERATOR, {"GET": 200}),
    (REGION + "charts/", OPERATOR, {"GET": 200}),
    (REGION + "charts.json", OPERATOR, {"GET": 200}),
    (REGION + "rounds/", OPERATOR, {"GET": 200}),
    (REGION + "rounds/{number}/", OPERATOR, {"GET": 200}),
    (REGION + "bases/new/", OPERATOR, {"GET": 200, "POST": 200}),
    (REGION + "bases/{base_id}/", OPERATOR, {"GET": 200, "POST": 200}),
    (REGION + "bases/{base_id}/delete/", OPERATOR, {"POST": 302}),
    (REGION + "drones/", OPERATOR, {"GET": 200}),
    (REGION + "drones/new/", OPERATOR, {"GET": 200, "POST": 200}),
    (DRONE, OPERATOR, {"GET": 200}),
    (DRONE + "edit/", OPERATOR, {"GET": 200, "POST": 200}),
    (DRONE + "command/", OPERATOR, {"POST": 400}),
    (DRONE + "key/", OPERATOR, {"POST": 200}),
    (DRONE + "delete/", OPERATOR, {"POST": 302}),
    (DRONE + "missions/{mission_id}/", OPERATOR, {"GET": 200}),
    (DRONE + "missions/{mission_id}/profile/", OPERATOR, {"GET": 200}),
    (DRONE + "pad/", OPERATOR, {"GET": 200, "POST": 302}),
    (REGION + "separation/", OPERATOR, {"GET": 200, "POST": 200}),
    (REGION + "service/", OPERATOR, {"GET": 200}),
    (DRONE + "service/", OPERATOR, {"GET": 200, "POST": 200}),
    (DRONE + "serviced/", OPERATOR, {"POST": 302}),
    (REGION + "flights/", OPERATOR, {"GET": 200}),
    (REGION + "flights.csv", OPERATOR, {"GET": 200}),
    (REGION + "flights.gpx", OPERATOR, {"GET": 200}),
    (REGION + "flights/{flight_id}/", OPERATOR, {"GET": 200}),
    (REGION + "flights/{flight_id}.gpx", OPERATOR, {"GET": 200}),
    (REGION + "usage/", OPERATOR, {"GET": 200, "POST": 200}),
    (REGION + "usage.csv", OPERATOR, {"GET": 200}),
    (REGION + "statements.csv", OPERATOR, {"GET": 200}),
    (REGION + "tracks.csv", OPERATOR, {"GET": 200}),
    (REGION + "zones/", OPERATOR, {"GET": 200}),
    (REGION + "zones/new/", OPERATOR, {"GET": 200, "POST": 200}),
    (REGION + "zones/upload/", OPERATOR, {"GET": 200, "POST": 200}),
    (REGION + "zones/upload/confirm/", OPERATOR, {"POST": 302}),
    (REGION + "zones/{zone_id}/", OPERATOR, {"GET": 200, "POST": 200}),
    (REGION + "zones/{zone_id}/delete/", OPERATOR, {"POST": 302}),
    (REGION + "terrain/", OPERATOR, {"GET": 200, "POST": 200}),
    (REGION + "terrain.png", OPERATOR, {"GET": 200}),
    (REGION + "terrain/upload/", OPERATOR, {"POST": 200}),
    (REGION + "terrain/{tile_id}/remove/", OPERATOR, {"POST": 302}),
]
