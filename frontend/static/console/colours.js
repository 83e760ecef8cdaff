// An app has one colour on the map and on the charts, by its place in its region's list of apps.

const PALETTE = [
  "#0072b2",
  "#e69f00",
  "#009e73",
  "#cc79a7",
  "#7b4fc9",
  "#56b4e9",
  "#d55e00",
  "#8a8f00",
];
const GOLDEN_ANGLE = 137.508; // hues this far apart never come round again
const DASHES = ["dash", "dashdot", "longdash"];

export function colour(index) {
  if (index < PALETTE.length) return PALETTE[index];
  const turn = index - PALETTE.length;
  return `hsl(${Math.round((350 + turn * GOLDEN_ANGLE) % 360)}, 70%, ${[32, 48, 22][turn % 3]}%)`;
}

/** A chart's line. Past the palette colours grow alike, so dashes help. Null stands for the rest. */
export function lineOf(index) {
  if (index === null) return { color: "#7d8d94", dash: "dot" };
  const dash = index < PALETTE.length ? "solid" : DASHES[index % DASHES.length];
  return { color: colour(index), dash };
}
