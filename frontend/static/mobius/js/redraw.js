// Replacing part of a page without taking a click, an open list or the focus from its user.
import { sleep } from "./dom.js";

const CLICK_LAG_MS = 100; // after a touch, the click comes a moment later than the release
let pressedUntil = 0;

function release() {
  pressedUntil = Math.min(pressedUntil, performance.now() + CLICK_LAG_MS);
}

document.addEventListener("pointerdown", ({ target }) => {
  if (target.closest("a, button, input, label, summary")) pressedUntil = Infinity;
});
for (const name of ["pointerup", "pointercancel", "contextmenu", "keydown"]) {
  document.addEventListener(name, release);
}
document.addEventListener("pointermove", ({ buttons }) => buttons || release());

/** A press anywhere counts, since a redraw may also move what lies below the container. */
export function isInUse(container) {
  if (performance.now() < pressedUntil) return true;
  return CSS.supports("selector(:open)") && container.querySelector("select:open") !== null;
}

/** `html` is from a Django template, which has escaped users' text. */
export async function redraw(container, html, signal) {
  while (isInUse(container)) await sleep(CLICK_LAG_MS);
  signal?.throwIfAborted();
  const focusedId = container.contains(document.activeElement) && document.activeElement.id;
  container.innerHTML = html;
  if (focusedId) document.getElementById(focusedId)?.focus({ preventScroll: true });
}
