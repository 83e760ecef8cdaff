"""Surveys through the API."""

import httpx
import numpy as np
import pytest
import shapely

from fleet.terrain.store import height_model_of
from tenants import storage
from tests.api.calls import Api
from tests.support.surveys import CAMERA, field, power_line
from tests.support.terrain import give_terrain
from tests.support.world import BASE, box, make_app, make_drone, near
from tests.surveys import photographs

NARROW = CAMERA | {"focal_length_mm": 24}


def preview(api, survey):
    answer = api.send("POST", "jobs/preview/", {"survey": survey})
    assert answer.status_code == 200, answer.content
    return answer.json()


def lanes_of(answer):
    return [
        (*feature["geometry"]["coordinates"], feature["properties"]["photo_spacing_m"])
        for feature in answer["features"]
    ]


def lines_of(answer):
    return shapely.MultiLineString([lane[:2] for lane in lanes_of(answer)])


def plain(area):
    return shapely.from_wkb(bytes(area.wkb))


def test_a_preview_stores_nothing_and_an_order_stores_its_lanes(api, app):
    shown = preview(api, field(camera=CAMERA, front_overlap=0.7, side_overlap=0.7, priority=3))
    assert (shown["warnings"], shown["cannot_be_flown"], app.tasks.count()) == ([], {}, 0)
    figures = {name: shown["survey"][name] for name in ("altitude_m", "lanes", "photos", "flights")}
    assert figures == {"altitude_m": 54.72, "lanes": 8, "photos": 8 * 14, "flights": 1}

    job = api.send("POST", "jobs/", {"name": "Field", "survey": field(priority=3)}).json()
    assert (job["counts"]["pending"], job["survey"]) == (8, shown["survey"])
    stored = app.tasks.order_by("key")
    assert [(list(t.location), list(t.end), t.photo_spacing_m) for t in stored] == lanes_of(shown)
    assert {(task.altitude_m, task.priority) for task in stored} == {(54.72, 3)}


@pytest.mark.parametrize("seed", range(8))
def test_away_from_a_zone_every_point_has_the_overlap_and_no_lane_enters_it(api, app, seed):
    chance = np.random.default_rng(seed)
    area = photographs.random_area(chance, near(900, 900), 700)
    zone = photographs.random_area(chance, area.representative_point().coords[0], 120).convex_hull
    app.region.zones.create(name="mast", area=zone.wkt, margin_m=80)
    front, side = chance.choice([0.6, 0.7, 0.8], 2)
    given = {"geometry": area.__geo_interface__, "front_overlap": front, "side_overlap": side}
    shown = preview(api, given | {"altitude_m": 60})

    rim = shapely.get_coordinates(zone.exterior.segmentize(2e-5))
    for start, end, _ in lanes_of(shown):
        forward, aside, length_m = photographs.offsets_m(start, end, rim)
        assert np.hypot(forward - forward.clip(0, length_m), aside).min() > 80
    assert not lines_of(shown).intersects(zone) and shown["cannot_be_flown"] == {}
    assert "will get less overlap" in shown["warnings"][0]

    footprint = photographs.footprint_m(CAMERA, 60)
    points = photographs.points_of(area, chance)
    away = points[~shapely.dwithin(zone, shapely.points(points), 230 / 82_000)]
    photographs.assert_overlap(lanes_of(shown), away, footprint, front=front, side=side)


def test_lanes_stay_inside_the_region(api, app):
    shown = preview(api, field(3800, 0, 4200, 200))
    assert plain(app.region.area).contains(lines_of(shown))
    assert 40_000 < shown["survey"]["short_m2"] < 50_000


def test_a_long_corridor_is_cut_to_fit_the_battery_and_counts_its_metres(api, app):
    app.region.drones.update(endurance_s=900)
    shown = preview(api, power_line((-2500, 100), (0, 100), (2000, 1600)))
    assert shown["cannot_be_flown"] == {} and shown["survey"]["flights"] > 2
    marks = [
        f["properties"][name] for f in shown["features"] for name in ("along_m", "end_along_m")
    ]
    assert (min(marks), max(marks)) == (0, pytest.approx(5000, rel=0.004))
    assert len(shown["features"]) > 12


def test_several_fields_or_lines_make_one_survey(api):
    fields = [field(east, 0, east + 200, 150)["geometry"]["coordinates"] for east in (100, 900)]
    shown = preview(api, field(geometry={"type": "MultiPolygon", "coordinates": fields}))
    assert shown["survey"]["lanes"] == 16
    lines = [[near(0, north), near(300, north)] for north in (100, 900)]
    shown = preview(api, power_line(geometry={"type": "MultiLineString", "coordinates": lines}))
    assert len(marks := [f["properties"]["end_along_m"] for f in shown["features"]]) == 6
    assert max(marks) == pytest.approx(600, rel=0.004)


def test_the_regions_own_camera_is_the_one_that_most_drones_carry(api, app):
    app.region.drones.update(camera=CAMERA)
    for _ in range(2):
        make_drone(app.region, sensors=["camera"], camera=NARROW)
    assert preview(api, field(gsd_cm=1))["survey"]["camera"] == NARROW
    assert api.get().json()["region"]["camera"] == NARROW

    shown = preview(api, field(camera=CAMERA | {"focal_length_mm": 5}))
    assert "No drone has such a camera" in shown["warnings"][0]
    assert len(shown["cannot_be_flown"]) == len(shown["features"])


