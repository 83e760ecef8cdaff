// What the console's forms say as they are filled in.
import { byId } from "../mobius/js/dom.js";

function follow(inputs, update) {
  for (const input of inputs) input.addEventListener("input", update);
  update();
}

function halfLife(discount, intervalS) {
  if (discount >= 1)
    return "History never fades: an app that starts late has the fleet until it catches up.";
  if (!(discount > 0)) return "History is forgotten at once: each round is fair by itself.";
  const rounds = Math.log(0.5) / Math.log(discount);
  const minutes = (rounds * intervalS) / 60;
  const time =
    minutes < 120 ? `${minutes.toFixed(1)} minutes` : `${(minutes / 60).toFixed(1)} hours`;
  return `Half-life: a completed task counts half after ${rounds.toFixed(1)} rounds, or ${time}.`;
}

if (byId("half-life")) {
  const [alpha, discount, interval] = ["id_alpha", "id_discount", "id_interval_s"].map(byId);
  const presets = [...document.querySelectorAll("[data-alpha]")];
  for (const preset of presets) {
    preset.addEventListener("click", () => {
      alpha.value = preset.dataset.alpha;
      alpha.dispatchEvent(new Event("input"));
    });
  }
  follow([alpha, discount, interval], () => {
    for (const preset of presets) {
      preset.ariaPressed = Number(preset.dataset.alpha) === Math.min(alpha.valueAsNumber, 100);
    }
    byId("half-life").textContent = halfLife(discount.valueAsNumber, interval.valueAsNumber);
  });
}
