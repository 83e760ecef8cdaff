// Places, an area or a line, put on a map point by point with the mouse or the keyboard.
import { latLng, lonLat } from "./map.js";

const LEAST_POINTS = { MultiPoint: 1, LineString: 2, Polygon: 3 };
const LOOK = { color: "#0b6b70", weight: 2, fillOpacity: 0.08, interactive: false };

export class Sketch {
  type = "MultiPoint";
  points = [];
  enabled = true;

  constructor(map, changed) {
    [this.layer, this.changed] = [L.layerGroup().addTo(map), changed];
    const add = (place) => this.enabled && this.set([...this.points, lonLat(place.wrap())]);
    map.doubleClickZoom.disable();
    map.on("click", ({ latlng }) => add(latlng));
    map.on("keypress", ({ originalEvent: { key, target } }) => {
      if (key === "Enter" && target === map.getContainer()) add(map.getCenter());
    });
  }

  /** Each of `tools` is a button that names a type of geometry in `data-draw`. */
  obey(tools, undo) {
    for (const tool of tools) {
      tool.addEventListener("click", () => this.set(this.points, tool.dataset.draw));
    }
    undo.addEventListener("click", () => this.set(this.points.slice(0, -1)));
  }

  set(points, type = this.type) {
    [this.points, this.type] = [points, type];
    const corners = points.map(latLng);
    this.layer.clearLayers();
    if (type === "Polygon" && corners.length) L.polygon(corners, LOOK).addTo(this.layer);
    if (type === "LineString") L.polyline(corners, LOOK).addTo(this.layer);
    for (const corner of corners) L.circleMarker(corner, { ...LOOK, radius: 7 }).addTo(this.layer);
    this.changed();
  }

  /** GeoJSON, or null while there are too few points. */
  get geometry() {
    const { type, points } = this;
    if (points.length < LEAST_POINTS[type]) return null;
    return { type, coordinates: type === "Polygon" ? [[...points, points[0]]] : points };
  }
}
