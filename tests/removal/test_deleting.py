import io
import json
import zipfile
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock

import pytest
from django.core.files.storage import default_storage
from django.db import connection, transaction
from django.db.models import Sum
from django.test import Client

from fleet.missions import lock_region
from frontend.console.attention import matters
from mobius_operations.removal import erasing
from mobius_operations.removal.deletion import delete_app, delete_tenant
from mobius_operations.removal.remains import drop_remains
from mobius_operations.removal.sweep import sweep
from scheduling.models import Change, Task
from scheduling.reactions.choice import set_reaction
from scheduling.reactions.runner import run_due
from tenants import accounts, events, invitations
from tenants.keys import create_key, find_key
from tenants.models import App, StorageEntry, Tenant, User
from tenants.storage import use_of
from tests.removal.rows import completed, is_stored, let_deletions_age
from tests.support.accounts import signed_in
from tests.support.simulation import fresh
from tests.support.world import PASSWORD, make_app, make_task, make_tenant, make_user


def test_a_deleted_app_is_shut_at_once_and_then_erased(app, owner, monkeypatch):
    monkeypatch.setattr(erasing, "BATCH", 2)
    sibling, name = make_app(app.region, app.tenant), app.name
    (task, path), kept = completed(app), completed(sibling)[1]
    for _ in range(4):
        completed(app), make_task(app)
    set_reaction(app=app, kind="repeat", minutes=1)
    client, key, address = signed_in(owner), create_key(app=app)[1], f"/apps/{app.pk}/"

    assert "Nothing was deleted" in client.post(f"{address}delete/", {"name": "other"}).text
    assert find_key(key)
    client.post(f"{address}delete/", {"name": name}, follow=True)
    assert find_key(key) is None and str(app.pk) not in client.get("/apps/").text
    for page in (address, f"{address}export.zip", task.files.get().url):
        assert client.get(page).status_code == 404

    run_due(app.region_id)
    assert sweep() == 9 + 5
    assert not (app.tasks.exists() or app.events.exists() or is_stored(path))
    assert sibling.tasks.count() == sibling.events.count() == 1 and is_stored(kept)
    assert use_of(app.tenant).files == len(b"pixels")
    assert StorageEntry.across_tenants.filter(app=app).aggregate(sum=Sum("size")) == {"sum": 0}
    assert drop_remains() == 0
    let_deletions_age()
    assert drop_remains() == 1 and list(App.across_tenants.all()) == [sibling]


def test_its_name_and_its_place_in_the_quota_are_free_at_once(app):
    Tenant.objects.update(max_apps=1)
    for _ in range(3):
        delete_app(app=app, user=None)
        app = accounts.register_app(
            tenant=app.tenant, name="Deleted app", kind="sensing", region_id=app.region_id
        )
    assert app.tenant.apps.filter(deleted_at=None).get() == app


def test_the_export_has_everything(app, owner):
    task, _ = completed(app, photo="..\\evil:name.jpg")
    lost, path = completed(app)
    default_storage.delete(path)
    completed(make_app(app.region))
    client = signed_in(owner)
    assert f"/apps/{app.pk}/export.zip" in client.get(f"/apps/{app.pk}/delete/").text
    archive = zipfile.ZipFile(io.BytesIO(b"".join(client.get(f"/apps/{app.pk}/export.zip"))))
    assert archive.read(f"files/{task.files.get().pk}/_evil_name.jpg") == b"pixels"
    assert archive.read("missing-files.txt").decode() == f"{lost.files.get().pk}\n"
    assert len(json.loads(archive.read("tasks.geojson"))["features"]) == 2
    assert len(archive.read("tasks.csv").splitlines()) == 3
    assert [json.loads(line)["seq"] for line in archive.open("events.jsonl")] == [1, 2]
    assert len(archive.namelist()) == 7


def test_a_file_that_cannot_be_deleted_is_tried_again(app, monkeypatch):
    def refuse(path):
        raise PermissionError(path)

    task, path = completed(app)
    delete_app(app=app, user=None)
    let_deletions_age(hours=2)
    with monkeypatch.context() as patch:
        patch.setattr(default_storage, "delete", refuse)
        sweep()
    assert task.files.exists() and drop_remains() == 0
    assert "not yet erased" in matters()[0].title
    sweep()
    assert not (app.tasks.exists() or is_stored(path) or matters())


def test_a_storage_that_is_away_is_not_asked_for_every_file(app, monkeypatch):
    for _ in range(6):
        completed(app)
    delete_app(app=app, user=None)
    monkeypatch.setattr(default_storage, "delete", away := Mock(side_effect=TimeoutError))
    sweep()
    assert (away.call_count, app.tasks.count()) == (erasing.STORAGE_AWAY_AFTER, 6)


