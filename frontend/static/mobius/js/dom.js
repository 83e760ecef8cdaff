/** An element whose string children become text nodes, so users' text never becomes markup. */
export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** What Django's `json_script` put on the page, or null. */
export function pageData(id) {
  return JSON.parse(document.getElementById(id)?.textContent ?? "null");
}

/** Run `step` now, and again `seconds` after each run ends, while the page is in view. */
export function repeat(step, seconds) {
  const run = async () => {
    try {
      if (!document.hidden) await step();
    } finally {
      setTimeout(run, seconds * 1000);
    }
  };
  run();
}
