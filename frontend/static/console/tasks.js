// Every app's open tasks, coloured by app.

import { element } from "../mobius/js/dom.js";
import { Dots } from "../mobius/js/dots.js";
import { latLng } from "../mobius/js/map.js";
import { colour } from "./colours.js";
import { poll } from "./poll.js";

const FAINT = "99"; // the opacity of a task that no drone has yet

export function showTasks(map, url, legend, seen) {
  const dots = new Dots().addTo(map);

  map.on("click", async ({ layerPoint }) => {
    const dot = dots.nearest(layerPoint);
    const response = dot && (await fetch(url.replace(/\.json$/, `/${dot.id}/`)));
    // The server has escaped the tenant's text.
    if (response?.ok && !response.redirected) map.openPopup(await response.text(), latLng(dot.at));
  });

  poll(url, 4000, ({ apps, tasks, truncated }) => {
    seen(tasks.map(([, lon, lat]) => [lon, lat]));
    const counts = apps.map(() => 0);
    dots.show(
      tasks.map(([id, lon, lat, app, assigned]) => {
        counts[app] += 1;
        return { id, at: [lon, lat], colour: colour(app) + (assigned ? "" : FAINT) };
      }),
    );
    const items = apps.map((app, index) => {
      const count = `${counts[index].toLocaleString()}${truncated ? "+" : ""}`;
      const swatch = element("i", { style: `background: ${colour(index)}` });
      const words = `${app.name} · ${count}${app.flies ? "" : " (not approved)"}`;
      return element("li", { title: app.tenant, hidden: !counts[index] }, swatch, words);
    });
    legend.replaceChildren(...items, tasks.length ? "" : element("li", {}, "None"));
  });
}
