import { byId, element } from "../mobius/js/dom.js";
import { poll } from "../mobius/js/server.js";
import { lineOf } from "./colours.js";

const charts = byId("charts");
const percent = (fraction) => `${Math.round(fraction * 100)}%`;
// Plotly reads tags in names.
const plain = (name) =>
  name.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll("%{", "% {");

function plot(id, x, lines, yaxis = { rangemode: "tozero" }) {
  const look = { x, mode: "lines+markers", marker: { size: 4 } };
  const traces = lines.map((line, index) => ({ ...look, line: lineOf(index), ...line }));
  const layout = {
    margin: { l: 40, r: 10, t: 10, b: 40 },
    font: { family: getComputedStyle(charts).fontFamily },
    legend: { orientation: "h", yref: "container", y: 0, yanchor: "bottom" },
    hovermode: "x unified",
    uirevision: "kept",
    xaxis: { type: "date", automargin: true, hoverformat: "%e %b, %H:%M" },
    yaxis: { hoverformat: ",.2~f", ...yaxis },
  };
  Plotly.react(id, traces, layout, { displayModeBar: false, responsive: true });
}

function appLine({ name, per_hour, colour }) {
  return { name: plain(name), y: per_hour, showlegend: true, line: lineOf(colour) };
}

function tenantRow({ name, completed, of_completed, drone_time, of_drone_time, of_shares }) {
  const tasks = [completed.toLocaleString(), percent(of_completed)];
  const figures = [...tasks, drone_time, percent(of_drone_time), percent(of_shares)];
  const cells = figures.map((figure) => element("td", { className: "number" }, figure));
  return element("tr", {}, element("td", {}, name), ...cells);
}

poll(charts.dataset.url, charts.dataset.restS * 1000, (series) => {
  charts.hidden = series.times.length === 0;
  byId("no-rounds").hidden = !charts.hidden;
  if (charts.hidden) return;
  const times = series.times.map((time) => time.slice(0, 19));
  plot("throughput", times, series.throughput.map(appLine));
  plot("fairness", times, [{ name: "Jain's index", y: series.fairness }], { range: [0, 1.05] });
  plot("fleet-use", times, [
    { name: "In the air", y: series.in_the_air, fill: "tozeroy" },
    { name: "On duty", y: series.on_duty },
  ]);
  plot("backlog", times, [{ name: "Open tasks", y: series.open_tasks, fill: "tozeroy" }]);
  byId("tenant-totals").replaceChildren(...series.tenants.map(tenantRow));
});
