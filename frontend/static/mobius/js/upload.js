// Adding tasks: each change of the form is previewed by the server, which stores nothing.
import { STATUS } from "./colours.js";
import { element, pageData } from "./dom.js";
import { Dots } from "./dots.js";
import { createMap, drawGround, fit } from "./map.js";
import { Sketch } from "./sketch.js";

const COLOURS = { inside: "#0b6b70", outside: "#d0342c", dropoff: STATUS.dropoff[0] };
const [form, preview, byHand, undo] = ["upload", "preview", "by-hand", "undo"].map((id) => document.getElementById(id));
const { file, shape } = form.elements;
const tools = form.querySelectorAll("[data-draw]");
const ground = pageData("ground");
const map = createMap("map");
drawGround(map, ground);
fit(map, ground.area[0]);
const dots = new Dots().addTo(map);
const sketch = new Sketch(map, useSketch);
let [latest, previewed] = [0, null];

const filled = () => JSON.stringify([...new FormData(form)]);

function allow(storing) {
  for (const button of form.querySelectorAll("[name=action]")) button.disabled = !storing;
}

async function post(action) {
  const body = new FormData(form);
  body.set("action", action);
  const response = await fetch(location.href, { method: "POST", body, headers: { Accept: "application/json" } });
  if (!response.ok) throw new Error(response.status === 413 ? "the file is too large" : `error ${response.status}`);
  return response.json();
}

function show(answer) {
  const focused = preview.contains(document.activeElement) && document.activeElement.id;
  const isFirst = !preview.hasChildNodes();
  preview.innerHTML = answer.preview; // a Django template, which has escaped users' text
  if (focused) document.getElementById(focused)?.focus();
  dots.show(answer.dots.map(([at, kind]) => ({ at, colour: COLOURS[kind] })));
  if (file.value) {
    const astray = !answer.dots.length || answer.dots.some(([, kind]) => kind === "outside");
    fit(map, [...answer.dots.map(([at]) => at), ...(astray ? ground.area[0] : [])]);
    if (isFirst) preview.firstElementChild?.scrollIntoView({ block: "nearest" });
  } else {
    form.scrollTop = form.scrollHeight; // the panel alone, or a phone would lose sight of the map
  }
  allow(answer.ready);
}

async function send(action) {
  if (!file.value && !shape.value) return;
  const turn = ++latest;
  [previewed, preview.ariaBusy] = [filled(), true];
  // Leaving a field asks for a preview, which must not disable the button that is being pressed.
  if (action !== "preview") allow(false);
  try {
    const answer = await post(action);
    if (answer.next) return location.assign(answer.next);
    if (turn === latest) show(answer);
  } catch (error) {
    const text = `That did not work (${error.message}). Try again.`;
    if (turn === latest) preview.replaceChildren(element("div", { className: "notice error", role: "alert" }, text));
  }
  if (turn === latest) preview.ariaBusy = false;
}

function useSketch() {
  shape.value = sketch.geometry ? JSON.stringify(sketch.geometry) : "";
  undo.hidden = !sketch.points.length;
  for (const tool of tools) tool.ariaPressed = tool.dataset.draw === sketch.type;
  if (shape.value) return send("preview");
  [latest, previewed, preview.ariaBusy] = [latest + 1, null, false];
  preview.replaceChildren();
  dots.show([]);
  allow(false);
}

function useFile() {
  sketch.enabled = !(byHand.hidden = Boolean(file.value));
  sketch.set([]);
  send("preview");
}

for (const tool of tools) tool.addEventListener("click", () => sketch.set(sketch.points, tool.dataset.draw));
undo.addEventListener("click", () => sketch.set(sketch.points.slice(0, -1)));
document.getElementById("clear").addEventListener("click", () => {
  file.value = "";
  useFile();
});
form.addEventListener("change", ({ target }) => {
  if (target === file) useFile();
  else if (filled() !== previewed) send("preview");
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
  useFile();
});
useFile();
