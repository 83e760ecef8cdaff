// Many points on one canvas. A Leaflet layer for each would cost an object and a path apiece.
import { latLng } from "./map.js";

const REACH_PX = 12;
const CROWD = 3000;
const FAINT = 0.6;
const LANE_PX = 2.5;

export const placesOf = ({ at, end }) => (end ? [at, end] : [at]);

/** Extends Leaflet's renderer, which places and scales the canvas as the map moves. */
export const Dots = L.Canvas.extend({
  options: { pane: "dots", padding: 0.15 },
  _dots: [],
  _lanes: [],

  beforeAdd(map) {
    const pane = map.getPane("dots") ?? map.createPane("dots");
    Object.assign(pane.style, { zIndex: 450, pointerEvents: "none" });
  },

  /** Show [{at, colour, faint, ...}], later ones on top. One with an `end` is a lane. */
  show(dots) {
    const project = (place) => this._map.project(latLng(place), 0);
    this._dots = dots.filter(({ end }) => !end);
    this._world = this._dots.map(({ at }) => project(at));
    this._lanes = dots.filter(({ end }) => end).map((lane) => [lane, placesOf(lane).map(project)]);
    this._redraw();
  },

  /** The topmost of the dots nearest to a click's `layerPoint`, if one is in reach. */
  nearest(point) {
    let [best, reach] = [null, REACH_PX];
    this._eachLane((lane, start, end) => {
      const distance = L.LineUtil.pointToSegmentDistance(point, start, end);
      if (distance <= reach) [best, reach] = [lane, distance];
    });
    this._eachInView((dot, x, y) => {
      const distance = Math.hypot(x - point.x, y - point.y);
      if (distance <= reach) [best, reach] = [dot, distance];
    });
    return best;
  },

  _eachInView(visit) {
    const scale = this._map.getZoomScale(this._map.getZoom(), 0);
    const origin = this._map.getPixelOrigin();
    const { min, max } = this._bounds;
    this._dots.forEach((dot, i) => {
      const x = this._world[i].x * scale - origin.x;
      const y = this._world[i].y * scale - origin.y;
      if (x >= min.x && x <= max.x && y >= min.y && y <= max.y) visit(dot, x, y);
    });
  },

  _eachLane(visit) {
    const scale = this._map.getZoomScale(this._map.getZoom(), 0);
    const origin = this._map.getPixelOrigin();
    for (const [lane, ends] of this._lanes) {
      visit(lane, ...ends.map((end) => end.multiplyBy(scale).subtract(origin)));
    }
  },

  _drawLanes(context) {
    context.lineWidth = LANE_PX;
    this._eachLane((lane, start, end) => {
      context.strokeStyle = lane.colour;
      context.globalAlpha = lane.faint ? FAINT : 1;
      context.beginPath();
      context.moveTo(start.x, start.y);
      context.lineTo(end.x, end.y);
      context.stroke();
    });
    context.lineWidth = 1;
  },

  _draw() {
    const context = this._ctx;
    this._drawLanes(context);
    let count = 0;
    this._eachInView(() => count++);
    const radius = count > 500 || this._map.getSize().x < 500 ? 4 : 6;
    let colour;
    context.strokeStyle = "#fff";
    this._eachInView((dot, x, y) => {
      if (dot.colour !== colour) context.fillStyle = colour = dot.colour;
      context.globalAlpha = dot.faint ? FAINT : 1;
      if (count > CROWD) return context.fillRect(Math.round(x) - 1, Math.round(y) - 1, 3, 3);
      context.beginPath();
      context.arc(x, y, radius, 0, 2 * Math.PI);
      context.fill();
      context.stroke();
    });
  },
});
