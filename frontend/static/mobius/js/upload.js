// Adding tasks: each change of the form is previewed by the server, which stores nothing.
import { STATUS } from "./colours.js";
import { byId, element, pageData } from "./dom.js";
import { Dots } from "./dots.js";
import { onDrop, takeCarried } from "./drop.js";
import { createMap, fit, groundLayer } from "./map.js";
import { redraw } from "./redraw.js";
import { sendForm, takingTurns } from "./server.js";
import { Sketch } from "./sketch.js";

const COLOURS = { inside: "#0b6b70", outside: "#d0342c", dropoff: STATUS.dropoff[0] };
const form = byId("upload");
const preview = byId("preview");
const { file, shape } = form.elements;
const tools = form.querySelectorAll("[data-draw]");
const ground = pageData("ground");
const map = createMap("map");
groundLayer(map)(ground);
fit(map, ground.area[0]);
const dots = new Dots().addTo(map);
const sketch = new Sketch(map, useSketch);
const nextTurn = takingTurns();
let sentValues = null;
let isStoring = false;

const values = () => JSON.stringify([...new FormData(form)]);

function allowStoring(allowed) {
  for (const button of form.querySelectorAll("[name=action]")) button.disabled = !allowed;
}

async function send(action) {
  if (isStoring || (!file.value && !shape.value)) return;
  const signal = nextTurn();
  sentValues = values();
  preview.ariaBusy = true;
  isStoring = action !== "preview";
  // Leaving a field asks for a preview, which must not disable the button that is being pressed.
  if (isStoring) allowStoring(false);
  try {
    const answer = await sendForm(form, action, signal);
    if (answer.next) return location.assign(answer.next);
    await show(answer, signal);
  } catch (error) {
    if (signal.aborted) return;
    complain(`That did not work (${error.message}). Try again.`);
    allowStoring(true); // storing checks all that a preview does
  }
  isStoring = false;
  preview.ariaBusy = false;
}

async function show(answer, signal) {
  const isFirst = !preview.hasChildNodes();
  await redraw(preview, answer.preview, signal);
  dots.show(answer.dots.map(([at, kind]) => ({ at, colour: COLOURS[kind] })));
  if (file.value) {
    const astray = !answer.dots.length || answer.dots.some(([, kind]) => kind === "outside");
    fit(map, [...answer.dots.map(([at]) => at), ...(astray ? ground.area[0] : [])]);
    if (isFirst) preview.firstElementChild?.scrollIntoView({ block: "nearest" });
  } else {
    form.scrollTop = form.scrollHeight; // the panel alone, or a phone would lose sight of the map
  }
  allowStoring(answer.ready);
}

// The choice of columns stays, so that trying again stores what was previewed.
function complain(text) {
  byId("complaint")?.remove();
  const notice = { id: "complaint", className: "notice error", role: "alert" };
  preview.prepend(element("div", notice, text));
}

function forgetPreview() {
  if (isStoring) return;
  nextTurn();
  sentValues = null;
  preview.ariaBusy = false;
  preview.replaceChildren();
  dots.show([]);
  allowStoring(false);
}

function useSketch() {
  shape.value = sketch.geometry ? JSON.stringify(sketch.geometry) : "";
  byId("undo").hidden = !sketch.points.length;
  for (const tool of tools) tool.ariaPressed = tool.dataset.draw === sketch.type;
  if (shape.value) send("preview");
  else forgetPreview();
}

function useFile() {
  sketch.enabled = !file.value;
  byId("by-hand").hidden = !sketch.enabled;
  sketch.set([]);
  send("preview");
}

function useDropped(files) {
  if (!files.length) return;
  if (files.length > 1) return complain("Drop one file at a time. Zip a Shapefile's parts.");
  const chosen = new DataTransfer();
  chosen.items.add(files[0]);
  file.files = chosen.files;
  useFile();
}

sketch.obey(tools, byId("undo"));
byId("clear").addEventListener("click", () => {
  file.value = "";
  useFile();
});
form.addEventListener("change", ({ target }) => {
  if (target === file) useFile();
  else if (target.name !== "job_name" && values() !== sentValues) send("preview");
});
preview.addEventListener("click", ({ target }) => {
  if (!target.dataset.offer) return;
  for (const [name, value] of Object.entries(JSON.parse(target.dataset.offer))) {
    form.elements[name].value = value;
    form.elements[name].closest("details").open = true; // or the change would be hidden
  }
  send("preview");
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
// Back from the map, the browser may bring this page as it was left: storing.
addEventListener("pageshow", ({ persisted }) => persisted && location.reload());
onDrop(useDropped);
useFile(); // one may have been chosen before this module ran
takeCarried().then(useDropped);
