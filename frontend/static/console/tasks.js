// Every app's open tasks, coloured by app.
import { element } from "../mobius/js/dom.js";
import { Dots, placesOf } from "../mobius/js/dots.js";
import { latLng, legendItem } from "../mobius/js/map.js";
import { poll, read, reportFailure, takingTurns } from "../mobius/js/server.js";
import { colour } from "./colours.js";

export function showTasks(map, address, legend, seen) {
  const dots = new Dots().addTo(map);
  const nextTurn = takingTurns();

  async function openPopup({ id, at }) {
    const html = await read(address.replace(/\.json$/, `/${id}/`), nextTurn());
    map.openPopup(html, latLng(at)); // the server has escaped the tenant's text
  }

  map.on("click", ({ layerPoint }) => {
    const dot = dots.nearest(layerPoint);
    if (dot) openPopup(dot).catch(reportFailure);
  });

  poll(address, 4000, ({ apps, tasks, truncated }) => {
    seen(tasks.flatMap(([, lon, lat, , , end]) => placesOf({ at: [lon, lat], end })));
    const counts = apps.map(() => 0);
    const colours = apps.map((_, index) => colour(index));
    dots.show(
      tasks.map(([id, lon, lat, app, assigned, end]) => {
        counts[app] += 1;
        return { id, at: [lon, lat], end, colour: colours[app], faint: !assigned };
      }),
    );
    const items = apps.map((app, index) => {
      const count = `${counts[index].toLocaleString()}${truncated ? "+" : ""}`;
      const words = `${app.name} · ${count}${app.flies ? "" : " (not approved)"}`;
      return legendItem(colours[index], words, { title: app.tenant, hidden: !counts[index] });
    });
    legend.replaceChildren(...items, tasks.length ? "" : element("li", {}, "None"));
  });
}
