// Adding tasks: each change of the form is previewed by the server, which stores nothing.
import { element, pageData } from "./dom.js";
import { Dots } from "./dots.js";
import { createMap, drawGround, drawShape, fit, lonLat } from "./map.js";

const form = document.getElementById("upload");
const preview = document.getElementById("preview");
const { file, shape } = form.elements;
const ground = pageData("ground");
const map = createMap("map");
drawGround(map, ground);
fit(map, ground.area[0]);
const dots = new Dots().addTo(map);
let [clicked, stopDrawing, latest] = [[], null, 0];

function allow(storing) {
  for (const button of form.querySelectorAll("#actions button")) button.disabled = !storing;
}

async function send(action) {
  const [body, turn, focused] = [new FormData(form), ++latest, document.activeElement.id];
  body.set("action", action);
  allow(false);
  try {
    const options = { method: "POST", body, headers: { Accept: "application/json" } };
    const response = await fetch(location.href, options);
    if (!response.ok) throw new Error(response.status === 413 ? "the file is too large" : `error ${response.status}`);
    const answer = await response.json();
    if (turn !== latest) return;
    if (answer.next) return location.assign(answer.next);
    preview.innerHTML = answer.preview; // a Django template, which has escaped users' text
    if (focused.startsWith("column_")) document.getElementById(focused)?.focus();
    if (answer.places.length || !clicked.length) {
      dots.show(answer.places.map((at, i) => ({ at, colour: answer.inside[i] ? "#0b6b70" : "#d0342c" })));
    }
    if (file.files.length) fit(map, answer.places);
    allow(answer.places.length > 0);
  } catch (error) {
    const text = `That did not work (${error.message}). Try again.`;
    preview.replaceChildren(element("div", { className: "notice error", role: "alert" }, text));
  }
}

function clear() {
  stopDrawing?.();
  [clicked, stopDrawing, shape.value] = [[], null, ""];
  latest++;
  preview.replaceChildren();
  dots.show([]);
  allow(false);
}

function useShape(geometry) {
  [file.value, shape.value] = ["", JSON.stringify(geometry)];
  send("preview");
}

function addPlace(place) {
  if (stopDrawing || (!clicked.length && (shape.value || file.value))) return;
  clicked.push(lonLat(place));
  dots.show(clicked.map((at) => ({ at, colour: "#0b6b70" })));
  useShape({ type: "MultiPoint", coordinates: clicked });
}

map.on("click", ({ latlng }) => addPlace(latlng));
map.on("keypress", ({ originalEvent: { key, target } }) => {
  if (key === "Enter" && target === map.getContainer()) addPlace(map.getCenter());
});
map.on(L.Draw.Event.DRAWSTOP, () => setTimeout(() => (stopDrawing = null)));
form.addEventListener("click", ({ target }) => {
  if (target.id !== "clear" && !target.dataset.draw) return;
  file.value = "";
  clear();
  if (target.dataset.draw) setTimeout(() => (stopDrawing = drawShape(map, target.dataset.draw, useShape)));
});
form.addEventListener("change", ({ target }) => {
  if (target === file) clear();
  if (file.value || shape.value) send("preview");
});
// On the window, so that the page's confirmation comes first.
addEventListener("submit", (event) => {
  if (event.target !== form || event.defaultPrevented) return;
  event.preventDefault();
  send(event.submitter.value);
});
form.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches("input:not([type=file])")) return;
  event.preventDefault(); // Enter in a field previews; it does not store
  send("preview");
});
addEventListener("dragover", (event) => {
  event.preventDefault();
  form.classList.add("dragging");
});
addEventListener("dragleave", () => form.classList.remove("dragging"));
addEventListener("drop", (event) => {
  event.preventDefault();
  form.classList.remove("dragging");
  if (!event.dataTransfer.files.length) return;
  file.files = event.dataTransfer.files;
  clear();
  send("preview");
});
shape.value = "";
allow(false);
