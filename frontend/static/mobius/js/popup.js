// What a tenant sees of one task on the map.
import { STATUS } from "./colours.js";
import { byId, element } from "./dom.js";
import { latLng } from "./map.js";
import { readJson, takingTurns } from "./server.js";

const MOST_FILES = 3; // its page has them all
const nextTurn = takingTurns();

export async function openPopup(map, id, tasksAddress = "tasks/") {
  const task = await readJson(`${tasksAddress}${id}.json`, nextTurn());
  const href = `${tasksAddress}${id}/`;
  const link = element("a", { href }, task.editable ? "Edit or cancel" : "Details");
  const content = element("div", {}, ...describe(task), link);
  const middle = L.latLngBounds(latLng(task.at), latLng(task.end ?? task.at)).getCenter();
  const popup = L.popup({ minWidth: 200, maxHeight: 300 }).setLatLng(middle);
  popup.setContent(content).openOn(map);
  if (task.dropoff) {
    const way = wayToDropoff(task).addTo(map);
    popup.on("remove", () => way.remove());
  }
  content.addEventListener("load", () => popup.update(), true); // a photo has taken its size
  content.addEventListener("keydown", ({ key }) => {
    if (key !== "Escape") return;
    popup.close();
    byId(`task-${id}`)?.focus();
  });
  link.focus({ preventScroll: true });
}

function describe(task) {
  const badge = (kind) => element("span", { className: `badge ${kind}` }, kind.replace("_", " "));
  const fact = ([name, value]) => [element("dt", {}, name), element("dd", {}, value)];
  const file = ({ name, url, photo, thumbnail }) => {
    const image = { src: thumbnail, alt: name, className: "photo" };
    const inside = photo ? element("img", image) : name;
    return element("p", {}, element("a", { href: url, target: "_blank" }, inside));
  };
  return [
    element("h3", {}, task.label),
    element("p", {}, badge(task.status), " ", task.simulated ? badge("simulated") : ""),
    element("p", {}, task.outlook),
    element("dl", { className: "facts" }, ...task.facts.flatMap(fact)),
    ...task.files.slice(0, MOST_FILES).map(file),
  ];
}

function wayToDropoff({ at, dropoff }) {
  const look = { color: STATUS.dropoff[0], weight: 2, interactive: false };
  return L.layerGroup([
    L.polyline([at, dropoff].map(latLng), { ...look, dashArray: "2 6" }),
    L.circleMarker(latLng(dropoff), { ...look, radius: 7 }),
  ]);
}
