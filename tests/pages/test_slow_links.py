"""What people do before a script or an answer has arrived. The tests hold those back themselves."""

import pytest
from playwright.sync_api import expect

from tests.support.deployment import wait_for
from tests.support.world import BASE, make_task, make_user

LON, LAT = BASE


def table(rows):
    return "id,lat,lon\n" + "".join(f"roof-{row},{LAT},{LON}\n" for row in range(rows))


def choose(me, rows):
    file = {"name": f"{rows}.csv", "mimeType": "text/csv", "buffer": table(rows).encode()}
    me.page.set_input_files("#id_file", file)


def drop(me, *texts):
    """Whether the page took the files. Otherwise the browser would leave it to open them."""
    return me.page.evaluate(
        """texts => {
          const dataTransfer = new DataTransfer();
          for (const text of texts) dataTransfer.items.add(new File([text], "roofs.csv"));
          const options = { dataTransfer, bubbles: true, cancelable: true };
          const events = ["dragover", "drop"].map((name) => new DragEvent(name, options));
          return events.every((event) => !document.getElementById("map").dispatchEvent(event));
        }""",
        list(texts),
    )


def hold(me, pattern):
    """Returns a function that waits for the next such request, and gives its route."""
    held = []
    me.page.route(pattern, lambda route: held.append(route))

    def next_held():
        wait_for(lambda: held or me.page.wait_for_timeout(20), f"a request for {pattern}")
        return held.pop(0)

    return next_held


@pytest.fixture
def home(me, app):
    me.sign_in(make_user(app.tenant))
    return f"/apps/{app.pk}/"


@pytest.mark.parametrize("path", ["", "upload/"])
def test_a_dropped_file_is_previewed_and_stored(me, app, home, path):
    me.page.goto(home + path)
    assert drop(me, table(2))
    me.sees("2 tasks, not stored yet")
    assert not app.tasks.exists()
    assert drop(me, table(3), table(4))
    me.sees("Drop one file at a time")
    me.submit("Add these tasks")
    assert app.tasks.count() == 2


def test_a_file_chosen_before_the_script_ran_is_previewed(me, home):
    next_script = hold(me, "**/upload.js")
    me.page.goto(f"{home}upload/", wait_until="commit")
    script = next_script()
    choose(me, 2)
    script.continue_()
    me.sees("2 tasks, not stored yet")


def test_a_new_preview_ends_the_one_before(me, home):
    me.page.goto(f"{home}upload/")
    next_preview = hold(me, "**/upload/")
    choose(me, 2)
    first = next_preview()
    with me.page.expect_event("requestfailed", lambda request: request == first.request):
        choose(me, 3)
    next_preview().continue_()
    me.sees("3 tasks, not stored yet")


def test_storing_can_be_tried_again(me, app, home):
    me.page.goto(f"{home}upload/")
    choose(me, 2)
    me.sees("2 tasks, not stored yet")
    me.page.route("**/upload/", lambda route: route.fulfill(body="a hotel's portal"), times=1)
    me.press("Add these tasks")
    me.sees("That did not work")
    me.submit("Add these tasks")
    assert app.tasks.count() == 2


def test_a_question_is_asked_before_any_module_has_run(me, app, home):
    task = make_task(app)
    next_script = hold(me, "**/site.js")
    me.page.goto(f"{home}tasks/{task.pk}/", wait_until="commit")
    next_script()
    with me.page.expect_event("dialog") as asked:
        me.button("Cancel task").click(no_wait_after=True)
    assert asked.value.message == "Cancel this task?"


@pytest.mark.parametrize(("path", "outcome"), [("", "Edit or cancel"), ("tasks/", "Save task")])
def test_a_refresh_does_not_swallow_a_click(me, app, home, path, outcome):
    make_task(app, key="roof")
    me.page.goto(home + path)
    next_refresh = hold(me, f"**/{path or 'live.json'}")
    refresh = next_refresh()
    me.link("roof").hover()
    me.page.mouse.down()
    make_task(app, key="news")
    with me.page.expect_event("requestfinished", lambda request: request == refresh.request):
        refresh.continue_()
    me.page.evaluate("new Promise(requestIdleCallback)")
    expect(me.link("news")).to_have_count(0)
    me.page.mouse.up()
    me.sees(outcome)