def test_the_ceiling_betters_a_coarse_resolution(api):
    shown = preview(api, field(gsd_cm=10))
    assert {feature["properties"]["altitude_m"] for feature in shown["features"]} == {120}
    assert "3.29 cm" in shown["warnings"][0]


def test_in_a_valley_the_photos_overlap_on_the_real_ground(api, app):
    flat = preview(api, field(100, -150, 400, 150))
    give_terrain(app.region, lambda east, north: 0.25 * abs(north) + 0.1 * east)
    shown, model = preview(api, field(100, -150, 400, 150)), height_model_of(app.region)
    points = photographs.points_of(plain(box(100, -150, 400, 150)), np.random.default_rng(0))

    def least_views(answer):
        views = 0
        for start, end, spacing_m in lanes_of(answer):
            forward, aside, length_m = photographs.offsets_m(start, end, points)
            for metres in np.arange(0, length_m + 0.1, spacing_m):
                under = model.height_at(start + np.subtract(end, start) * metres / length_m)
                across, along = photographs.footprint_m(
                    CAMERA, 54.72 + under - model.heights(points)
                )
                views += (abs(aside) <= across / 2) & (abs(forward - metres) <= along / 2)
        return views.min()

    assert least_views(flat) < 9 <= least_views(shown)


BOW = [[near(0, 0), near(100, 100), near(100, 0), near(0, 100)]]
SWAPPED = [[place[::-1] for place in box(0, 0, 100, 100).coords[0]]]
WORLD = [[(-80, -60), (80, -60), (80, 80), (-80, 80)]]


@pytest.mark.parametrize(
    ("survey", "name", "words"),
    [
        ([], "", "Must be an object"),
        (field(overlap=0.7), ".overlap", "Unknown"),
        (field(front_overlap=70), ".front_overlap", "0.7 for 70%"),
        (field(side_overlap=1), ".side_overlap", "from 0 to 0.95"),
        (field(gsd_cm="1.5"), ".gsd_cm", "Must be a number"),
        (field(gsd_cm=None), ".gsd_cm", "either"),
        (field(altitude_m=60), ".gsd_cm", "either"),
        (field(gsd_cm=0.2), ".gsd_cm", "finest that this camera can give is 0.83 cm"),
        (field(gsd_cm=None, altitude_m=150), ".altitude_m", "ceiling, 120 m"),
        (field(camera={"width_px": 1}), ".camera", "focal_length_mm"),
        (field(width_m=30), ".width_m", "Only a corridor"),
        (field(deadline="soon"), ".deadline", "survey.deadline: Must be an ISO 8601 time"),
        (field(camera=NARROW, gsd_cm=0.4, front_overlap=0.95), ".front_overlap", "a photo every"),
        (power_line((0, 0), (9, 9), width_m=None), ".width_m", "needs one"),
        (power_line((0, 0), (0, 0)), ".geometry", "two different points"),
        (field(geometry={"type": "Point", "coordinates": BASE}), ".geometry", "Polygon"),
        (field(geometry={"type": "Polygon", "coordinates": BOW}), ".geometry", "crosses itself"),
        (field(geometry={"type": "Polygon", "coordinates": SWAPPED}), ".geometry", "swapped"),
        (field(geometry={"type": "Polygon", "coordinates": WORLD}), ".geometry", "200 km"),
        (field(-1900, -1900, -1800, -1800), ".geometry", "no-fly zones"),
        (field(-4000, -4000, 4000, 4000), "", "more than 50,000 photos"),
    ],
)
def test_a_refusal_names_the_field(api, app, survey, name, words):
    app.region.zones.create(name="airfield", area=box(-2000, -2000, -1000, -1000))
    answer = api.send("POST", "jobs/", {"name": "Field", "survey": survey})
    assert answer.status_code == 400 and words in answer.json()["error"]["message"]
    assert answer.json()["error"]["message"].startswith(f"survey{name}: ")
    assert not app.jobs.exists()


def test_a_delivery_app_orders_no_survey(app):
    api = Api(make_app(app.region, kind="delivery"))
    assert "sensing app" in api.send("POST", "jobs/preview/", {"survey": field()}).text


def test_an_outline_counts_as_stored_until_its_job_is_erased(api, app):
    outline = shapely.Point(near(300, 300)).buffer(0.0003, quad_segs=1000)
    api.send("POST", "jobs/", {"name": "Pond", "survey": field(geometry=outline.__geo_interface__)})
    assert storage.use_of(app.tenant).tasks > 4000 * 30
    app.tasks.all().delete()
    app.jobs.all().delete()
    assert storage.use_of(app.tenant).tasks == 0


def test_the_real_server_takes_a_survey(transactional_db, web, app):
    """It runs in a process of its own, which must be sent the body that was looked into."""
    headers = {"Authorization": f"Bearer {Api(app).secret}"}
    address, order = f"{web.url}/api/v1/apps/{app.pk}/jobs/", {"name": "Field", "survey": field()}
    answer = httpx.post(address, json=order, headers=headers, timeout=90, trust_env=False)
    assert (answer.status_code, answer.json()["counts"]["pending"]) == (201, 8)
