// Shades the parts of the region that no drone can fly to and return from.
import { legendItem, rings } from "../mobius/js/map.js";
import { poll } from "../mobius/js/server.js";

const SHADES = {
  out_of_reach: ["#586970", "Out of reach"],
  too_windy: ["#2158b8", "Too windy now"],
};

export function showReach(map, address, legend) {
  const layer = L.layerGroup().addTo(map);
  let shown;
  poll(address, 10_000, (answer) => {
    const text = JSON.stringify(answer);
    if (text === shown) return;
    shown = text;
    layer.clearLayers();
    const present = Object.entries(SHADES).filter(([name]) => answer[name].length);
    for (const [name, [color]] of present) {
      const look = { color, weight: 1, dashArray: "4 4", fillOpacity: 0.22, interactive: false };
      L.polygon(answer[name].map(rings), look).addTo(layer);
    }
    legend.replaceChildren(...present.map(([, [color, words]]) => legendItem(`${color}66`, words)));
  });
}
