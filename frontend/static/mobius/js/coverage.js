// A survey's coverage on its job's page. It is judged again whenever a lane begins or ends.
import { byId } from "./dom.js";
import { map } from "./job.js";
import { surveyLayer } from "./lanes.js";
import { redraw } from "./redraw.js";
import { readJson, repeat } from "./server.js";

const show = surveyLayer(map);
let shownCounts = null;

repeat(async () => {
  const { counts } = byId("progress").dataset;
  if (counts === shownCounts) return;
  const { summary, covered, thin, unseen, photos } = await readJson("coverage.json");
  show({ covered, thin, unseen }, [], photos); // the job's map has its lanes already
  await redraw(byId("coverage"), summary);
  shownCounts = counts;
}, 2000);
