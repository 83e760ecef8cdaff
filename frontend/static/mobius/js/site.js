// What every page has: copy buttons, menus that close, and panels that htmx keeps current.
import { isInUse } from "./redraw.js";
import { showConnected } from "./server.js";

const openMenus = () => document.querySelectorAll(".menu[open]");

async function copy(button) {
  const source = document.getElementById(button.dataset.copy);
  try {
    await navigator.clipboard.writeText(source.textContent);
    button.textContent = "Copied";
  } catch {
    getSelection().selectAllChildren(source); // plain http has no clipboard
    button.textContent = "Selected: now copy it";
  }
}

// On a phone the last tabs lie beyond the edge.
for (const tab of document.querySelectorAll(".tabs [aria-current]")) {
  const [own, bar] = [tab, tab.parentElement].map((each) => each.getBoundingClientRect());
  tab.parentElement.scrollLeft = own.right - bar.right;
}

document.addEventListener("click", ({ target }) => {
  for (const menu of openMenus()) menu.open = menu.contains(target);
  if (target.dataset?.copy) copy(target);
});
document.addEventListener("keydown", ({ key }) => {
  if (key === "Escape") for (const menu of openMenus()) menu.open = false;
});
document.addEventListener("htmx:beforeSwap", ({ detail: swap }) => {
  if (swap.requestConfig.verb !== "get") return;
  const focused = document.activeElement;
  // htmx gives the focus back only to an element with an id.
  const losesFocus = !focused.id && swap.target.contains(focused);
  if (losesFocus || isInUse(swap.target)) swap.shouldSwap = false;
});
document.addEventListener("htmx:afterRequest", ({ detail: { xhr } }) => {
  showConnected(xhr.status > 0 && xhr.status < 500);
});
