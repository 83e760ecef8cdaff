// Ordering a survey: each change is laid out by the server, which stores nothing until asked.
import { byId, element, pageData } from "./dom.js";
import { onDrop } from "./drop.js";
import { surveyLayer } from "./lanes.js";
import { createMap, fit, groundLayer } from "./map.js";
import { redraw } from "./redraw.js";
import { sendForm, takingTurns } from "./server.js";
import { Sketch } from "./sketch.js";

const [form, preview, order] = ["survey", "preview", "order"].map(byId);
const { file, shape, kind } = form.elements;
const tools = form.querySelectorAll("[data-draw]");
const ground = pageData("ground");
const map = createMap("map");
groundLayer(map)(ground);
fit(map, ground.area[0]);
const draw = surveyLayer(map);
const sketch = new Sketch(map, useSketch);
const nextTurn = takingTurns();
let isOrdering = false;
let isFileInView = false;

async function send(action) {
  if (isOrdering) return;
  const signal = nextTurn();
  if (!file.value && !shape.value) return show({ preview: "", drawn: {}, ready: false }, signal);
  isOrdering = action === "order";
  preview.ariaBusy = true;
  if (isOrdering) order.disabled = true;
  try {
    const answer = await sendForm(form, action, signal);
    if (answer.next) return location.assign(answer.next);
    await show(answer, signal);
  } catch (error) {
    if (signal.aborted) return;
    const notice = { className: "notice error", role: "alert" };
    preview.replaceChildren(element("div", notice, `That did not work (${error.message}).`));
    [preview.ariaBusy, order.disabled] = [false, false];
  }
  isOrdering = false;
}

async function show({ preview: html, drawn, ready }, signal) {
  await redraw(preview, html, signal);
  draw({ covered: drawn.area, thin: drawn.thin }, drawn.lanes ?? []);
  if (drawn.kind) showKind(drawn.kind);
  if (file.value && drawn.lanes && !isFileInView) {
    fit(map, drawn.lanes.flat());
    isFileInView = true;
  }
  if (html) form.scrollTop = form.scrollHeight;
  [preview.ariaBusy, order.disabled] = [false, !ready];
}

function showKind(type) {
  for (const tool of tools) tool.ariaPressed = tool.dataset.draw === type;
}

function useSketch() {
  shape.value = sketch.geometry ? JSON.stringify(sketch.geometry) : "";
  kind.value = sketch.type;
  byId("undo").hidden = !sketch.points.length;
  showKind(sketch.type);
  send("preview");
}

function useFile() {
  isFileInView = false;
  sketch.enabled = !form.classList.toggle("has-file", Boolean(file.value));
  sketch.set([]);
}

sketch.obey(tools, byId("undo"));
byId("clear").addEventListener("click", () => {
  file.value = "";
  useFile();
});
form.addEventListener("change", ({ target }) => {
  if (target === file) useFile();
  else if (target.name !== "job_name") send("preview");
});
form.addEventListener("submit", (event) => {
  event.preventDefault();
  // Enter in a field asks for a preview, so that nothing is ordered unseen.
  const { name } = document.activeElement;
  send(name && name !== "job_name" ? "preview" : "order");
});
addEventListener("pageshow", ({ persisted }) => persisted && location.reload());
onDrop((files) => {
  const chosen = new DataTransfer();
  for (const first of files.slice(0, 1)) chosen.items.add(first);
  file.files = chosen.files;
  useFile();
});
sketch.type = kind.value || "Polygon";
useFile();
