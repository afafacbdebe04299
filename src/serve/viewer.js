// Connects the map, its controls and its address, and follows the server's state.

import { Gestures } from "../web/gestures.js";
import { SlippyMap, toDegrees, toWorld } from "../web/map.js";
import { formatView, LAYERS, parseView } from "./address.js";
import { byId, say, text } from "./dom.js";
import { drawOverlay, overlay, uncoverMark } from "./overlay.js";
import { closePanel, isPanelOpen, openPanel } from "./panel.js";
import { ask, Latest } from "./requests.js";
import { closeResults, connectSearch, hasResults } from "./search.js";
import { explainView, showScale } from "./status.js";

/**
 * @typedef {import("./search.js").Destination} Destination
 * @typedef {object} State
 * @property {string} version Of the disc.
 * @property {string | null} error
 * @property {string} title
 * @property {[number, number, number]} center
 * @property {import("./status.js").Detail[]} layers One for each zoom.
 * @property {{name: string, version: string, error: string | null, bare: string[]}[]} styles
 */

const POLL_MS = 500;
/** A server that takes longer than this over its state is reported. */
const TIMEOUT_MS = 4000;
const SETTLE_MS = 120;
/** Browsers open six connections to a server, and the page needs some for itself. */
const MAX_TILE_REQUESTS = 4;
/** The deepest zoom that a search goes to, and that for a town, whose surroundings matter. */
const [STREET_ZOOM, TOWN_ZOOM] = [17, 15];

const map = new SlippyMap(/** @type {HTMLCanvasElement} */ (document.querySelector("canvas")));
const [gridRequests, parcelRequests] = [new Latest(), new Latest()];
/** @type {State} */
let state;
let isAnswering = false;
let settling = 0;

/** @returns {string[]} */
const layersOn = () => LAYERS.filter((layer) => byId(layer).checked);

const chosenStyle = () =>
  state.styles.find(({ name }) => name === byId("style").value) ?? state.styles[0];

/** @returns {Record<string, string>} What the controls ask of a tile. */
const look = () => ({
  style: chosenStyle().name,
  layers: String(layersOn()),
  all_names: String(byId("all-names").checked),
  version: `${chosenStyle().version}-${state.version}`,
});

/** @returns {string} */
const address = () =>
  formatView({
    centre: [...toDegrees(map.centre), map.tileZoom],
    style: chosenStyle().name,
    layers: layersOn(),
    allNames: byId("all-names").checked,
    grid: byId("grid").checked,
    mark: overlay.mark,
    parcel: overlay.parcel?.name ?? null,
    records: isPanelOpen(),
  });

function readAddress() {
  const view = parseView(location.hash);
  if (state.styles.some(({ name }) => name === view.style)) byId("style").value = view.style;
  for (const layer of LAYERS) byId(layer).checked = view.layers.includes(layer);
  byId("all-names").checked = view.allNames;
  byId("grid").checked = view.grid;
  const [lon, lat, zoom] = view.centre ?? state.center;
  map.setView(toWorld(lon, lat), Math.round(zoom));
  closeResults();
  setMark(view.mark);
  if (view.parcel) outlineParcel(view.parcel);
  if (view.mark && view.records) listRecords(view.mark);
  applyLook();
}

/** @param {number[] | null} place */
function setMark(place) {
  parcelRequests.cancel();
  Object.assign(overlay, { mark: place, parcel: null });
  closePanel();
  changed();
}

/** @param {string} name */
function outlineParcel(name) {
  /** @type {(destination: Partial<Destination>) => void} */
  const show = ({ parcel = null }) => {
    overlay.parcel = parcel;
    map.redraw();
  };
  overlay.parcel = { name, bounds: [] };
  parcelRequests.ask("locate", { parcel: name }, show, () => show({}));
}

/** @param {number[]} place @param {() => void} onFilled */
function listRecords(place, onFilled = () => {}) {
  openPanel(place, { ...look(), zoom: String(map.tileZoom) }, onFilled);
}

/** Once the view has been still for a moment, all that depends on it is brought up to date. */
function changed() {
  map.redraw();
  showScale(map, state.layers[map.tileZoom]);
  clearTimeout(settling);
  settling = setTimeout(() => {
    history.replaceState(null, "", address());
    explainView({ ...look(), at: String(toDegrees(map.centre)), zoom: String(map.tileZoom) });
    if (overlay.mark && isPanelOpen()) listRecords(overlay.mark);
    updateGrid();
  }, SETTLE_MS);
}

function updateGrid() {
  /** @type {(answer: {parcels: import("./overlay.js").Outline[]}) => void} */
  const show = ({ parcels }) => {
    overlay.grid = parcels;
    map.redraw();
  };
  gridRequests.cancel();
  if (!byId("grid").checked) return show({ parcels: [] });
  const [width, height] = map.middle.map((half) => 2 * half);
  const [west, north] = toDegrees(map.positionAt([0, 0]));
  const [east, south] = toDegrees(map.positionAt([width, height]));
  const bbox = String(width >= map.size ? [-180, south, 180, north] : [west, south, east, north]);
  gridRequests.ask("parcels", { bbox, zoom: String(map.tileZoom) }, show, (reason) => {
    show({ parcels: [] });
    say("gap", `The parcel grid cannot be shown: ${reason}`);
  });
}

