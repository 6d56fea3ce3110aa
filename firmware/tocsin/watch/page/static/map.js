// The map. Its shores come from the watch itself, so it needs no internet.

import { described, fetched } from "./text.js";

const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);
const map = L.map("map", { maxZoom: 10, maxBounds: [[-85, -200], [85, 200]] }).setView([25, 0], 1);
map.attributionControl.setPrefix("Leaflet").addAttribution("GSHHG shores. Not for navigation");
map.createPane("shores").style.zIndex = 300;
const canvas = L.canvas({ pane: "shores" });
const shores = L.layerGroup().addTo(map);
const marks = new Map();
let drawn = "";
let isSteered = false; // once the user has moved the map, it stays where it was put

for (const event of ["pointerdown", "wheel", "keydown"]) {
  map.getContainer().addEventListener(event, () => (isSteered = true), { passive: true });
}

async function drawShores() {
  const box = map.getBounds().pad(0.3);
  const zoom = map.getZoom();
  const step = 360 / 2 ** zoom; // a box on this grid serves for small moves, and can be cached
  const [down, up] = [Math.floor, Math.ceil].map((round) => (at) => round(at / step) * step);
  const query = { zoom, west: down(box.getWest()), south: down(box.getSouth()) };
  Object.assign(query, { east: up(box.getEast()), north: up(box.getNorth()) });
  const wanted = JSON.stringify(query);
  if (wanted === drawn) return;
  drawn = wanted;
  const outlines = await fetched("api/coast", query).catch(() => null);
  if (wanted !== drawn) return;
  if (!outlines) return void (drawn = "");
  shores.clearLayers();
  const style = { renderer: canvas, interactive: false, stroke: false, fillOpacity: 1 };
  const fills = [colour("sea"), colour("land")];
  for (const [isLand, points] of outlines) {
    L.polygon(points, { ...style, fillColor: fills[+isLand] }).addTo(shores);
  }
}

function kindOf(message) {
  if (message.mode === "beacon") return "beacon";
  const isOver = message.type === "distress cancel";
  return message.nature && !isOver ? "distress" : "ship";
}

export function showPositions(messages) {
  const entries = new Set(messages.map((message) => message.entry));
  for (const [entry, mark] of marks) {
    if (!entries.has(entry)) marks.delete(entry) && mark.remove();
  }
  const fresh = messages.filter((message) => !marks.has(message.entry)).reverse();
  for (const message of fresh) {
    const kind = kindOf(message);
    const style = { className: `mark ${kind}`, radius: kind === "distress" ? 9 : 7 };
    const mark = L.circleMarker([message.latitude, message.longitude], style);
    marks.set(message.entry, mark.bindPopup(described(message)).addTo(map));
  }
  if (fresh.length && !isSteered) {
    const places = [...marks.values()].map((mark) => mark.getLatLng());
    map.fitBounds(places, { maxZoom: 7, padding: [40, 40], animate: false });
  }
  drawShores();
}

map.on("moveend", drawShores);
