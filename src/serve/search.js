// The search box, which takes a name, a position, or the name of a parcel or a tile.

import { toDegrees } from "../web/map.js";
import { byId, text } from "./dom.js";
import { Latest } from "./requests.js";

/**
 * @typedef {object} Destination
 * @property {number[]} at Longitude and latitude.
 * @property {number | null} level The level to show it at.
 * @property {number} [zoom] That of a tile.
 * @property {string} [kind] That of a name; `parcel` if only a parcel was asked for.
 * @property {import("./overlay.js").Outline | null} [parcel]
 * @typedef {Destination & {name: string, district: string | null, approximate: boolean}} Match
 */

/** These are found anywhere in the text, so that a whole line of a command's output can be pasted. */
const PARCEL = /level-?\d+[/\\]\d+_\d+(_part\d+_\d+)?/i;
const POSITION = /(-?\d+\.\d+)\s*,\s*(-?\d+\.\d+)/;
const TILE = /(?:^|[\s/\\])(1?\d|2[0-4])[/\\](\d+)[/\\](\d+)\b/;
/** Whole degrees, or two numbers without a comma, count only if they stand alone: a name may hold numbers too. */
const BARE_POSITION = /^\s*([-+]?\d+(?:\.\d+)?)[\s,;]+([-+]?\d+(?:\.\d+)?)\s*$/;

const DAMAGE = "A part of the disc cannot be read, so names may be missing.";

const [field, list, requests] = [byId("text"), byId("matches"), new Latest()];

/** @param {HTMLElement[]} rows */
function show(...rows) {
  if (list.contains(document.activeElement)) field.focus();
  list.replaceChildren(...rows);
  list.hidden = !rows.length;
}

/** @type {(reason: string) => void} */
const onFailure = (reason) => show(text("p", `The search failed: ${reason}`, "failure"));

/** @returns {boolean} */
export const hasResults = () => !list.hidden;

export function closeResults() {
  requests.cancel();
  show();
}

/** @param {string} typed @returns {{at: number[], zoom: number} | null} */
function tileIn(typed) {
  const [zoom, ...cell] = typed.match(TILE)?.slice(1).map(Number) ?? [];
  const [x, y] = cell.map((number) => (number + 0.5) / 2 ** zoom);
  return x < 1 && y < 1 ? { at: toDegrees([x, y]), zoom } : null;
}

/** @param {string} typed @returns {Record<string, string>} Empty, if it names no place. */
function placeIn(typed) {
  const parcel = typed.match(PARCEL)?.[0].toLowerCase().replace("\\", "/");
  const at = (typed.match(BARE_POSITION) ?? typed.match(POSITION))?.slice(1) ?? tileIn(typed)?.at;
  return { ...(parcel && { parcel }), ...(at && { at: String(at) }) };
}

/** @param {string} name @returns {HTMLElement} */
function suggestion(name) {
  const button = text("button", `${name}?`);
  button.onclick = () => {
    field.value = name;
    field.form?.requestSubmit();
  };
  return button;
}

/** Goes to the best match at once, and lists all. @param {(destination: Destination) => void} goTo */
function findName(goTo) {
  /** @type {(match: Match) => HTMLElement} */
  const row = (match) => {
    const button = text("button", match.name);
    const facts = [match.kind, match.district, match.approximate && "approximate position"];
    button.append(text("small", facts.filter(Boolean).join(" · ")));
    button.onclick = () => {
      goTo(match);
      byId("map").focus();
    };
    return button;
  };
  /** @type {(answer: {count: number, matches: Match[], nearest: string[], is_damaged: boolean}) => void} */
  const onAnswer = ({ count, matches, nearest, is_damaged }) => {
    const damage = is_damaged ? [text("p", DAMAGE, "failure")] : [];
    const none = is_damaged ? "No name matches in the rest." : "No name matches.";
    if (!count) return show(...damage, text("p", none), ...nearest.map(suggestion));
    const more = count > matches.length ? [text("p", `And ${count - matches.length} more.`)] : [];
    show(...damage, ...matches.map(row), ...more);
    goTo(matches[0]);
  };
  requests.ask("find", { text: field.value }, onAnswer, onFailure);
}

/** The arrow keys move between the box and its results. @param {KeyboardEvent} event */
function moveFocus(event) {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step) return;
  event.preventDefault();
  /** @type {HTMLElement[]} */
  const stops = [field, ...list.querySelectorAll("button")];
  stops[stops.indexOf(/** @type {HTMLElement} */ (event.target)) + step]?.focus();
}

/** @param {() => void} onStart @param {(destination: Destination) => void} goTo */
export function connectSearch(onStart, goTo) {
  field.onkeydown = list.onkeydown = moveFocus;
  field.oninput = () => field.value || closeResults();
  byId("search").onsubmit = (event) => {
    event.preventDefault();
    if (!field.value.trim()) return closeResults();
    onStart();
    show(text("p", "Searching the disc…"));
    const [place, zoom] = [placeIn(field.value), tileIn(field.value)?.zoom];
    if (!place.at && !place.parcel) return findName(goTo);
    /** @type {(destination: Destination) => void} */
    const onAnswer = (destination) => {
      show();
      goTo({ ...destination, zoom, kind: place.at ? "position" : "parcel" });
      byId("map").focus();
    };
    requests.ask("locate", place, onAnswer, onFailure);
  };
}
