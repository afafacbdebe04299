// Says what the map shows: its level and scale, and why something is missing.

import { toDegrees } from "../web/map.js";
import { byId, say } from "./dom.js";
import { Latest, NO_ANSWER } from "./requests.js";

/**
 * @typedef {{level: number, scale: string, denominator: number | null}} Detail
 * @typedef {object} Coverage
 * @property {number} level That of the zoom.
 * @property {Detail | null} shown What is drawn there, which may be a coarser level.
 * @property {boolean} is_on_disc Whether any level has a parcel there.
 */

const EQUATOR_METRES = 40_075_017;
const MAX_BAR_PIXELS = 100;

const requests = new Latest();

/** @type {(detail: Detail) => string} */
const inWords = ({ level, scale, denominator }) =>
  `level ${level} · scale flag ${scale}${denominator ? ` (1:${denominator.toLocaleString("en")})` : ""}`;

/** @param {Coverage} coverage @returns {string | null} */
export function gapInWords({ level, shown, is_on_disc }) {
  if (!is_on_disc) return "This place is off the disc: no level has a parcel here.";
  if (shown?.level === level) return null;
  return `There is no parcel here at level ${level}${shown ? `; showing ${inWords(shown)}` : ""}.`;
}

/** @param {import("../web/map.js").SlippyMap} map @param {Detail} detail That of the zoom. */
export function showScale(map, detail) {
  say("layer", `Zoom ${map.tileZoom} · ${inWords(detail)}`);
  const latitude = (toDegrees(map.centre)[1] * Math.PI) / 180;
  const most = (MAX_BAR_PIXELS * EQUATOR_METRES * Math.cos(latitude)) / map.size;
  const power = 10 ** Math.floor(Math.log10(most));
  const metres = power * ([5, 2].find((digit) => digit * power <= most) ?? 1);
  say("scale", metres < 1000 ? `${Number(metres.toPrecision(1))} m` : `${metres / 1000} km`);
  byId("scale").style.width = `${(MAX_BAR_PIXELS * metres) / most}px`;
}

/** @param {Record<string, string>} query The middle of the view, its zoom and its look. */
export function explainView(query) {
  /** @type {(gap: string | null, blank: string | null, isOnDisc?: boolean) => void} */
  const show = (gap, blank, isOnDisc = true) => {
    say("gap", gap);
    say("blank", blank);
    byId("home").hidden = isOnDisc;
  };
  /** @type {(answer: {coverage: Coverage, why_blank: string | null}) => void} */
  const onAnswer = ({ coverage, why_blank }) =>
    show(gapInWords(coverage), why_blank, coverage.is_on_disc);
  // The banner already tells of a server that does not answer.
  requests.ask("view", query, onAnswer, (reason) =>
    show(null, reason === NO_ANSWER ? null : `This view cannot be examined: ${reason}`),
  );
}
