// The controls around the map. Whatever comes from the disc is only ever set as text.

import { describe, text } from "./describe.js";
import { SlippyMap, toDegrees, toWorld } from "../web/map.js";
import { connectSearch } from "./search.js";

/**
 * @typedef {import("../web/map.js").Pair} Pair
 * @typedef {object} State
 * @property {string} version Of the disc.
 * @property {string | null} error
 * @property {string} title
 * @property {[number, number, number]} center
 * @property {{level: number, scale: string, denominator: number | null}[]} layers One for each zoom.
 * @property {{name: string, version: string, error: string | null, bare: string[]}[]} styles
 */

const LAYERS = ["background", "roads", "names"];
const POLL_MS = 500;
const SETTLE_MS = 120;

/** @type {(id: string) => HTMLInputElement} */
const byId = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

/** @template T @param {string} name @param {Record<string, string>} query @returns {Promise<T>} */
async function ask(name, query = {}) {
  const response = await fetch(`viewer/${name}.json?${new URLSearchParams(query)}`);
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

const map = new SlippyMap(/** @type {HTMLCanvasElement} */ (document.querySelector("canvas")));
/** @type {State} */
let state = await ask("state");
/** @type {{name: string, bounds: number[]}[]} */
let parcels = [];
/** @type {Pair | undefined} */
let marker;
let settling = 0;

/** @returns {string} */
const wholeZoom = () => String(Math.round(map.zoom));

/** @returns {string[]} */
const layersOn = () => LAYERS.filter((layer) => byId(layer).checked);

/** @returns {Record<string, string>} What the controls ask of a tile. */
const look = () => ({
  style: byId("style").value,
  layers: String(layersOn()),
  all_names: String(byId("all-names").checked),
});

/** The address is #zoom/latitude/longitude/style/layers/placed, as far as it has something to say. */
function readAddress() {
  const [zoom, lat, lon, style, layers, names] = location.hash.slice(1).split("/");
  const view = [lon, lat, zoom].map(Number.parseFloat);
  const [x, y, z] = view.every(Number.isFinite) ? view : state.center;
  const chosen = state.styles.find(({ name }) => encodeURIComponent(name) === style);
  if (chosen) byId("style").value = chosen.name;
  for (const layer of LAYERS) byId(layer).checked = layers?.split(",").includes(layer) ?? true;
  byId("all-names").checked = names !== "placed";
  applyStyle();
  map.setView(toWorld(x, y), Math.round(z));
}

async function settle() {
  const [lon, lat] = toDegrees(map.centre).map((degrees) => degrees.toFixed(7));
  const names = byId("all-names").checked ? "" : "/placed";
  const layers = names || layersOn().length < LAYERS.length ? `/${layersOn()}${names}` : "";
  history.replaceState(
    null,
    "",
    `#${wholeZoom()}/${lat}/${lon}/${encodeURIComponent(byId("style").value)}${layers}`,
  );
  const [width, height] = map.middle.map((half) => 2 * half);
  const [west, north] = toDegrees(map.positionAt([0, 0]));
  const [east, south] = toDegrees(map.positionAt([width, height]));
  const bbox = String(width >= map.size ? [-180, south, 180, north] : [west, south, east, north]);
  const outlines = () => ask("parcels", { bbox, zoom: wholeZoom() }).catch(() => ({ parcels: [] }));
  parcels = byId("grid").checked ? (await outlines()).parcels : [];
  map.redraw();
}

/** @param {string | null | undefined} message */
function showError(message) {
  byId("error").textContent = message ?? "";
  byId("error").hidden = !message;
}

function applyStyle() {
  const style = state.styles.find(({ name }) => name === byId("style").value) ?? state.styles[0];
  const styleError = style.error && `${style.error} (showing the last good style)`;
  showError(state.error ? `The disc is half written or damaged: ${state.error}` : styleError);
  const bare = layersOn().filter((layer) => style.bare.includes(layer));
  byId("hint").textContent =
    `This style has no rule for ${bare.join(" or ")}; try extends = "day".`;
  byId("hint").hidden = !bare.length;
  byId("all-names").disabled = !byId("names").checked;
  const query = String(
    new URLSearchParams({ ...look(), version: `${style.version}-${state.version}` }),
  );
  if (query !== map.query) {
    map.query = query;
    map.redraw();
  }
}

function showDisc() {
  byId("title").textContent = state.title;
  document.title = `${state.title} – bgrender`;
  map.onMove();
}

async function poll() {
  try {
    const before = state.version;
    state = await ask("state");
    if (state.version !== before) showDisc();
    applyStyle();
  } catch {
    showError("The server does not answer.");
  }
  setTimeout(poll, POLL_MS);
}

map.onClick = async (position) => {
  marker = position;
  map.redraw();
  const place = toDegrees(position);
  /** @type {{records: import("./describe.js").Found[]}} */
  const { records } = await ask("records", {
    at: String(place),
    zoom: wholeZoom(),
    ...look(),
  }).catch(() => ({ records: [] }));
  if (marker !== position) return;
  byId("place").textContent = place.map((degrees) => degrees.toFixed(6)).join(", ");
  byId("records").replaceChildren(
    ...(records.length ? records.map(describe) : [text("p", "No record here.")]),
  );
  byId("panel").hidden = false;
};

map.onMove = () => {
  const { level, scale, denominator } = state.layers[Math.round(map.zoom)];
  const ratio = denominator ? ` (1:${denominator.toLocaleString("en")})` : "";
  byId("layer").textContent = `Zoom ${wholeZoom()} · level ${level} · scale flag ${scale}${ratio}`;
  clearTimeout(settling);
  settling = setTimeout(settle, SETTLE_MS);
};

map.onDraw = (context) => {
  context.strokeStyle = context.fillStyle = "#d6336c";
  context.font = "11px system-ui, sans-serif";
  /** @type {(pixel: number) => number} */
  const near = (pixel) => Math.round(Math.max(-1e4, Math.min(pixel, 1e4))) + 0.5;
  for (const {
    name,
    bounds: [west, south, east, north],
  } of parcels) {
    const lonShift = 360 * Math.round(map.centre[0] - toWorld((west + east) / 2, 0)[0]);
    const [left, top] = map.pixelAt(toWorld(west + lonShift, north)).map(near);
    const [right, bottom] = map.pixelAt(toWorld(east + lonShift, south)).map(near);
    context.strokeRect(left, top, right - left, bottom - top);
    if (right - left > context.measureText(name).width + 8)
      context.fillText(name, left + 4, bottom - 5);
  }
  if (marker) {
    context.lineWidth = 2;
    context.beginPath();
    context.arc(...map.pixelAt(marker), 6, 0, 2 * Math.PI);
    context.stroke();
  }
};

byId("in").onclick = () => map.zoomTo(map.zoom + 1);
byId("out").onclick = () => map.zoomTo(map.zoom - 1);
byId("grid").onchange = settle;
byId("style").onchange = byId("layers").onchange = () => {
  applyStyle();
  settle();
};
byId("close").onclick = () => {
  marker = undefined;
  byId("panel").hidden = true;
  map.redraw();
};
connectSearch(byId("search"), byId("text"), byId("matches"), ({ at, kind, level }) => {
  // A zoom that shows the level that the name was found in, and for a town its surroundings too.
  const deepest = state.layers.map((detail) => detail.level).lastIndexOf(level);
  const zoom = Math.min(deepest < 0 ? map.zoom : deepest, kind === "place" ? 15 : 17);
  marker = toWorld(...at);
  map.setView(marker, zoom);
});
window.onhashchange = readAddress;

byId("style").append(...state.styles.map(({ name }) => new Option(name, name)));
readAddress();
showDisc();
poll();
