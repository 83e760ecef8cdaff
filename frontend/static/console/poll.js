/** Give `use` the JSON at `url` now, and again whenever it has changed. */
export async function poll(url, everyMs, use) {
  let last = null;
  for (;;) {
    const began = performance.now();
    if (!document.hidden || last === null) {
      const text = await read(url);
      if (text !== null && text !== last) use(JSON.parse((last = text)));
    }
    // A slow answer is asked for less often.
    const waitMs = Math.max(everyMs, 5 * (performance.now() - began));
    await new Promise((resolve) => setTimeout(resolve, waitMs));
  }
}

async function read(url) {
  try {
    const response = await fetch(url, { redirect: "error" });
    return response.ok ? await response.text() : null;
  } catch {
    return null; // the page's own polling tells the operator
  }
}
