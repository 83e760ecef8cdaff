const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#7b4fc9", "#56b4e9", "#d55e00", "#8a8f00", "#7a5230", "#475569"];

export const colour = (index) => COLOURS[index % COLOURS.length];
