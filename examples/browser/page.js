import { apiOf, follow, MobiusError } from "./mobius.js";

const [form, status, ask, list] = ["connect", "status", "ask", "events"].map((id) =>
  document.getElementById(id),
);

function showError(error) {
  // A browser does not tell a page why it was kept from an answer.
  const guess = `No answer. Is Mobius running, and does the app allow ${location.origin}?`;
  status.textContent = error instanceof MobiusError ? error.message : guess;
}

function showEvent({ seq, type, data }) {
  const item = document.createElement("li");
  item.textContent = `${seq} ${type} ${data.key ?? ""} ${JSON.stringify(data.result) ?? ""}`;
  list.prepend(item);
}

function taskNear([longitude, latitude]) {
  const geometry = { type: "Point", coordinates: [longitude + 0.001, latitude] };
  return { type: "Feature", id: `browser-${Date.now()}`, geometry };
}

async function run({ url, app: appId, key }) {
  const call = apiOf(url.trim(), appId.trim(), key.trim());
  const app = await call("GET", "");
  ask.onclick = () => {
    const features = [taskNear(app.region.bases[0].at)];
    call("PATCH", "interest-map/", { features }).catch(showError);
  };
  form.hidden = true;
  ask.hidden = false;
  await follow({
    getTicket: () => call("POST", "tickets/", { events_only: true }),
    after: app.last_seq,
    onEvent: showEvent,
    onConnected: (is) => (status.textContent = is ? `Following ${app.name}` : "Connecting again"),
  });
}

form.onsubmit = async (event) => {
  event.preventDefault();
  await run(Object.fromEntries(new FormData(form))).catch(showError);
  form.hidden = false;
  ask.hidden = true;
};
