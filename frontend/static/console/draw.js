// The map and a text field edit the same places, so the keyboard can do all that the mouse can.

const PAIR = /^\s*(-?[\d.]+)[\s,;]+(-?[\d.]+)\s*$/;
const MOST_HANDLES = 300;
const write = ({ lng, lat }) => `${lng.toFixed(6)}, ${lat.toFixed(6)}`;

function read(line) {
  const [lon, lat] = (PAIR.exec(line) ?? []).slice(1).map(Number);
  return Number.isFinite(lon + lat) ? L.latLng(lat, lon) : null;
}

// A new corner joins the edge that it lengthens least.
function insertion(ring, place) {
  const corners = ring.map(read);
  if (corners.length < 4) return corners.length;
  const detours = corners.map((from, index) => {
    const to = corners[(index + 1) % corners.length];
    return from.distanceTo(place) + place.distanceTo(to) - from.distanceTo(to);
  });
  return detours.indexOf(Math.min(...detours)) + 1;
}

function pastedShape(text) {
  try {
    return L.geoJSON(JSON.parse(text), { interactive: false });
  } catch {
    return L.featureGroup(); // saving says what is wrong with it
  }
}

export function editPlaces(map, input, { many }) {
  const layer = L.featureGroup().addTo(map);
  const icon = L.divIcon({ className: "handle", iconSize: [16, 16] });
  const isPasted = () => input.value.trim().startsWith("{");
  const rings = () =>
    input.value
      .trim()
      .split(/\n\s*\n/)
      .map((ring) => ring.split("\n").filter(read));

  function change(edit) {
    const [outline, ...holes] = rings();
    edit(outline);
    input.value = [outline, ...holes].map((ring) => ring.join("\n")).join("\n\n");
    draw();
  }

  function draw() {
    layer.clearLayers();
    if (isPasted()) return layer.addLayer(pastedShape(input.value));
    const places = rings().map((ring) => ring.map(read));
    if (many && places[0].length > 1) L.polygon(places, { interactive: false }).addTo(layer);
    if (places[0].length > MOST_HANDLES) return;
    places[0].forEach((place, index) => {
      const handle = L.marker(place, {
        icon,
        draggable: true,
        keyboard: false,
        zIndexOffset: 900,
      }).addTo(layer);
      handle.on("dragend", () =>
        change((ring) => (ring[index] = write(handle.getLatLng().wrap()))),
      );
      if (many) handle.on("click", () => change((ring) => ring.splice(index, 1)));
    });
  }

  // Leaving the field by a click on the map must not move the map under that click.
  function bringIntoView() {
    const bounds = layer.getBounds();
    if (!bounds.isValid() || map.getContainer().matches(":active")) return;
    map.fitBounds(bounds.pad(0.3), { maxZoom: 16, animate: false });
  }

  map.doubleClickZoom.disable();
  map.getContainer().style.cursor = "crosshair";
  map.on("click", ({ latlng }) => {
    if (isPasted()) return; // a stray click must not replace it
    const place = latlng.wrap();
    change((ring) => ring.splice(many ? insertion(ring, place) : 0, many ? 0 : 1, write(place)));
  });
  input.addEventListener("input", ({ inputType }) => {
    draw();
    if (inputType === "insertFromPaste") bringIntoView();
  });
  input.addEventListener("change", bringIntoView);
  draw();
  if (many) bringIntoView();
}
