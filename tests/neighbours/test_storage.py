import random

import pytest
from django.core.exceptions import ValidationError
from django.core.files.base import ContentFile

from fleet import reports
from scheduling.models import ResultFile, Task
from scheduling.reactions import reaction_of, run_due, set_reaction
from scheduling.tasks import quotas
from scheduling.tasks.interest_map import patch, replace
from scheduling.tasks.validation import read_features
from tenants import storage
from tenants.models import Event, StorageEntry
from tenants.storage import MB, use_of
from tests.api.calls import Api, complete, make_file, open_keys, wish
from tests.support.simulation import fresh, stops_ahead
from tests.support.world import make_app, make_drone, make_region, make_task, make_tenant, make_user

NOTE = "x" * 10_000


def bulky(count, start=0):
    return [wish(number, note=NOTE) for number in range(start, start + count)]


def app_of(**tenant):
    return make_app(make_region(), make_tenant(**tenant))


def counted_afresh(tenant):
    tasks = Task.objects.of(tenant).values_list("size", "ended_at")
    return (
        sum(size * (1 if ended_at else quotas.OPEN_TASK_WEIGHT) for size, ended_at in tasks),
        sum(Event.objects.of(tenant).values_list("size", flat=True)),
        sum(ResultFile.objects.of(tenant).values_list("size", flat=True)),
    )


def test_the_count_follows_every_way_of_adding_and_deleting(db, monkeypatch):
    monkeypatch.setattr(storage, "MANY_ENTRIES", 3)
    chance, region, tenant = random.Random(1), make_region(), make_tenant()
    apps = [make_app(region, tenant) for _ in range(2)]

    def some_map():
        return [wish(key, note="é" * chance.randrange(5000)) for key in chance.sample("abcdef", 3)]

    steps = [
        lambda app: patch(app=app, features=some_map()),
        lambda app: replace(app=app, features=some_map()),
        lambda app: open_keys(app) and complete(app, open_keys(app)[0], reading=chance.random()),
        make_file,
        lambda app: app.tasks.exclude(ended_at=None).delete(),
        lambda app: app.events.filter(seq__lt=app.events.count() // 2).delete(),
        lambda app: storage.fold_all(),
    ]
    for step in steps + chance.choices(steps, k=40):
        step(chance.choice(apps))
        use = use_of(tenant)
        assert (use.tasks, use.events, use.files) == counted_afresh(tenant)
    for app in apps:
        app.delete()
    storage.fold_all()
    assert use_of(tenant).total == StorageEntry.across_tenants.count() == 0


@pytest.mark.parametrize("own", [{}, {"a": "é\n" * 99}, {"a": [1e300, 1e-300, {"b": None}] * 99}])
def test_a_tasks_size_is_known_before_it_is_stored(db, own):
    app = app_of()
    features = [wish("Åsa", sensors=["camera"], **own)]
    patch(app=app, features=features)
    [spec] = read_features(app, features)
    assert quotas.size_of(spec) == pytest.approx(app.tasks.get().size, rel=0.02)


def test_cancelling_frees_nothing_and_never_passes_the_quota(db):
    app = app_of(max_stored_mb=1)
    replace(app=app, features=bulky(45))
    full = use_of(app.tenant).total
    assert replace(app=app, features=[]).cancelled == 45
    assert 0.98 * full < use_of(app.tenant).total <= full
    with pytest.raises(ValidationError, match=r"quota is 1\.0 MB\. Delete an app"):
        replace(app=app, features=bulky(10))
    app.tasks.all().delete()
    assert replace(app=app, features=bulky(10)).added == 10


def test_a_full_tenant_can_move_and_shrink_its_tasks_but_not_grow_them(db):
    app = app_of()
    patch(app=app, features=bulky(2))
    app.tenant.max_stored_mb = 0
    app.tenant.save()
    assert patch(app=app, features=[wish(0, 200, note=NOTE), wish(1)]).changed == 2
    with pytest.raises(ValidationError, match="quota"):
        patch(app=app, features=[wish(1, note="more")])


def test_the_quota_is_small_until_the_tenant_is_approved(db, settings):
    settings.MOBIUS_UNAPPROVED_STORAGE_MB = 1
    app = app_of(approved=False)
    api = Api(app)
    refused = api.send("PUT", "interest-map/", {"features": bulky(60)})
    assert (refused.status_code, refused.json()["error"]["code"]) == (400, "quota_exceeded")
    assert "until an operator approves it" in refused.json()["error"]["message"]
    assert api.get().json()["storage"]["used_bytes"] == 0
    app.tenant.approved = True
    app.tenant.save()
    assert api.send("PUT", "interest-map/", {"features": bulky(60)}).status_code == 200
    shown = api.get().json()["storage"]
    assert shown["used_bytes"] == shown["tasks_bytes"] > MB
    assert shown["quota_bytes"] == 10_240 * MB


def test_a_declined_tenant_stores_nothing_more_but_can_cancel(db):
    app = app_of(approved=False, declined=True)
    make_task(app, key="old")
    with pytest.raises(ValidationError, match="declined"):
        patch(app=app, features=[wish("new")], cancel=["old"])
    assert patch(app=app, cancel=["old"]).cancelled == 1


def test_a_result_is_kept_past_the_quota_and_a_reaction_says_why_it_waits(sim):
    drone, app = make_drone(sim.region), make_app(sim.region, make_tenant(max_stored_mb=0))
    task = make_task(app)
    set_reaction(app=app, kind="renew")
    sim.fly(1)
    sim.plan()
    photo = ContentFile(b"p" * 5000, name="roof.jpg")
    stop_id = stops_ahead(drone)[0].stop_id
    reports.report_done(drone=drone, stop_id=stop_id, result={"cracks": 2}, files=[photo])
    run_due(sim.region.pk)
    assert (fresh(task).result, use_of(app.tenant).files) == ({"cracks": 2}, 5000)
    assert app.events.filter(type="task.completed").exists()
    assert "quota" in reaction_of(app)["problem"]


def test_members_see_their_use_and_an_operator_raises_the_quota(db, client):
    app = app_of(max_stored_mb=1)
    replace(app=app, features=bulky(48))
    client.force_login(make_user(app.tenant, is_operator=True))
    assert "Storage is nearly full" in client.get(f"/apps/{app.pk}/tasks/").text
    assert "of 1.0\xa0MB" in client.get(f"/tenants/{app.tenant_id}/").text
    form = {"share": 1, "max_open_tasks": 100, "max_apps": 1, "max_stored_mb": 2048}
    client.post(f"/operator/tenants/{app.tenant_id}/", form)
    assert "of 2.0\xa0GB" in client.get("/operator/tenants/").text
    assert "Storage is" not in client.get(f"/apps/{app.pk}/tasks/").text
