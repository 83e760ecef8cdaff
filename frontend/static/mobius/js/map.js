// The map that all pages share. Places are [longitude, latitude], as everywhere in Mobius.
import { element, pageData } from "./dom.js";
import { addGraticule } from "./graticule.js";

export const latLng = ([lon, lat]) => L.latLng(lat, lon);
export const lonLat = ({ lng, lat }) => [Number(lng.toFixed(6)), Number(lat.toFixed(6))];
export const rings = (area) => area.map((ring) => ring.map(latLng));
const GAPS = { unknown: ["#4a5559", "no height data"], steep: ["#7b3fa0", "too steep"] };
const settled = new WeakSet(); // maps whose view is now their user's

// For those who ask for less motion. Leaflet has no option against the glide that shows a popup.
const StillMap = L.Map.extend({
  options: { zoomAnimation: false, fadeAnimation: false, inertia: false },
  panBy(offset, options) {
    return L.Map.prototype.panBy.call(this, offset, { ...options, animate: false });
  },
});

export function createMap(container) {
  const Kind = matchMedia("(prefers-reduced-motion: reduce)").matches ? StillMap : L.Map;
  const map = new Kind(container, { preferCanvas: true, zoomSnap: 0.25, maxZoom: 20 });
  map.setView([20, 0], 2).attributionControl.setPrefix(false);
  L.control.scale({ imperial: false }).addTo(map);
  const tiles = pageData("map-tiles");
  if (tiles.url) {
    // OpenStreetMap refuses requests without a Referer, which our pages otherwise withhold.
    const options = { attribution: tiles.attribution, referrerPolicy: "origin" };
    L.tileLayer(tiles.url, { ...options, maxNativeZoom: 19, maxZoom: 20 }).addTo(map);
  }
  addGraticule(map);
  new ResizeObserver(() => map.invalidateSize()).observe(map.getContainer());
  for (const name of ["pointerdown", "wheel", "keydown"]) {
    map.getContainer().addEventListener(name, () => settle(map), { capture: true, passive: true });
  }
  return map;
}

/**
 * Returns a function that shows {area, bases: [{name, at}], zones: [{name, area, margin, state}],
 * gaps: {unknown, steep}}.
 */
export function groundLayer(map) {
  let shown, layer;
  return (ground) => {
    const text = JSON.stringify(ground);
    if (text === shown) return;
    layer?.remove();
    [shown, layer] = [text, drawGround(map, ground)];
  };
}

function drawGround(map, { area, bases, zones, gaps }) {
  const layer = L.featureGroup().addTo(map);
  const fillOpacity = pageData("map-tiles").url || map.getPane("relief") ? 0.08 : 0.65;
  const outline = { color: "#0b6b70", weight: 1.5, fillColor: "#fff", fillOpacity };
  L.polygon(rings(area), { ...outline, interactive: false })
    .addTo(layer)
    .bringToBack();
  for (const [kind, [fillColor, words]] of Object.entries(GAPS)) {
    for (const ring of gaps[kind]) {
      L.polygon(ring.map(latLng), { stroke: false, fillColor, fillOpacity: 0.45 })
        .bindTooltip(`Not flown over: ${words}`, { sticky: true })
        .addTo(layer);
    }
  }
  for (const zone of zones) {
    const margin = {
      color: "#b02a25",
      weight: 1,
      dashArray: "2 4",
      fillOpacity: 0.05,
      interactive: false,
    };
    L.polygon(zone.margin.map(latLng), margin).addTo(layer);
    const dashArray = zone.state === "upcoming" ? "4 4" : null;
    L.polygon(rings(zone.area), { color: "#b02a25", weight: 1, fillOpacity: 0.14, dashArray })
      .bindTooltip(element("span", {}, `No-fly zone (${zone.state}): ${zone.name}`), {
        sticky: true,
      })
      .addTo(layer);
  }
  for (const base of bases) {
    const icon = L.divIcon({ className: "base-icon", html: "H", iconSize: [22, 22] });
    L.marker(latLng(base.at), { icon, title: `Base: ${base.name}`, keyboard: false }).addTo(layer);
  }
  return layer;
}

export function fit(map, places) {
  if (!places.length) return;
  map.fitBounds(L.latLngBounds(places.map(latLng)), {
    padding: [48, 48],
    maxZoom: 17,
    animate: false,
  });
}

/** From now on, data that arrives late does not move the map. */
export const settle = (map) => settled.add(map);

/** Fit the map to the first places that it gets, unless its user was quicker. */
export function openOn(map, places) {
  if (settled.has(map) || !places.length) return;
  fit(map, places);
  settle(map);
}

export function legendItem(colour, words, properties = {}) {
  return element("li", properties, element("i", { style: `background: ${colour}` }), words);
}

/** Returns a function that moves the map's drones to [{id, name, at, path, airborne}]. */
export function droneLayer(map) {
  const markers = new Map();
  // Apart from the ground's canvas, which would be redrawn with every move.
  const look = {
    renderer: L.svg(),
    className: "drone-path",
    color: "#16252b",
    weight: 1.5,
    opacity: 0.6,
    interactive: false,
  };
  const paths = L.layerGroup().addTo(map);
  const icon = L.divIcon({ className: "drone-icon", iconSize: [28, 28] });
  return (drones) => {
    const present = new Set(drones.map((drone) => drone.id));
    for (const [id, marker] of markers) {
      if (!present.has(id) && markers.delete(id)) marker.remove();
    }
    paths.clearLayers();
    for (const { id, name, at, path, airborne } of drones) {
      if (path.length)
        L.polyline(path.map(latLng), { ...look, dashArray: airborne ? null : "3 6" }).addTo(paths);
      const options = { icon, title: name, keyboard: false, zIndexOffset: 500 };
      if (!markers.has(id)) markers.set(id, L.marker(latLng(at), options).addTo(map));
      markers.get(id).setLatLng(latLng(at));
    }
    return markers;
  };
}