def test_apps_take_turns_and_a_sweep_keeps_to_its_time(app, monkeypatch):
    large, small = app, make_app(app.region)
    for each in (*[large] * 20, small):
        make_task(each)
    for each in (large, small):
        delete_app(app=each, user=None)
    ticks = iter(range(100))
    monkeypatch.setattr(erasing, "BATCH", 1)
    monkeypatch.setattr("mobius_operations.removal.sweep.monotonic", lambda: next(ticks))
    sweep(seconds=6)
    assert not small.tasks.exists() and 10 < large.tasks.count() < 20


def test_erasing_needs_no_lock_that_a_report_or_a_round_holds(transactional_db, app):
    def sweep_impatiently():
        try:
            connection.cursor().execute("SET lock_timeout = '1s'")
            return sweep()
        finally:
            connection.close()

    held, _ = completed(app)
    completed(app)
    delete_app(app=app, user=None)
    with ThreadPoolExecutor() as pool, transaction.atomic():
        lock_region(app.region_id), events.lock_apps([app.pk]), accounts.lock_tenant(app.tenant)
        Task.across_tenants.filter(pk=held.pk).update(attempts=1)
        pool.submit(sweep_impatiently).result()
    assert (app.tasks.get(), app.events.count()) == (held, 0)


@pytest.mark.parametrize("by_operator", [False, True])
def test_a_tenant_goes_with_its_apps_and_its_members_stay(app, owner, operator, by_operator):
    tenant, path, key = app.tenant, completed(app)[1], create_key(app=app)[1]
    link = invitations.invite(tenant=tenant, email="new@example.com", role="owner")
    client = signed_in(operator if by_operator else owner)
    address = f"{'/operator' * by_operator}/tenants/{tenant.pk}/delete/"
    assert ("export.zip" in client.get(address).text) != by_operator
    client.post(address, {"name": tenant.name})
    assert not (find_key(key) or invitations.find_invitation(link) or owner.memberships.exists())
    console = signed_in(operator)
    assert str(tenant.pk) not in console.get("/operator/tenants/").text
    approval = console.post(f"/operator/tenants/{tenant.pk}/approval/", {"command": "approve"})
    assert approval.status_code == 404
    assert Change.objects.first().subject == f"Deleted the tenant {tenant}"
    sweep(), let_deletions_age(), drop_remains()
    assert not (Tenant.objects.exists() or is_stored(path))
    assert fresh(owner).is_active


def test_the_sweep_finishes_a_deletion_that_was_cut_short(app, monkeypatch):
    completed(app)
    with monkeypatch.context() as patch:
        patch.setattr(
            "mobius_operations.removal.deletion.delete_apps_of_deleted_tenants", lambda: None
        )
        delete_tenant(tenant=app.tenant, user=None)
    sweep()
    assert fresh(app).deleted_at and not app.tasks.exists()


def test_an_account_takes_along_only_the_tenants_that_it_has_to_itself(app, owner):
    team = make_app(app.region)
    team.tenant.members.create(user=owner, role="owner")
    make_user(team.tenant)
    key, client = create_key(app=team, by=owner)[1], signed_in(owner)
    invitations.invite(tenant=team.tenant, email="new@example.com", role="owner", by=owner)
    assert f"/apps/{app.pk}/export.zip" in client.get("/accounts/delete/").text
    assert "not your password" in client.post("/accounts/delete/", {"password": "no"}).text
    client.post("/accounts/delete/", {"password": PASSWORD, "revoke_keys": "on"})
    assert not User.objects.filter(pk=owner.pk).exists()
    assert fresh(app).deleted_at and fresh(team).deleted_at is None
    assert not (find_key(key) or team.tenant.invitations.exists())
    fields = {"email": owner.email, "password1": PASSWORD, "password2": PASSWORD}
    assert Client().post("/accounts/signup/", fields).status_code == 302


def test_no_team_is_left_without_an_owner(app, owner, operator):
    heir = make_user(app.tenant, "viewer").memberships.get()
    alone = make_tenant()
    alone.members.create(user=owner, role="owner")
    console, address = signed_in(operator), f"/operator/users/{owner.pk}/delete/"
    assert "only owner" in console.post(address, {"name": owner.email}).text
    assert fresh(alone).deleted_at is None
    console.post(f"/operator/tenants/{app.tenant_id}/members/{heir.pk}/owner/")
    console.post(address, {"name": owner.email})
    assert app.tenant.members.get().role == "owner" and fresh(alone).deleted_at


def test_the_last_operator_stays(operator):
    make_user(is_operator=True, is_active=False)
    answer = signed_in(operator).post("/accounts/delete/", {"password": PASSWORD})
    assert "only operator" in answer.text and fresh(operator)
