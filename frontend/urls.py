from django.urls import include, path
from django.views.decorators.gzip import gzip_page

from frontend import turns
from frontend.access import MEMBERS, OWNERS, WRITERS, in_app, in_tenant, signed_in
from frontend.views import (
    apps,
    calendars,
    jobs,
    live,
    removal,
    results,
    surveys,
    tasks,
    team,
    upload,
    usage,
)

TENANT = "tenants/<uuid:tenant_id>/"
MEMBER = TENANT + "members/<int:member_id>/"
INVITATION = TENANT + "invitations/<int:invitation_id>/"
APP = "apps/<uuid:app_id>/"
TASK = APP + "tasks/<int:task_id>"
JOB = APP + "jobs/<int:job_id>/"

export = in_app(tasks.export, MEMBERS, turns.file)
statement_file = in_tenant(usage.statement_file, MEMBERS)

urlpatterns = [
    path("", apps.home, name="home"),
    path("invitations/<str:secret>/", team.invitation, name="invitation"),
    path("tenants/new/", signed_in(team.add_tenant), name="tenant_add"),
    path(TENANT, in_tenant(team.page, MEMBERS), name="team"),
    path(TENANT + "rename/", in_tenant(team.rename, OWNERS), name="tenant_rename"),
    path(TENANT + "delete/", in_tenant(removal.delete_tenant, OWNERS), name="tenant_delete"),
    path(TENANT + "usage/", in_tenant(usage.page, MEMBERS), name="tenant_usage"),
    path(TENANT + "usage.csv", in_tenant(usage.usage_file, MEMBERS), name="tenant_usage_csv"),
    path(TENANT + "statement.csv", statement_file, name="tenant_statement_csv"),
    path(MEMBER + "role/", in_tenant(team.change_role, OWNERS), name="member_role"),
    path(MEMBER + "remove/", in_tenant(team.remove_member, MEMBERS), name="member_remove"),
    path(INVITATION + "withdraw/", in_tenant(team.withdraw, OWNERS), name="invitation_withdraw"),
    path("apps/", signed_in(apps.index), name="apps"),
    path("apps/new/", signed_in(apps.register), name="app_add"),
    path(APP, in_app(live.page, MEMBERS), name="app"),
    path(APP + "live.json", in_app(live.state, MEMBERS), name="app_live"),
    path(APP + "dots.json", gzip_page(in_app(live.dots, MEMBERS, turns.dots)), name="app_dots"),
    path(APP + "rename/", in_app(apps.rename, WRITERS), name="app_rename"),
    path(APP + "delete/", in_app(removal.delete_app, OWNERS), name="app_delete"),
    path(APP + "export.zip", in_app(removal.export, MEMBERS, turns.file), name="app_zip"),
    path(APP + "keys/", in_app(apps.key_list, WRITERS), name="app_keys"),
    path(APP + "keys/<int:key_id>/revoke/", in_app(apps.revoke_key, WRITERS), name="key_revoke"),
    path(APP, include("frontend.connection_urls")),
    path(APP + "upload/", in_app(upload.page, WRITERS, turns.upload), name="app_upload"),
    path(APP + "reaction/", in_app(tasks.reaction, MEMBERS, turns.map_form), name="app_reaction"),
    path(APP + "export.csv", export, {"kind": "csv"}, "app_csv"),
    path(APP + "export.geojson", export, {"kind": "geojson"}, "app_geojson"),
    path(APP + "tasks/", in_app(tasks.index, MEMBERS), name="app_tasks"),
    path(TASK + "/", in_app(tasks.detail, MEMBERS, turns.map_form), name="task"),
    path(TASK + ".json", in_app(tasks.popup, MEMBERS), name="task_popup"),
    path(TASK + "/runs/", in_app(results.across_runs, MEMBERS), name="task_runs"),
    path(TASK + "/cancel/", in_app(tasks.cancel, WRITERS), name="task_cancel"),
    path(APP + "survey/", in_app(surveys.page, WRITERS, turns.upload), name="app_survey"),
    path(JOB + "coverage.json", gzip_page(in_app(surveys.coverage, MEMBERS, turns.heavy))),
    path(JOB + "gaps/", in_app(surveys.fly_gaps, WRITERS, turns.file), name="job_gaps"),
    path(APP + "jobs/", in_app(jobs.index, MEMBERS), name="app_jobs"),
    path(JOB, in_app(jobs.page, MEMBERS), name="job"),
    path(JOB + "dots.json", gzip_page(in_app(jobs.dots, MEMBERS, turns.dots)), name="job_dots"),
    path(JOB + "results/", in_app(results.gallery, MEMBERS), name="job_results"),
    path(JOB + "cancel/", in_app(jobs.cancel, WRITERS, turns.whole_job), name="job_cancel"),
    path(JOB + "retry/", in_app(jobs.retry, WRITERS, turns.whole_job), name="job_retry"),
    path(JOB + "calendar/", in_app(calendars.page, WRITERS, turns.map_form), name="job_calendar"),
    path(JOB + "calendar/stop/", in_app(calendars.stop, WRITERS, turns.map_form), name="job_stop"),
]
