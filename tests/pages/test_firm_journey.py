"""A roof-inspection firm, from signing up to the next Monday's run."""

import csv
import re
from datetime import datetime
from io import TextIOWrapper
from urllib.parse import urlsplit
from zipfile import ZipFile
from zoneinfo import ZoneInfo

import pytest
from PIL import Image
from playwright.sync_api import expect

from fleet.drivers.simulated import catch_up
from mobius_operations.editing.tenants import set_approved
from scheduling.background import tend_jobs
from scheduling.models import Job, PriceList
from scheduling.rounds.runner import run_round
from scheduling.rounds.supervision import supervise
from tenants.background import send_mail
from tenants.models import User
from tests.support.world import PASSWORD, make_drone, make_region, near

EMAIL = "office@roofs.example"
ROOFS = [f"pearl-{number:02}" for number in range(1, 61)]
URGENT = ROOFS[:2]  # they expire before the firm is approved
MONDAY = datetime(2026, 6, 8, 8, tzinfo=ZoneInfo("America/New_York"))
SCREENS = {"desk": {"width": 1360, "height": 820}, "phone": {"width": 375, "height": 700}}


@pytest.mark.parametrize("screen", SCREENS)
def test_from_sign_up_to_the_zip_and_the_next_mondays_run(me, kernels, mailoutbox, screen):
    me.page.set_viewport_size(SCREENS[screen])
    me.clock.advance(2 * 86_400 + 5 * 3600)  # Wednesday 3 June 2026, 10:00 in Cambridge
    region = make_region(name="Cambridge", time_zone="America/New_York")
    make_drone(region, sensors=["camera"], endurance_s=3600)
    PriceList.objects.create(
        region_id=region.pk, from_day="2026-01-01", currency="USD", per_task=2, per_minute=0
    )

    sign_up(me)
    job = order_the_roofs(me)
    be_approved(me, job)
    read_the_mail(me, mailoutbox, "is approved")
    me.page.goto(f"/apps/{job.app_id}/jobs/{job.pk}/")
    follow_it_to_the_end(me, job)
    read_the_mail(me, mailoutbox, "“Pearl Street” has finished: 58 completed, 2 expired")
    fly_the_expired_again(me, job)
    collect_the_results(me)
    ask_for_mondays(me)
    come_back_on_monday(me, job)


def fits(me):
    width = me.page.viewport_size["width"]
    assert me.page.evaluate("document.documentElement.scrollWidth") <= width, me.page.url


def fly(me, region, until):
    for _ in range(60):
        supervise(region.pk)
        run_round(region.pk, iterations=20)
        me.clock.advance(150)
        catch_up(region.pk)
        if until():
            return
    raise AssertionError("The drone did not get that far.")


def sign_up(me):
    me.page.goto("/")
    me.go("Sign up")
    me.enter(email=EMAIL, password1=PASSWORD, password2=PASSWORD)
    me.go("Register an app")
    me.enter(name="Inspections")
    me.go("Jobs")
    fits(me)


def order_the_roofs(me):
    rows = ["Roof ID,Longitude,Latitude,Deadline"]
    for index, roof in enumerate(ROOFS):
        lon, lat = near(150 + 25 * (index % 10), 40 * (index // 10))
        rows.append(f"{roof},{lon:.6f},{lat:.6f},2026-06-0{3 if roof in URGENT else 5} 10:30")
    file = {"name": "roofs.csv", "mimeType": "text/csv", "buffer": "\n".join(rows).encode()}
    me.go("Order a job")
    me.page.set_input_files("#id_file", file)
    me.sees("60 tasks, not stored yet")
    me.sees("No task names a sensor")
    me.page.click("#whole-file summary")
    me.fill(default_sensors="camera", job_name="Pearl Street")
    expect(me.page.get_by_text("No task names a sensor")).to_have_count(0)
    expect(me.page.locator("#estimate")).to_contain_text("Probably finished today")
    expect(me.page.locator("#estimate")).to_contain_text(re.compile(r"About 1[12]\d\.00 USD"))
    fits(me)
    me.submit("Order as a job")
    expect(me.page.locator("#completed")).to_have_text("0 of 60 completed")
    me.sees("Waits for an operator to approve")
    fits(me)
    return Job.across_tenants.get(name="Pearl Street")


def be_approved(me, job):
    me.clock.advance(3600)
    set_approved(tenant=job.app.tenant, approved=True, user=None)


def read_the_mail(me, mailoutbox, words):
    """And follow its first link."""
    User.objects.update(last_digest_at=None)  # the pause between two mails goes by real time
    send_mail()
    mail = mailoutbox.pop()
    assert mail.to == [EMAIL] and words in mail.subject
    me.page.goto(urlsplit(re.search(r"http\S+", mail.body)[0]).path)


def follow_it_to_the_end(me, job):
    fly(me, job.app.region, until=job.tasks.filter(status="completed").exists)
    expect(me.page.locator("#count-expired")).to_have_text("2 expired")
    expect(me.page.locator("#estimate")).to_contain_text("Probably finished today")
    fits(me)
    fly(me, job.app.region, until=job.runs.exclude(finished_at=None).exists)


def fly_the_expired_again(me, job):
    expect(me.page.locator("#completed")).to_have_text("58 of 60 completed")
    me.submit("Fly 2 again")
    fly(me, job.app.region, until=job.runs.exclude(finished_at=None).exists)
    expect(me.page.locator("#completed")).to_have_text("60 of 60 completed")
    expect(me.page.locator("#progress .status")).to_have_text(re.compile(r"simulated\s+finished"))


def collect_the_results(me):
    me.page.fill("#find-result", ROOFS[-1])
    expect(me.page.locator(".gallery li")).to_have_count(1)
    me.page.locator(".gallery img").scroll_into_view_if_needed()
    expect(me.page.locator(".gallery img")).not_to_have_js_property("naturalWidth", 0)
    me.press(f"Show {ROOFS[-1]} on the map")
    expect(me.page.locator(".leaflet-popup h3")).to_have_text(ROOFS[-1])
    fits(me)
    with me.page.expect_download() as started:
        me.link("Download all (ZIP)").click()
    with ZipFile(started.value.path()) as archive:
        table = list(csv.DictReader(TextIOWrapper(archive.open("results.csv"), "utf-8-sig")))
        assert sorted(row["key"] for row in table) == sorted(ROOFS)
        for row in table:
            assert (row["status"], row["simulated"]) == ("completed", "true")
            assert row["key"] in row["files"]
            assert Image.open(archive.open(row["files"])).format == "JPEG"


def ask_for_mondays(me):
    me.go("Repeat this job")
    me.page.get_by_label("Mon").check()
    me.fill(at="08:00", due_by="17:00")
    fits(me)
    me.submit("Save calendar")
    me.sees("Mondays at 08:00, due by 17:00.")
    me.sees("The next run starts on Monday at 08:00 EDT.")


def come_back_on_monday(me, job):
    me.clock.advance((MONDAY - me.clock.now()).total_seconds())
    tend_jobs()
    me.go("Jobs")
    fits(me)
    me.go("Pearl Street, run 2")
    expect(me.page.locator("#completed")).to_have_text("0 of 60 completed")
    me.sees("on Monday 15 June at 08:00 EDT")
    second = job.runs.get(run=2)
    assert {task.deadline for task in second.tasks.all()} == {MONDAY.replace(hour=17)}
    fly(me, job.app.region, until=second.tasks.filter(status="completed").exists)
    expect(me.link("Compare")).to_be_visible()
    fits(me)
    me.go("Compare")
    me.sees("Flown 2 times")
    fits(me)
