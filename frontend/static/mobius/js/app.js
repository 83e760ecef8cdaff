// An app's live map. Its data is at addresses relative to the page's.
import { STATUS, statusScale, valueScale } from "./colours.js";
import { element, pageData, repeat } from "./dom.js";
import { Dots } from "./dots.js";
import { createMap, drawGround, droneLayer, fit, latLng } from "./map.js";

const FEW_TASKS = 10; // too few to find one's way by, on a map without tiles
const [activity, colourBy, legend, offline, partial, simulated] = [
  "activity", "colour-by", "legend", "offline", "partial", "simulated",
].map((id) => document.getElementById(id));

const map = createMap("map");
let ground = pageData("ground");
let groundLayer = drawGround(map, ground);
fit(map, ground.area[0]);
const dots = new Dots().addTo(map);
const moveDrones = droneLayer(map);
const shown = { version: null, activity: null, dotsDueAt: 0, popup: false };

async function read(address) {
  const response = await fetch(address, { redirect: "manual" });
  if (response.type === "opaqueredirect") location.reload(); // signed out
  if (!response.ok) throw new Error(`${address} answered ${response.status}`);
  return response.json();
}

async function showDots() {
  const [field, began] = [colourBy.value, performance.now()];
  const data = await read(`dots.json?${new URLSearchParams({ field })}`);
  if (field !== colourBy.value) return;
  const scale = field ? valueScale(data.dots) : statusScale(data.dots);
  const points = data.dots.map((row) => ({ id: row[0], at: [row[1], row[2]], colour: scale.colour(row) }));
  if (shown.version === null && !shown.popup && points.length) {
    const landmarks = points.length < FEW_TASKS ? ground.bases : [];
    fit(map, [...points, ...landmarks].map(({ at }) => at));
  }
  dots.show(points);
  map.getContainer().dataset.dots = points.length;
  legend.replaceChildren(
    ...scale.legend.map(([colour, name]) =>
      element("li", {}, element("i", { style: `background: ${colour}` }), name),
    ),
  );
  partial.hidden = !data.partial;
  simulated.hidden = !data.simulated;
  const offered = new Set([...colourBy.options].map((option) => option.value));
  colourBy.append(...data.fields.filter((name) => !offered.has(name)).map((name) => new Option(name, name)));
  // The larger the map, the less often it is read, so that one open page cannot busy the server.
  shown.dotsDueAt = performance.now() + Math.min(30_000, 8 * (performance.now() - began));
}

function showActivity(html) {
  if (html === shown.activity) return;
  const focused = activity.contains(document.activeElement) && document.activeElement.id;
  activity.innerHTML = shown.activity = html; // a Django template, which has escaped users' text
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

async function refresh() {
  const live = await read("live.json");
  showActivity(live.activity);
  moveDrones(live.drones);
  if (JSON.stringify(live.ground) !== JSON.stringify(ground)) {
    groundLayer.remove();
    groundLayer = drawGround(map, (ground = live.ground));
  }
  if (live.version !== shown.version && performance.now() >= shown.dotsDueAt) {
    await showDots();
    shown.version = live.version;
  }
}

async function openPopup(id) {
  const task = await read(`tasks/${id}.json`);
  const badge = (kind) => element("span", { className: `badge ${kind}` }, kind.replace("_", " "));
  const facts = task.facts.flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, value)]);
  const file = ({ name, url, photo }) => {
    const inside = photo ? element("img", { src: url, alt: name, className: "photo" }) : name;
    return element("p", {}, element("a", { href: url, target: "_blank" }, inside));
  };
  const link = element("a", { href: `tasks/${id}/` }, task.editable ? "Edit or cancel" : "Details");
  const content = element(
    "div",
    {},
    element("h3", {}, task.key),
    element("p", {}, badge(task.status), " ", task.simulated ? badge("simulated") : ""),
    element("p", {}, task.outlook),
    element("dl", { className: "facts" }, ...facts),
    ...task.files.map(file),
    link,
  );
  const popup = L.popup({ minWidth: 200, maxHeight: 300 }).setLatLng(latLng(task.at));
  popup.setContent(content).openOn(map);
  shown.popup = true; // from now on the map must not jump
  if (task.dropoff) {
    const look = { color: STATUS.dropoff[0], weight: 2, interactive: false };
    const parcel = L.layerGroup([
      L.polyline([task.at, task.dropoff].map(latLng), { ...look, dashArray: "2 6" }),
      L.circleMarker(latLng(task.dropoff), { ...look, radius: 7 }),
    ]).addTo(map);
    popup.on("remove", () => parcel.remove());
  }
  content.addEventListener("load", () => popup.update(), true);
  content.addEventListener("keydown", ({ key }) => {
    if (key !== "Escape") return;
    popup.close();
    document.getElementById(`task-${id}`)?.focus();
  });
  link.focus({ preventScroll: true });
}

const watched = (request) => request.then(() => (offline.hidden = true), (error) => {
  offline.hidden = false;
  console.warn(error);
});

map.on("click", ({ layerPoint }) => {
  const dot = dots.nearest(layerPoint);
  if (dot) watched(openPopup(dot.id));
});
activity.addEventListener("click", (event) => {
  if (!event.target.dataset.task || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  map.getContainer().scrollIntoView({ block: "nearest" });
  watched(openPopup(event.target.dataset.task));
});
colourBy.addEventListener("change", () => watched(showDots()));
repeat(() => watched(refresh()), 1.5);
