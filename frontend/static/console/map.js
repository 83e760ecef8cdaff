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

function showGround() {
  let layer = null;
  poll(ground, 10_000, (answer) => {
    if (layer) layer.remove();
    else fit(map, answer.area[0]);
    layer = drawGround(map, answer);
    const look = { color: "#b02a25", weight: 1, dashArray: "2 4", fillOpacity: 0.05, interactive: false };
    for (const zone of answer.zones) L.polygon(ring(zone.margin), look).addTo(layer);
    byId("map").dataset.zones = answer.zones.length;
  });
}

function showDrones(onlyId) {
  const move = droneLayer(map);
  const paths = L.layerGroup().addTo(map);
  poll(drones, 1000, (answer) => {
    const fleet = answer.drones.filter((drone) => !onlyId || drone.id === onlyId);
    const markers = move(fleet);
    paths.clearLayers();
    for (const drone of fleet) {
      const icon = markers.get(drone.id).getElement();
      const name = `${drone.name}${drone.simulated ? " (simulated)" : ""}`;
      Object.assign(icon.dataset, { status: drone.status, name: drone.name });
      icon.title = `${name}: ${drone.status}, ${Math.round(drone.battery * 100)}%`;
      icon.onclick = () => location.assign(drone.url);
      const look = { color: "#16252b", weight: 1.5, opacity: 0.6, interactive: false };
      L.polyline(ring(drone.path), { ...look, dashArray: drone.airborne ? null : "3 6" }).addTo(paths);
    }
  });
}

if (ground) showGround();
if (mode === "live") showTasks(map, tasks, byId("legend"));
if (mode === "live" || mode === "drone") showDrones(byId("only-drone")?.dataset.id);
if (mode === "area") editPlaces(map, byId("id_area"), { many: true });
if (mode === "place") editPlaces(map, byId("id_location"), { many: false });
for (const zone of pageData("preview") ?? []) {
  L.polygon(zone.area.map(ring)).bindTooltip(element("span", {}, zone.name)).addTo(map);
}
