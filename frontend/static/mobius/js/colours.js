// A scale gives each [id, longitude, latitude, status, value] row a colour, and has a legend.

export const STATUS = {
  pending: ["#7d8d94", "Pending"],
  scheduled: ["#2f6fdb", "Scheduled"],
  in_progress: ["#e09a12", "In progress"],
  completed: ["#1f9254", "Completed"],
  failed: ["#d0342c", "Failed"],
  dropoff: ["#8a5cc7", "Drop-off"],
  expired: ["#7a4b2a", "Expired"],
};
const RAMP = ["#f2c14e", "#ee8f3b", "#d9574a", "#a3305f", "#4d1f66"];
const KINDS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9"];
const OTHER = "#16252b";
const NO_VALUE = "#bcc7ca";

export function statusScale(rows) {
  const present = new Set(rows.map((row) => row[3]));
  const legend = Object.keys(STATUS).filter((name) => present.has(name));
  return { colour: (row) => STATUS[row[3]][0], legend: legend.map((name) => STATUS[name]) };
}

export function valueScale(rows) {
  const values = rows.map((row) => row[4]).filter((value) => value !== null);
  const numeric = values.length && values.every((value) => typeof value === "number");
  const { colour, legend } = numeric ? ramp(values) : kinds(values);
  if (values.length < rows.length) legend.push([NO_VALUE, "No value"]);
  return { colour: (row) => (row[4] === null ? NO_VALUE : colour(row[4])), legend };
}

function ramp(values) {
  const low = values.reduce((a, b) => Math.min(a, b));
  const high = values.reduce((a, b) => Math.max(a, b));
  if (low === high) return kinds(values);
  const step = (high - low) / RAMP.length;
  const decimals = Math.min(20, Math.max(0, 1 - Math.floor(Math.log10(step))));
  const edge = (i) => (low + i * step).toFixed(decimals);
  return {
    colour: (value) => RAMP[Math.min(RAMP.length - 1, Math.floor((value - low) / step))],
    legend: RAMP.map((colour, i) => [colour, `${edge(i)} to ${edge(i + 1)}`]),
  };
}

function kinds(values) {
  const names = [...new Set(values.map(String))].sort();
  const colours = new Map(names.slice(0, KINDS.length).map((name, i) => [name, KINDS[i]]));
  const legend = [...colours].map(([name, colour]) => [colour, name.slice(0, 40)]);
  if (names.length > KINDS.length) legend.push([OTHER, "Other"]);
  return { colour: (value) => colours.get(String(value)) ?? OTHER, legend };
}
