// A job's gallery. A card shows its task on the map, and a dot on the map shows its card.
import { byId } from "./dom.js";
import { map, showTask } from "./job.js";
import { redraw } from "./redraw.js";
import { read, repeat, reportFailure, takingTurns } from "./server.js";

const gallery = byId("gallery");
const search = byId("find-result");
const nextTurn = takingTurns();
const cardOf = (task) => gallery.querySelector(`li[data-task="${task}"]`);
let page = 1;
let chosen = null;
let shownCounts = null;

async function load(where) {
  const query = new URLSearchParams({ q: search.value, ...where });
  const signal = nextTurn();
  await redraw(gallery, await read(`results/?${query}`, signal), signal);
  const { dataset } = gallery.querySelector(".gallery");
  page = dataset.page;
  if (Number(dataset.count)) byId("results").hidden = false;
  markChosen();
}

function markChosen() {
  for (const card of gallery.querySelectorAll("li")) {
    card.ariaCurrent = card === cardOf(chosen) ? "true" : null;
  }
}

async function showCard(task) {
  chosen = task;
  if (!cardOf(task)) {
    search.value = "";
    await load({ task });
  }
  markChosen();
  const isBesideMap = getComputedStyle(map.getContainer()).position === "sticky";
  if (isBesideMap) cardOf(task)?.scrollIntoView({ block: "nearest" });
}

gallery.addEventListener("click", (event) => {
  const { target } = event;
  if (target.matches("[data-locate]")) {
    map.getContainer().scrollIntoView({ block: "nearest" });
    showTask(target.closest("li").dataset.task);
  } else if (target.matches("nav a")) {
    event.preventDefault();
    byId("results").scrollIntoView();
    load({ page: new URL(target.href).searchParams.get("page") }).catch(reportFailure);
  }
});
search.addEventListener("input", () => load({ page: 1 }).catch(reportFailure));
map.on("task:shown", ({ task }) => showCard(task).catch(reportFailure));

repeat(async () => {
  const { counts } = byId("progress").dataset;
  if (counts === shownCounts) return;
  await load({ page });
  shownCounts = counts;
}, 500);
