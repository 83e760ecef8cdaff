// A grid of degrees, by which a map without tiles can still be read.

const GRID_STEPS = [30, 10, 5, 2, 1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001, 0.0005];
const ZOOM_BUTTONS = L.bounds([-1, -1], [56, 96]);

export function addGraticule(map) {
  const layer = L.layerGroup().addTo(map);
  const line = (from, to, text, iconAnchor) => {
    const style = { color: "#586970", weight: 1, opacity: 0.15, interactive: false };
    L.polyline([from, to], style).addTo(layer);
    if (ZOOM_BUTTONS.contains(map.latLngToContainerPoint(from))) return;
    const icon = L.divIcon({ className: "grid-label", html: text, iconAnchor });
    L.marker(from, { icon, interactive: false, keyboard: false }).addTo(layer);
  };
  const draw = () => {
    layer.clearLayers();
    const view = map.getBounds();
    const [w, s, e, n] = [view.getWest(), view.getSouth(), view.getEast(), view.getNorth()];
    const each = (low, high, visit) => {
      const step = GRID_STEPS.find((size) => (high - low) / size >= 3) ?? GRID_STEPS.at(-1);
      for (let i = Math.ceil(low / step); i * step < high; i++) {
        visit(i * step, `${Number((i * step).toFixed(4))}°`);
      }
    };
    each(w, e, (lon, text) => line([n, lon], [s, lon], text, [-4, -2]));
    each(s, n, (lat, text) => line([lat, w], [lat, e], text, [-4, 16]));
  };
  map.on("moveend", draw);
  draw();
}
