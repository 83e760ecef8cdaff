// A survey on a map: its ground, its lanes, and where photos were taken.
import { latLng, rings } from "./map.js";

const LANE = { color: "#0b4f53", weight: 1.25, opacity: 0.85, interactive: false };
const PHOTO = { radius: 1.5, stroke: false, fillColor: "#16252b", fillOpacity: 0.8 };
const MOST_PHOTOS = 5000; // more would only blot out the map

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/** `ground` has a GeoJSON MultiPolygon for each of "covered", "thin" and "unseen" that is shown. */
export function surveyLayer(map) {
  const layer = L.layerGroup().addTo(map);
  return (ground, lanes, photos = []) => {
    layer.clearLayers();
    for (const [name, area] of Object.entries(ground)) {
      const look = { stroke: false, fillColor: colour(name), fillOpacity: 0.5, interactive: false };
      if (area?.coordinates.length) L.polygon(area.coordinates.map(rings), look).addTo(layer);
    }
    if (lanes.length) L.polyline(rings(lanes), LANE).addTo(layer);
    for (const at of photos.length > MOST_PHOTOS ? [] : photos) {
      L.circleMarker(latLng(at), { ...PHOTO, interactive: false }).addTo(layer);
    }
  };
}
