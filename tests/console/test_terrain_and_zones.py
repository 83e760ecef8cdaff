import json
import math

import numpy as np
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from fleet.terrain.store import height_model_of
from tests.support.simulation import fresh
from tests.support.terrain import geotiff
from tests.support.upload_files import collection, feature
from tests.support.world import BASE, box, near


def url(name, region, *ids):
    return reverse(f"console:{name}", args=[region.pk, *ids])


def import_zones(console, region, features, margin_m=20):
    file = SimpleUploadedFile("country.geojson", json.dumps(collection(*features)).encode())
    page = console.post(url("zone_upload", region), {"file": file}).context
    ticked = range(len(page["listed"]))
    choice = {"token": page["choice"].initial["token"], "margin_m": margin_m, "zone": ticked}
    console.post(url("zone_confirm", region), choice)
    return " ".join(page["preview"].warnings)


def test_a_countrys_file_is_clipped_mended_and_smoothed(console, region):
    wiggles = [near(2000 + 40 * math.sin(y / 30), y) for y in np.linspace(-3e4, 3e4, 12_000)]
    border = [*wiggles, near(90_000, 3e4), near(90_000, -3e4)]
    bow = [near(0, 500), near(200, 700), near(200, 500), near(0, 700)]
    features = [
        feature("Polygon", [border], name="border"),
        feature("Polygon", [bow], name="bow"),
        feature("Polygon", box(-900, -900, 900, 900).coords, name="upper", floor="FL 195"),
        feature("Polygon", box(-4900, 0, -4400, 500).coords, name="next door"),
        feature("Polygon", box(-90_000, 0, -80_000, 500).coords, name="far"),
    ]
    said = import_zones(console, region, features, margin_m=500)
    assert all(word in said for word in ("mended", "smoothed", "close nothing", "2,000 m"))
    zones = {zone.name: zone.area for zone in region.zones.all()}
    assert zones.keys() == {"border", "bow", "upper", "next door"}
    assert zones["border"].num_coords <= 2000
    assert box(1900, -15_000, 15_000, 15_000).contains(zones["border"])
    assert zones["border"].contains(box(2040, -4000, 4000, 4000))
    drawn = console.get(url("live_ground", region)).json()["zones"]
    assert "upper" not in {zone["name"] for zone in drawn}
    assert "overhead" in console.get(url("zones", region)).text
    assert "already stored: 3" in import_zones(console, region, features, margin_m=500)
    assert region.zones.count() == 4


def test_the_form_takes_heights_as_charts_write_them(console, region):
    corners = "\n".join(f"{lon}, {lat}" for lon, lat in box(100, 100, 300, 300).coords[0])
    given = {"name": "a", "area": corners, "margin_m": 20, "ceiling_m": "FL 65"}
    for floor, words in [("1500", "Give a unit"), ("FL 95", "above the floor")]:
        assert words in console.post(url("zone_add", region), given | {"floor_m": floor}).text
    console.post(url("zone_add", region), given | {"floor_m": "1,500 ft AMSL"})
    zone = region.zones.get()
    assert (zone.floor_m, zone.floor_datum, zone.ceiling_m) == (457.2, "sea", 1981.2)

    shown = console.get(url("zone_edit", region, zone.pk)).context["form"].initial
    assert (shown["floor_m"], shown["ceiling_m"]) == ("457.2 m above sea level", "FL 65")
    before = {f"initial-{name}": shown[name] for name in ("floor_m", "ceiling_m")}
    console.post(url("zone_edit", region, zone.pk), given | before | {"floor_m": ""})
    assert (fresh(zone).floor_m, zone.floor_datum, zone.ceiling_m) == (0, "ground", 1981.2)


def test_a_height_model_is_uploaded_shown_with_its_gaps_and_removed(console, region):
    assert "taken as flat" in console.get(url("terrain", region)).text
    assert "taken as flat" in console.get(url("live", region)).text
    east = geotiff(np.full((120, 80), 55, "int16"), west=BASE[0] + 0.002, north=42.41, size=0.001)
    files = [SimpleUploadedFile("east.tif", east), SimpleUploadedFile("notes.tif", b"words")]
    refused = console.post(url("terrain_upload", region), {"rasters": files[::-1]})
    assert "notes.tif: This is neither" in refused.text
    assert not region.height_tiles.exists()

    files = [SimpleUploadedFile("east.tif", east)]
    page = console.post(url("terrain_upload", region), {"rasters": files}, follow=True)
    assert height_model_of(fresh(region)).height_at(near(1000)) == 55
    assert 50 < page.context["unknown_percent"] < 55
    assert "The base base has no height data" in page.text
    assert "taken as flat" not in console.get(url("live", region)).text
    assert console.get(url("terrain_picture", region)).content.startswith(b"\x89PNG")

    console.post(url("terrain_remove", region, region.height_tiles.get().pk))
    assert height_model_of(fresh(region)) is None
