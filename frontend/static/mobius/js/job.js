// The map on a job's page. It follows the progress card, which htmx keeps current.
import { statusScale } from "./colours.js";
import { byId, pageData } from "./dom.js";
import { Dots, placesOf } from "./dots.js";
import { createMap, fit, groundLayer, legendItem, openOn, settle } from "./map.js";
import { openPopup } from "./popup.js";
import { readJson, repeat, reportFailure } from "./server.js";

const ground = pageData("ground");
export const map = createMap("map");
groundLayer(map)(ground);
fit(map, ground.area[0]);
const dots = new Dots().addTo(map);
let shownCounts = null;

export function showTask(id) {
  settle(map);
  map.fire("task:shown", { task: id });
  openPopup(map, id, map.getContainer().dataset.tasks).catch(reportFailure);
}

async function refreshDots() {
  const { counts } = byId("progress").dataset;
  if (counts === shownCounts) return;
  const answer = await readJson("dots.json");
  const scale = statusScale(answer.dots);
  const points = answer.dots.map((row) => {
    const [id, lon, lat, , , end] = row;
    return { id, at: [lon, lat], end, colour: scale.colour(row) };
  });
  const places = points.flatMap(placesOf);
  openOn(map, places);
  dots.show(points);
  byId("legend").replaceChildren(...scale.legend.map((entry) => legendItem(...entry)));
  map.getContainer().dataset.dots = points.length;
  shownCounts = counts;
}

map.on("click", ({ layerPoint }) => {
  const dot = dots.nearest(layerPoint);
  if (dot) showTask(dot.id);
});
repeat(refreshDots, 500);
