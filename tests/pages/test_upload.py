import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from mobius_core import clock
from tests.support.world import BASE, box, make_app, make_task, make_user

LON, LAT = BASE
AREA = json.dumps({"type": "Feature", "geometry": json.loads(box(0, 0, 300, 300).json)})


@pytest.fixture
def send(client, app):
    client.force_login(make_user(app.tenant))

    def post(content, action="preview", to=app, **fields):
        data = content if isinstance(content, bytes) else content.encode()
        form = {"file": SimpleUploadedFile("places", data), "action": action} | fields
        headers = {"Accept": "application/json"}
        return client.post(f"/apps/{to.pk}/upload/", form, headers=headers).json()

    return post


def test_a_file_is_sampled_only_when_asked(send, app):
    assert "Give a spacing" in send(AREA, drawn_spacing_m=100)["preview"]
    assert len(send(AREA, spacing_m=100)["dots"]) >= 9
    assert not app.tasks.exists()


@pytest.mark.parametrize("content", [AREA, "lat,lon\n", "lat,lon\n1,1\n"])
def test_no_tasks_never_replace_a_map(send, app, content):
    make_task(app)
    assert not send(content, "replace", skip_outside="on")["ready"]
    assert app.tasks.get().status == "pending"


def test_encoding_and_time_zone_reach_the_reader(send, app):
    table = f"id,lat,lon,deadline\nМост,{LAT},{LON},2099-01-05 12:00\n"
    send(table.encode("cp1251"), "add", encoding="cp1251", timezone="Europe/Paris")
    task = app.tasks.get()
    assert (task.key, task.deadline.hour) == ("Мост", 11)


def test_a_delivery_is_mapped_after_an_error(send, app):
    parcels = make_app(app.region, app.tenant, kind="delivery")
    table = f"a,b,c,d,e,f\n{LAT},{LON},{LAT + 0.001},{LON},2.5,scale\n"
    assert '<option value="f">' in send(table, to=parcels)["preview"]
    place = {"column_latitude": "a", "column_longitude": "b"}
    half = send(table, to=parcels, **place)
    assert "needs a drop-off" in half["preview"] and not half["ready"]
    rest = ("dropoff_latitude", "dropoff_longitude", "load_kg", "sensors")
    mapping = {f"column_{name}": column for name, column in zip(rest, "cdef", strict=True)}
    send(table, "add", to=parcels, **place, **mapping)
    task = parcels.tasks.get()
    assert (task.dropoff.y, task.load_kg, task.sensors) == (LAT + 0.001, 2.5, ["scale"])


def test_tasks_outside_are_left_out_only_when_asked(send, app):
    table = f"id,lat,lon\nin,{LAT},{LON}\nswapped,{LON},{LAT}\n"
    refusal = send(table, "add")
    assert 'role="alert">A task lies outside' in refusal["preview"]
    assert "“swapped”, at latitude -71.1128, longitude 42.3541." in refusal["preview"]
    assert "Its axes look swapped" in refusal["preview"]
    assert [kind for _, kind in refusal["dots"]] == ["inside", "outside"]
    assert not app.tasks.exists()
    send(table, "add", skip_outside="on")
    assert app.tasks.get().key == "in"


def test_replacing_says_what_it_did(send, client, app):
    make_task(app)
    answer = send(f"lat,lon\n{LAT},{LON}\n", "replace")
    assert "Added 1 task; 1 cancelled." in client.get(answer["next"]).text


def finish(app, *keys):
    app.tasks.filter(key__in=keys).update(status="completed", ended_at=clock.now())


def test_what_was_completed_is_left_out_unless_asked_for_again(send, client, app):
    table = f"id,lat,lon\ndone,{LAT},{LON}\nwaiting,{LAT},{LON}\n"
    send(table, "add")
    finish(app, "done")
    preview = send(table)["preview"]
    assert "1 was already completed" in preview and "“done”" in preview
    answer = send(table, "add")
    assert "1 left out as already completed" in client.get(answer["next"]).text
    assert app.tasks.count() == 2
    send(table, "add", completed="again")
    assert app.tasks.filter(key="done").count() == 2
    assert "already completed" not in send(table)["preview"]


def test_what_cannot_be_flown_is_named_and_may_still_be_stored(send):
    answer = send(f"name,lat,lon\nMill,{LAT},{LON}\n")
    assert "“Mill”: No drone is on duty." in answer["preview"]
    assert answer["ready"]


def test_a_whole_file_gets_defaults_where_a_row_has_none(send, app):
    table = f"id,lat,lon,service_s\na,{LAT},{LON},5\nb,{LAT},{LON},\n"
    given = {"default_service_s": 30, "default_sensors": "Camera, pm25"}
    send(table, "add", default_deadline="2099-01-05T12:00", timezone="Europe/Paris", **given)
    tasks = app.tasks.order_by("key")
    assert [task.service_s for task in tasks] == [5, 30]
    assert (tasks[0].sensors, tasks[0].deadline.hour) == (["Camera", "pm25"], 11)


def test_choices_are_remembered_for_this_app_once_stored(send, app):
    def table(key):
        return f"k,up,across,when\n{key},{LAT},{LON},2099-01-05 12:00\n"

    columns = {"key": "k", "latitude": "up", "longitude": "across", "deadline": "when"}
    chosen = {f"column_{field}": name for field, name in columns.items()}
    send(table("a"), timezone="Europe/Paris", **chosen)
    assert not send(table("a"))["ready"]
    send(table("a"), "add", timezone="Europe/Paris", **chosen)
    assert "As chosen for an earlier file" in send(table("b"))["preview"]
    send(table("b"), "add")
    send(table("c"), "add")
    assert app.tasks.get(key="c").deadline.hour == 11
    assert not send(table("d"), forget="on")["ready"]
    assert not send(table("d"), to=make_app(app.region, app.tenant))["ready"]


def test_a_task_is_shown_by_its_name_and_found_by_any_text(send, client, app):
    rows = f"Moulin d'Été,3 rue des Tilleuls,{LAT},{LON}\n,9 quai 100%,{LAT},{LON}\n"
    send(f"Nom,Adresse,lat,lon\n{rows}", "add")

    def found(words):
        page = client.get(f"/apps/{app.pk}/tasks/", {"q": words})
        return [task.label for task, _ in page.context["rows"]]

    assert found("") == ["9 quai 100%", "Moulin d'Été"]
    assert found("tilleuls MOULIN") == ["Moulin d'Été"]
    assert found("%") == ["9 quai 100%"]
    assert found("Adresse") == []
    assert ">9 quai 100%</a>" in client.get(f"/apps/{app.pk}/tasks/").text
