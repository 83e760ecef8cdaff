// Reading from the server, once or over and over.
import { byId, sleep } from "./dom.js";

const REST_PER_WORK = 5; // a slow answer is asked for less often, so no page can busy the server
const LONGEST_REST_MS = 30_000;

export function showConnected(connected) {
  byId("offline").hidden = connected;
}

export async function read(address, signal) {
  const response = await fetch(address, { redirect: "manual", signal });
  if (response.type === "opaqueredirect") location.reload(); // signed out
  if (!response.ok) throw new Error(`${address} answered ${response.status}`);
  const text = await response.text();
  signal?.throwIfAborted();
  showConnected(true);
  return text;
}

export const readJson = async (address, signal) => JSON.parse(await read(address, signal));

/** Post a form to its own page, as if the button `action` was pressed, for an answer in JSON. */
export async function sendForm(form, action, signal) {
  const body = new FormData(form);
  body.set("action", action);
  const headers = { Accept: "application/json" };
  const response = await fetch(location.pathname, { method: "POST", body, headers, signal });
  if (response.redirected) throw new Error("you are signed out");
  if (response.status === 413) throw new Error("the file is too large");
  if (response.status === 429) throw new Error("too many uploads: wait a moment");
  if (!response.ok) throw new Error(`error ${response.status}`);
  return response.json();
}

export function reportFailure(error) {
  if (error.name === "AbortError") return;
  showConnected(false);
  console.warn(error);
}

/** Returns a function that gives out abort signals. Each aborts the one before it. */
export function takingTurns() {
  let latest;
  return () => {
    latest?.abort();
    latest = new AbortController();
    return latest.signal;
  };
}

/** Run `step` now, and again after each rest while the page is in view. */
export async function repeat(step, restMs) {
  for (;;) {
    const began = performance.now();
    await step().catch(reportFailure);
    const earnedMs = Math.min(REST_PER_WORK * (performance.now() - began), LONGEST_REST_MS);
    await sleep(Math.max(restMs, earnedMs));
    while (document.hidden) await sleep(restMs);
  }
}

/** Give `use` the JSON at `address` now, and again whenever it has changed. */
export function poll(address, restMs, use) {
  let last;
  repeat(async () => {
    const text = await read(address);
    if (text !== last) await use(JSON.parse(text));
    last = text;
  }, restMs);
}
