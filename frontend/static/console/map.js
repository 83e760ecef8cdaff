// The console's map: the region with its bases and zones, and what the page's mode adds.

import { element, pageData } from "../mobius/js/dom.js";
import { createMap, drawGround, droneLayer, fit, latLng } from "../mobius/js/map.js";
import { editPlaces } from "./draw.js";
import { poll } from "./poll.js";
import { showTasks } from "./tasks.js";

const byId = (id) => document.getElementById(id);
const { mode, ground, drones, tasks } = byId("map").dataset;
const map = createMap("map");
const ring = (places) => places.map(latLng);

function showGround(then) {
  let layer = null;
  poll(ground, 10_000, (answer) => {
    if (layer) layer.remove();
    else {
      fit(map, answer.area[0]);
      then(answer.bases.map(({ at }) => at));
    }
    layer = drawGround(map, answer);
    byId("map").dataset.zones = answer.zones.length;
  });
}

function showDrones(onlyId, seen = () => {}) {
  const move = droneLayer(map);
  poll(drones, 1000, (answer) => {
    const fleet = answer.drones.filter((drone) => !onlyId || drone.id === onlyId);
    const markers = move(fleet);
    seen(fleet.flatMap((drone) => [drone.at, ...drone.path]));
    for (const drone of fleet) {
      const icon = markers.get(drone.id).getElement();
      const name = `${drone.name}${drone.simulated ? " (simulated)" : ""}`;
      Object.assign(icon.dataset, { status: drone.status, name: drone.name });
      icon.title = `${name}: ${drone.status}, ${Math.round(drone.battery * 100)}%`;
      icon.onclick = () => location.assign(drone.url);
    }
  });
}

// A map opens on the work, which may fill only a corner of its region.
function showWork(bases) {
  let opened = false;
  const open = (places) => {
    if (!opened && places.length > 1) fit(map, [...places, ...bases]);
    opened = true;
  };
  if (mode === "drone") showDrones(byId("only-drone")?.dataset.id, open);
  if (mode !== "live") return;
  showTasks(map, tasks, byId("legend"), open);
  showDrones();
}

if (ground) showGround(showWork);
if (mode === "area") editPlaces(map, byId("id_area"), { many: true });
if (mode === "place") editPlaces(map, byId("id_location"), { many: false });
for (const zone of pageData("preview") ?? []) {
  L.polygon(zone.area.map(ring)).bindTooltip(element("span", {}, zone.name)).addTo(map);
}
