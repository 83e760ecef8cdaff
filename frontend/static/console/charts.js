import { colour } from "./colours.js";
import { poll } from "./poll.js";

const charts = document.getElementById("charts");
const percent = (fraction) => `${Math.round(fraction * 100)}%`;
// Plotly reads tags in names.
const plain = (name) => name.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll("%{", "% {");

function plot(id, x, lines, yaxis = { rangemode: "tozero" }) {
  const traces = lines.map((line, index) => ({ x, mode: "lines+markers", marker: { size: 4 }, line: { color: colour(index) }, ...line }));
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

poll(charts.dataset.url, 10_000, (series) => {
  charts.hidden = series.times.length === 0;
  document.getElementById("no-rounds").hidden = !charts.hidden;
  if (charts.hidden) return;
  const times = series.times.map((time) => time.slice(0, 19));
  plot("throughput", times, series.throughput.map((app) => ({ name: plain(app.name), y: app.per_hour, showlegend: true, line: { color: colour(app.colour) } })));
  plot("fairness", times, [{ name: "Jain's index", y: series.fairness }], { range: [0, 1.05] });
  plot("fleet-use", times, [{ name: "In the air", y: series.in_the_air, fill: "tozeroy" }, { name: "On duty", y: series.on_duty }]);
  plot("backlog", times, [{ name: "Open tasks", y: series.open_tasks, fill: "tozeroy" }]);

  const table = document.getElementById("tenant-totals");
  table.replaceChildren();
  for (const tenant of series.tenants) {
    const row = table.insertRow();
    row.insertCell().textContent = tenant.name;
    for (const figure of [tenant.completed.toLocaleString(), percent(tenant.of_completed), percent(tenant.of_shares)]) {
      Object.assign(row.insertCell(), { textContent: figure, className: "number" });
    }
  }
});
