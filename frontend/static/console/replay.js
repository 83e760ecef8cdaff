// A logged flight on the map, at the moment that the slider names.
import { byId, element, pageData } from "../mobius/js/dom.js";
import { createMap, fit, groundLayer, latLng } from "../mobius/js/map.js";
import { readJson, reportFailure } from "../mobius/js/server.js";

const REPLAY_S = 30; // how long any flight takes to play

const { took_off_at: tookOffAt, zone, track, stops } = pageData("replay");
const map = createMap("map");
const placeOf = ([, longitude, latitude]) => [longitude, latitude];
// Above the ground's canvas, whichever is drawn first.
const renderer = L.svg({ pane: "shadowPane" });

function showFlight() {
  const [west, south, east, north] = pageData("extent");
  const region = [
    [west, south],
    [east, north],
  ];
  fit(map, track.length ? track.map(placeOf) : region);
  readJson(byId("map").dataset.ground).then(groundLayer(map), reportFailure);
  const look = { renderer, color: "#586970", weight: 2, dashArray: "3 6", interactive: false };
  L.polyline(track.map(placeOf).map(latLng), look).addTo(map);
}

function showStops() {
  for (const { at, task, app, failed, interrupted } of stops) {
    const fillColor = failed || interrupted ? "#b02a25" : "#17703f";
    L.circleMarker(latLng(at), { renderer, radius: 6, color: "#fff", fillColor, fillOpacity: 1 })
      .bindTooltip(element("span", {}, `${task} (${app})`))
      .addTo(map);
  }
}

/** The track up to that moment. Its last point lies between two stored ones. */
function flownBy(afterS) {
  const next = track.findIndex(([seconds]) => seconds > afterS);
  if (next < 0) return track;
  if (next === 0) return [track[0]];
  const [from, to] = [track[next - 1], track[next]];
  const done = (afterS - from[0]) / (to[0] - from[0]);
  return [...track.slice(0, next), from.map((value, i) => value + (to[i] - value) * done)];
}

/** Returns a function that shows the drone at so many seconds after its take-off. */
function droneOnTrack() {
  const line = L.polyline([], { renderer, color: "#0b6b70", interactive: false }).addTo(map);
  const icon = L.divIcon({ className: "drone-icon", iconSize: [28, 28] });
  const options = { icon, keyboard: false, zIndexOffset: 500 };
  const drone = L.marker(latLng(placeOf(track[0])), options).addTo(map);
  const clock = new Intl.DateTimeFormat("en-GB", { timeStyle: "medium", timeZone: zone });
  return (afterS) => {
    const flown = flownBy(afterS);
    const [, , , altitude, battery] = flown.at(-1);
    line.setLatLngs(flown.map(placeOf).map(latLng));
    drone.setLatLng(latLng(placeOf(flown.at(-1))));
    const time = clock.format(Date.parse(tookOffAt) + afterS * 1000);
    const figures = `${Math.round(altitude)} m up · ${Math.round(battery * 100)}% battery`;
    byId("reading").value = `${time} · ${figures}`;
  };
}

function offerReplay(show) {
  const [slider, button, endS] = [byId("moment"), byId("play"), track.at(-1)[0]];
  let frame = null;

  function seek(afterS) {
    slider.value = afterS;
    show(Math.max(Math.min(afterS, endS), 0));
  }

  function pause() {
    cancelAnimationFrame(frame);
    [frame, button.textContent] = [null, "Play"];
  }

  function play() {
    const fromS = slider.valueAsNumber < endS ? slider.valueAsNumber : 0;
    const began = performance.now();
    const step = () => {
      const afterS = fromS + (((performance.now() - began) / 1000) * endS) / REPLAY_S;
      seek(afterS);
      if (afterS < endS) frame = requestAnimationFrame(step);
      else pause();
    };
    button.textContent = "Pause";
    step();
  }

  function jump(afterS) {
    pause();
    seek(afterS);
  }

  slider.max = endS;
  slider.oninput = () => jump(slider.valueAsNumber);
  button.onclick = () => (frame === null ? play() : pause());
  for (const moment of document.querySelectorAll("[data-after-s]")) {
    moment.onclick = () => jump(Number(moment.dataset.afterS));
  }
  seek(endS);
}

showFlight();
if (track.length) offerReplay(droneOnTrack());
showStops();
