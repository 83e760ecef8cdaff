// An app's live map. Its data is at addresses relative to the page's.
import { statusScale, valueScale } from "./colours.js";
import { byId, pageData } from "./dom.js";
import { Dots, placesOf } from "./dots.js";
import { carry, onDrop } from "./drop.js";
import { createMap, droneLayer, fit, groundLayer, legendItem, openOn, settle } from "./map.js";
import { openPopup } from "./popup.js";
import { redraw } from "./redraw.js";
import { poll, readJson, repeat, reportFailure, takingTurns } from "./server.js";

const FEW_TASKS = 10; // too few to find one's way by, on a map without tiles
const activity = byId("activity");
const colourBy = byId("colour-by");
const ground = pageData("ground");
const map = createMap("map");
const showGround = groundLayer(map);
showGround(ground);
fit(map, ground.area[0]);
const dots = new Dots().addTo(map);
const moveDrones = droneLayer(map);
const nextTurn = takingTurns();
let version = pageData("version");
let askedFor = null;
let shownActivity = null;

async function refreshDots() {
  const field = colourBy.value;
  const wanted = `${version} ${field}`;
  if (askedFor === wanted) return;
  askedFor = wanted;
  const signal = nextTurn();
  try {
    const answer = await readJson(`dots.json?${new URLSearchParams({ field })}`, signal);
    showDots(answer, field ? valueScale(answer.dots) : statusScale(answer.dots));
  } catch (error) {
    if (!signal.aborted) askedFor = null;
    throw error;
  }
}

function showDots(answer, scale) {
  const points = answer.dots.map((row) => {
    const [id, lon, lat, , , end] = row;
    return { id, at: [lon, lat], end, colour: scale.colour(row) };
  });
  const landmarks = points.length && points.length < FEW_TASKS ? ground.bases : [];
  const places = [...points, ...landmarks].flatMap(placesOf);
  openOn(map, places);
  dots.show(points);
  map.getContainer().dataset.dots = points.length;
  byId("legend").replaceChildren(...scale.legend.map((entry) => legendItem(...entry)));
  byId("partial").hidden = !answer.partial;
  byId("simulated").hidden = !answer.simulated;
  offerFields(answer.fields);
}

function offerFields(names) {
  const offered = new Set([...colourBy.options].map((option) => option.value));
  for (const name of names) if (!offered.has(name)) colourBy.add(new Option(name, name));
}

function showTask(id) {
  settle(map);
  openPopup(map, id).catch(reportFailure);
}

map.on("click", ({ layerPoint }) => {
  const dot = dots.nearest(layerPoint);
  if (dot) showTask(dot.id);
});
activity.addEventListener("click", (event) => {
  if (!event.target.dataset.task || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  map.getContainer().scrollIntoView({ block: "nearest" });
  showTask(event.target.dataset.task);
});
colourBy.addEventListener("change", () => refreshDots().catch(reportFailure));
if (byId("add-tasks")) onDrop((files) => carry(files, byId("add-tasks").pathname));

poll("live.json", 1500, async (live) => {
  version = live.version;
  moveDrones(live.drones);
  showGround(live.ground);
  if (live.activity !== shownActivity) await redraw(activity, live.activity);
  shownActivity = live.activity;
});
repeat(refreshDots, 500);
