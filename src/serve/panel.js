// The panel that lists what lies at a place.

import { describe } from "./describe.js";
import { byId, text } from "./dom.js";
import { Latest } from "./requests.js";
import { gapInWords } from "./status.js";

/**
 * @typedef {object} Answer
 * @property {import("./describe.js").Found[]} records
 * @property {number} unlisted
 * @property {string | null} damage
 * @property {import("./status.js").Coverage} coverage
 */

const requests = new Latest();
/** The query whose answer is shown or awaited. */
let shownFor = "";

/** @returns {boolean} */
export const isPanelOpen = () => !byId("panel").hidden;

/**
 * @param {number[]} place
 * @param {Record<string, string>} query The zoom and the look.
 * @param {() => void} onFilled
 */
export function openPanel(place, query, onFilled) {
  const asked = JSON.stringify([place, query]);
  if (asked === shownFor) return;
  shownFor = asked;
  /** @type {(...rows: HTMLElement[]) => void} */
  const show = (...rows) => byId("records").replaceChildren(...rows);
  /** @type {(answer: Answer) => void} */
  const onAnswer = ({ records, unlisted, coverage, damage }) => {
    const gap = damage ? `This part of the disc cannot be read: ${damage}` : gapInWords(coverage);
    show(
      ...(gap ? [text("p", gap, "failure")] : []),
      ...(records.length || damage ? records.map(describe) : [text("p", "No record here.")]),
      ...(unlisted ? [text("p", `And ${unlisted} more.`)] : []),
    );
    onFilled();
  };
  byId("place").textContent = String(place.map((degrees) => degrees.toFixed(6)));
  byId("panel").hidden = false;
  show(text("p", "Looking…"));
  requests.ask("records", { ...query, at: String(place) }, onAnswer, (reason) => {
    shownFor = "";
    show(text("p", `The request failed: ${reason}`, "failure"));
  });
}

export function closePanel() {
  requests.cancel();
  shownFor = "";
  if (byId("panel").contains(document.activeElement)) byId("map").focus();
  byId("panel").hidden = true;
}
