export const byId = (id) => document.getElementById(id);

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** An element whose string children become text nodes, so users' text never becomes markup. */
export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** What Django's `json_script` put on the page, or null. */
export function pageData(id) {
  return JSON.parse(byId(id)?.textContent ?? "null");
}
