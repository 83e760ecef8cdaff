"""An app's map with many tasks, beside plain Leaflet layers for the same places.

Each is panned and zoomed in the same headless Chromium, on the real page and a real web process.
The peers are drawn on the page of an app without tasks.
"""

import argparse
import os
import random
import shutil
import time

import numpy as np
from playwright.sync_api import sync_playwright
from private_database import private_database

from mobius_platform import processes
from mobius_platform.local import ports
from mobius_platform.local.child import stop

LON, LAT, SPREAD = -71.11, 42.35, 0.04
EMAIL, PASSWORD = "benchmark@example.com", "only for this run"
PEERS = {
    "Leaflet circles on a canvas": "L.circleMarker(at, {radius: 4})",
    "Leaflet markers": "L.marker(at, {icon})",
}

# The page keeps its map to itself, so it is caught as Leaflet makes it.
CATCH_MAP = """
let leaflet;
Object.defineProperty(window, "L", {
  get: () => leaflet,
  set(value) { (leaflet = value).Map.addInitHook(function () { window.caught = this; }); },
});
"""
ADD_LAYERS = """places => {
  const icon = L.divIcon({ iconSize: [8, 8] });
  L.layerGroup(places.map(([lon, lat]) => [lat, lon]).map((at) => LAYER)).addTo(caught);
}"""
MOVE = """async ([lat, lon, laps]) => {
  const frame = () => new Promise(requestAnimationFrame);
  caught.setView([lat, lon], 13, { animate: false });
  await frame();
  await frame();
  const gaps = [];
  const play = async (move) => {
    let [moving, after, last] = [true, 3, performance.now()];
    caught.once("moveend", () => (moving = false));
    move();
    while (moving || after--) {
      await frame();
      const now = performance.now();
      gaps.push(now - last);
      last = now;
    }
  };
  for (let lap = 0; lap < laps; lap++) {
    for (const side of [1, 1, -1, -1]) {
      await play(() => caught.panBy([200 * side, 0], { duration: 0.4 }));
      await play(() => caught.setZoom(caught.getZoom() + side));
    }
  }
  return gaps;
}"""


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tasks", type=int, default=20_000)
    parser.add_argument("--laps", type=int, default=2, help="of four pans and four zooms")
    options = parser.parse_args()
    chance = random.Random(0)
    places = [
        (LON + chance.uniform(-SPREAD, SPREAD), LAT + chance.uniform(-SPREAD, SPREAD))
        for _ in range(options.tasks)
    ]
    port = ports.free_port()
    url = os.environ["MOBIUS_URL"] = f"http://127.0.0.1:{port}"
    os.environ["MOBIUS_TILE_URL"] = ""
    with private_database() as (folder, _):
        apps = add_apps(places)
        web = folder.child("web", processes.web(ports.LOOPBACK, port))
        web.start()
        try:
            web.wait_until(lambda: ports.is_listening(port))
            compare(url, *apps, places, options.laps)
        finally:
            stop([web])


def add_apps(places):
    from django.contrib.gis.geos import Polygon

    from fleet.models import Region
    from scheduling.tasks import interest_map
    from scheduling.tasks.features import point_feature
    from tenants.models import Tenant, User

    area = Polygon.from_bbox((LON - 0.05, LAT - 0.05, LON + 0.05, LAT + 0.05))
    region = Region.objects.create(name="region", area=area)
    tenant = Tenant.objects.create(name="tenant", approved=True, max_open_tasks=len(places))
    tenant.members.create(user=User.objects.create_user(EMAIL, PASSWORD), role="owner")
    full, empty = (tenant.apps.create(name=name, region=region) for name in ("full", "empty"))
    features = [point_feature(str(number), at, {}) for number, at in enumerate(places)]
    interest_map.replace(app=full, features=features)
    return full, empty


def compare(url, full, empty, places, laps):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(base_url=url, viewport={"width": 1360, "height": 820})
        page.add_init_script(CATCH_MAP)
        page.goto("/accounts/login/")
        page.fill("[name=login]", EMAIL)
        page.fill("[name=password]", PASSWORD)
        page.keyboard.press("Enter")
        page.wait_for_url("/apps/")

        def open_map(app, dots):
            page.goto(f"/apps/{app.pk}/")
            page.wait_for_selector(f"#map[data-dots='{dots}']")

        def report(name):
            gaps = np.array(page.evaluate(MOVE, [LAT, LON, laps]))
            figures = (1000 / gaps.mean(), *np.percentile(gaps, [50, 95, 100]))
            print(f"{name:28}" + "".join(f"{figure:12.0f}" for figure in figures))

        print(f"{len(places):,} tasks; load average {os.getloadavg()[0]:.1f}")
        print(f"{'':28}{'frames/s':>12}{'median ms':>12}{'95% ms':>12}{'worst ms':>12}")
        open_map(empty, 0)
        report("No tasks")
        began = time.perf_counter()
        open_map(full, len(places))
        opened_s = time.perf_counter() - began
        report("Mobius")
        for name, layer in PEERS.items():
            open_map(empty, 0)
            page.evaluate(ADD_LAYERS.replace("LAYER", layer), [list(at) for at in places])
            report(name)
        print(f"Mobius's page had drawn its tasks {opened_s:.1f} s after it was asked for.")


if __name__ == "__main__":
    main()
