// The console's map: the region with its bases and zones, and what the page's mode adds.
import { byId, element, pageData } from "../mobius/js/dom.js";
import {
  createMap,
  droneLayer,
  fit,
  groundLayer,
  openOn,
  rings,
  settle,
} from "../mobius/js/map.js";
import { poll } from "../mobius/js/server.js";
import { editPlaces } from "./draw.js";
import { showReach } from "./reach.js";
import { showTasks } from "./tasks.js";

const { mode, ground, drones, onlyDrone, reach, tasks } = byId("map").dataset;
const map = createMap("map");

function showRegion([west, south, east, north]) {
  fit(map, [
    [west, south],
    [east, north],
  ]);
  const relief = byId("relief")?.dataset.picture;
  if (relief) {
    map.createPane("relief").style.zIndex = 300; // between the tiles and what is drawn
    const corners = L.latLngBounds([south, west], [north, east]);
    L.imageOverlay(relief, corners, { pane: "relief", opacity: 0.85 }).addTo(map);
  }
  const showGround = groundLayer(map);
  let isFirst = true;
  poll(ground, 10_000, (answer) => {
    showGround(answer);
    byId("map").dataset.zones = answer.zones.length;
    if (isFirst) showWork(answer.bases.map(({ at }) => at));
    isFirst = false;
  });
}

// A map opens on the work, which may fill only a corner of its region.
function showWork(bases) {
  const open = (places) => (places.length > 1 ? openOn(map, [...places, ...bases]) : settle(map));
  if (mode === "drone") showDrones(open);
  if (mode === "live") {
    showTasks(map, tasks, byId("legend"), open);
    showReach(map, reach, byId("reach-legend"));
    showDrones();
  }
}

function showDrones(seen) {
  const move = droneLayer(map);
  poll(drones, 1000, (answer) => {
    const fleet = answer.drones.filter((drone) => !onlyDrone || drone.id === onlyDrone);
    const markers = move(fleet);
    seen?.(fleet.flatMap((drone) => [drone.at, ...drone.path]));
    for (const drone of fleet) {
      const icon = markers.get(drone.id).getElement();
      const name = `${drone.name}${drone.simulated ? " (simulated)" : ""}`;
      Object.assign(icon.dataset, { status: drone.status, name: drone.name });
      icon.title = `${name}: ${drone.status}, ${Math.round(drone.battery * 100)}%`;
      icon.onclick = () => location.assign(drone.url);
    }
  });
}

if (ground) showRegion(pageData("extent"));
if (mode === "area") editPlaces(map, byId("id_area"), { many: true });
if (mode === "place") editPlaces(map, byId("id_location"), { many: false });
for (const zone of pageData("preview") ?? []) {
  L.polygon(rings(zone.area), { weight: 1.5, fillOpacity: 0.08 })
    .bindTooltip(element("span", {}, zone.name))
    .addTo(map);
}