function applyLook() {
  const bare = layersOn().filter((layer) => chosenStyle().bare.includes(layer));
  const hint = `This style has no rule for ${bare.join(" or ")}; try extends = "day".`;
  say("hint", bare.length ? hint : null);
  byId("all-names").disabled = !byId("names").checked;
  const ending = `${devicePixelRatio > 1 ? "@2x" : ""}.png?${new URLSearchParams(look())}`;
  if (ending === map.tiles.ending) return;
  map.tiles.ending = ending;
  changed();
}

/** A zoom that shows the destination's level, and the outline of a parcel. @param {Destination} to */
function zoomFor({ level, kind, parcel, zoom }) {
  const showing = map.zooms.filter((zoom) => state.layers[zoom].level === level);
  /** @type {(zoom: number) => number} */
  const ofLevel = (zoom) => Math.max(showing[0] ?? 0, Math.min(zoom, showing.at(-1) ?? zoom));
  if (parcel && kind === "parcel") {
    const [west, south, east, north] = parcel.bounds;
    const [[left, top], [right, bottom]] = [toWorld(west, north), toWorld(east, south)];
    const rooms = [map.middle[0] / (right - left), map.middle[1] / (bottom - top)];
    const fitting = rooms.map((room) => Math.floor(map.zoom + Math.log2((2 * room) / map.size)));
    const whole = Math.max(Math.min(...fitting), 0);
    // The level is given up only for a parcel whose every side would lie far out of view.
    return ofLevel(whole) > Math.max(...fitting) + 1 ? whole : ofLevel(whole);
  }
  if (level === null) return zoom ?? map.tileZoom;
  return zoom ?? ofLevel(kind === "place" ? TOWN_ZOOM : STREET_ZOOM);
}

/** Moves the map in a step that the browser's Back undoes. @param {() => void} move */
function jump(move) {
  const before = address();
  move();
  if (address() === before) return;
  history.replaceState(null, "", before);
  history.pushState(null, "", address());
}

/** @param {(string | null | false)[]} messages */
function showErrors(messages) {
  const lines = messages.filter((message) => typeof message === "string");
  if (lines.join("") === byId("error").textContent) return;
  byId("error").replaceChildren(...lines.map((line) => text("p", line)));
  byId("error").hidden = !lines.length;
}

/** Takes over the server's state, which may be that of a new disc or of a new server. @param {State} now */
function follow(now) {
  const before = state;
  const usesDefault = !before || chosenStyle() === before.styles[0];
  state = now;
  /** @type {(state?: State) => string} */
  const styleNames = (state) => JSON.stringify(state?.styles.map(({ name }) => name));
  if (styleNames(now) !== styleNames(before)) {
    const { name } = usesDefault ? now.styles[0] : chosenStyle();
    byId("style").replaceChildren(...now.styles.map(({ name }) => new Option(name, name)));
    byId("style").value = name;
  }
  if (now.version !== before?.version) {
    say("title", now.title);
    document.title = `${now.title} – bgrender`;
    closeResults();
    if (overlay.parcel) outlineParcel(overlay.parcel.name);
  }
  if (!before) start();
  if (!isAnswering) {
    map.tiles.retryNow();
    changed();
  }
  applyLook();
  const styleError = chosenStyle().error;
  showErrors([
    now.error && `The disc is half written or damaged: ${now.error}`,
    styleError && `${styleError} (showing the last good style)`,
  ]);
}

async function poll() {
  try {
    follow(await ask("state", {}, AbortSignal.timeout(TIMEOUT_MS)));
    isAnswering = true;
  } catch (error) {
    isAnswering = false;
    showErrors([`The map may be out of date: ${/** @type {Error} */ (error).message}.`]);
  }
  setTimeout(poll, POLL_MS);
}

/** Escape closes one thing at a time. @param {KeyboardEvent} event */
function closeTopmost(event) {
  if (event.key !== "Escape") return;
  // The browser would else clear the search box too.
  if (isPanelOpen() || hasResults()) event.preventDefault();
  if (isPanelOpen()) closePanel();
  else if (hasResults()) closeResults();
  else setMark(null);
  changed();
}

/** The controls need the state, so they are connected when the first has come. */
function start() {
  map.tiles.maxRequests = MAX_TILE_REQUESTS;
  map.onMove = changed;
  map.onDraw = (context) => {
    drawOverlay(map, context);
    const hasFailed = map.tilesInView.some((name) => map.tiles.hasFailed(name));
    say("failed", hasFailed ? "Some tiles have failed, and are being tried again." : null);
  };
  new Gestures(map).onClick = (position, isByKey) => {
    const place = toDegrees(position);
    setMark(place);
    listRecords(place, () => uncoverMark(map));
    if (isByKey) byId("panel").focus();
  };
  connectSearch(closePanel, (destination) =>
    jump(() => {
      setMark(destination.at);
      overlay.parcel = destination.parcel ?? null;
      map.setView(toWorld(destination.at[0], destination.at[1]), zoomFor(destination));
    }),
  );
  byId("in").onclick = () => map.stepZoom(1);
  byId("out").onclick = () => map.stepZoom(-1);
  byId("grid").onchange = changed;
  byId("style").onchange = byId("layers").onchange = applyLook;
  byId("close").onclick = () => setMark(null);
  byId("home").onclick = () => {
    const [lon, lat, zoom] = state.center;
    jump(() => map.setView(toWorld(lon, lat), zoom));
    byId("map").focus();
  };
  window.onkeydown = closeTopmost;
  window.onhashchange = readAddress;
  readAddress();
}

poll();
