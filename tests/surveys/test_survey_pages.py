"""The page that orders a survey, and the job's page."""

import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from playwright.sync_api import expect

from tests.support.surveys import field
from tests.support.world import box, make_app, make_drone, make_region, make_user, near
from tests.surveys.taking import fly

FORM = {"gsd_cm": 1.5, "front_overlap": 70, "side_overlap": 70, "width_m": 30, "kind": "Polygon"}
CORNERS = [near(200, 200), near(400, 200), near(400, 350), near(200, 350)]


def gpx(places):
    points = "".join(f'<trkpt lon="{lon}" lat="{lat}"/>' for lon, lat in places)
    return "walk.gpx", f"<gpx><trk><trkseg>{points}</trkseg></trk></gpx>"


def kml(places):
    ring = " ".join(f"{lon},{lat}" for lon, lat in [*places, places[0]])
    outline = f"<outerBoundaryIs><LinearRing><coordinates>{ring}</coordinates></LinearRing>"
    return (
        "a.kml",
        f"<kml><Placemark><Polygon>{outline}</outerBoundaryIs></Polygon></Placemark></kml>",
    )


def table(places):
    return "poles.csv", "latitude,longitude\n" + "".join(f"{y},{x}\n" for x, y in places)


@pytest.fixture
def send(client, app):
    client.force_login(make_user(app.tenant))

    def post(name, text, **values):
        file = SimpleUploadedFile(name, text.encode())
        return client.post(f"/apps/{app.pk}/survey/", FORM | {"file": file} | values).json()

    return post


@pytest.mark.parametrize(
    ("file", "chosen", "kind", "lanes"),
    [
        (kml(CORNERS), "LineString", "Polygon", 8),
        (("a.geojson", json.dumps(field()["geometry"])), "Polygon", "Polygon", 8),
        (gpx([*CORNERS, CORNERS[0]]), "Polygon", "Polygon", 8),
        (gpx(CORNERS[:2]), "Polygon", "LineString", 3),
        (table(CORNERS), "Polygon", "Polygon", 8),
        (table(CORNERS[:3]), "LineString", "LineString", 6),
    ],
)
def test_a_file_is_an_area_or_a_corridor(send, file, chosen, kind, lanes):
    drawn = send(*file, kind=chosen)["drawn"]
    assert (drawn["kind"], len(drawn["lanes"])) == (kind, lanes)


@pytest.mark.parametrize(
    ("file", "values", "words"),
    [
        (table(CORNERS[:1]), {}, "no area and no line"),
        (kml(CORNERS), {"gsd_cm": 0.1}, "Resolution (cm): That needs a height of 3.6 m"),
        (kml(CORNERS), {"side_overlap": 99}, "Side overlap (%)"),
        (("<b>.xyz", "<b>"), {}, "notice error"),
    ],
)
def test_a_refusal_is_in_the_words_of_the_page(send, app, file, values, words):
    answer = send(*file, **values)
    assert words in answer["preview"] and "<b>" not in answer["preview"] and not answer["ready"]


def test_a_corner_without_a_place_is_not_dropped_in_silence(send):
    name, text = table(CORNERS)
    assert "want of a place (row 6)" in send(name, f"{text}42.35,\n")["preview"]


def test_a_field_is_drawn_ordered_and_its_gaps_are_flown(me):
    region = make_region(area=box(-700, -500, 700, 500))
    region.zones.create(name="mast", area=box(420, 250, 450, 280))
    make_drone(region, sensors=["camera"])
    app = make_app(region)
    me.sign_in(make_user(app.tenant), f"/apps/{app.pk}/jobs/")
    me.go("New survey")
    for x, y in [(520, 160), (760, 120), (790, 300), (660, 250), (560, 330)]:
        me.page.locator("#map").click(position={"x": x, "y": y})
    me.sees("will get less overlap")
    expect(me.page.locator("#preview")).to_have_attribute("aria-busy", "false")
    me.press("A corridor")
    expect(me.page.get_by_label("Corridor width")).to_be_visible()
    expect(me.page.locator("#preview")).to_have_attribute("aria-busy", "false")
    me.press("An area")
    me.fill(job_name="North <field>")
    me.submit("Order survey")

    me.sees("covered by 0 photos")
    job = app.jobs.get(name="North <field>")
    assert job.survey["geometry"]["type"] == "Polygon"
    expect(me.page.locator("#map")).to_have_attribute("data-dots", str(job.survey["lanes"]))
    expect(me.page.locator("#legend")).to_have_text("Pending")
    fly(job, missed=lambda key, number: key == "lane-004")
    expect(me.page.locator("#legend")).to_have_text("Completed")
    expect(me.button("Fly the gaps")).to_be_visible()
    me.submit("Fly the gaps")
    me.sees("1 lane will fill the gaps.")
    assert job.tasks.get(ended_at=None).key == "gap1-001"
