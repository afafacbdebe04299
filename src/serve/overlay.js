// What is drawn over the tiles: the parcel grid, and the mark with its parcel.

import { toWorld } from "../web/map.js";

/**
 * @typedef {import("../web/map.js").SlippyMap} SlippyMap
 * @typedef {{name: string, bounds: number[]}} Outline
 */

/** The mark keeps this many pixels from the cards and from the window's edge. */
const CLEARANCE = 20;

export const overlay = {
  /** @type {Outline[]} */
  grid: [],
  /** Longitude and latitude. @type {number[] | null} */
  mark: null,
  /** The parcel that was searched for. Its bounds are empty until they are known. @type {Outline | null} */
  parcel: null,
};

/** The multiple of 360 degrees that brings `lon` nearest to the view. @type {(map: SlippyMap, lon: number) => number} */
const shiftIntoView = (map, lon) => 360 * Math.round(map.centre[0] - toWorld(lon, 0)[0]);

/** @param {SlippyMap} map @param {CanvasRenderingContext2D} context @param {Outline} outline */
function drawOutline(map, context, { name, bounds: [west, south, east, north] }) {
  const shift = shiftIntoView(map, (west + east) / 2);
  const corners = [toWorld(west + shift, north), toWorld(east + shift, south)].map((corner) =>
    map.pixelAt(corner),
  );
  // A parcel that is all around the view gets a dashed frame at the window's edge.
  const isAround = map.middle.every(
    (half, axis) => corners[0][axis] < 0 && corners[1][axis] > 2 * half,
  );
  const margin = isAround ? -3 : 1e4;
  // Huge rectangles are slow to stroke, and the half pixel keeps a line sharp.
  /** @type {(pixel: number, axis: number) => number} */
  const near = (pixel, axis) =>
    Math.round(Math.max(-margin, Math.min(pixel, 2 * map.middle[axis] + margin))) + 0.5;
  const [[left, top], [right, bottom]] = corners.map((corner) => corner.map(near));
  context.setLineDash(isAround ? [8, 8] : []);
  context.strokeRect(left, top, right - left, bottom - top);
  context.setLineDash([]);
  if (right - left > context.measureText(name).width + 8) {
    context.fillText(name, left + 4, bottom - 5);
  }
}

/** @type {(map: SlippyMap, place: number[]) => import("../web/map.js").Pair} */
const pixelOf = (map, [lon, lat]) => map.pixelAt(toWorld(lon + shiftIntoView(map, lon), lat));

/** Pans by as little as brings the mark out from under the cards. @param {SlippyMap} map */
export function uncoverMark(map) {
  if (!overlay.mark) return;
  const [x, y] = pixelOf(map, overlay.mark);
  const cards = [...document.querySelectorAll(".card")].map((card) => card.getBoundingClientRect());
  const shown = cards.filter(({ width }) => width);
  /** @type {(pixel: number[]) => boolean} */
  const isClear = ([x, y]) =>
    shown.every(
      ({ left, top, right, bottom }) =>
        Math.max(left - x, x - right, top - y, y - bottom) > CLEARANCE - 1,
    );
  if (isClear([x, y])) return;
  /** @type {(pixel: number[]) => boolean} */
  const isInView = (pixel) =>
    pixel.every((at, axis) => Math.abs(at - map.middle[axis]) < map.middle[axis] - CLEARANCE);
  const columns = [
    x,
    map.middle[0],
    ...shown.flatMap(({ left, right }) => [left - CLEARANCE, right + CLEARANCE]),
  ];
  const rows = [
    y,
    map.middle[1],
    ...shown.flatMap(({ top, bottom }) => [top - CLEARANCE, bottom + CLEARANCE]),
  ];
  const spots = columns.flatMap((column) => rows.map((row) => [column, row]));
  const moves = spots
    .filter(isClear)
    .filter(isInView)
    .map(([column, row]) => [x - column, y - row]);
  const [shortest] = moves.sort((a, b) => Math.hypot(...a) - Math.hypot(...b));
  if (shortest) map.panBy(shortest[0], shortest[1]);
}

/** @param {SlippyMap} map @param {CanvasRenderingContext2D} context */
export function drawOverlay(map, context) {
  context.strokeStyle = context.fillStyle = "#d6336c";
  context.font = "11px system-ui, sans-serif";
  for (const outline of overlay.grid) drawOutline(map, context, outline);
  context.lineWidth = 3;
  if (overlay.parcel?.bounds.length) drawOutline(map, context, overlay.parcel);
  if (!overlay.mark) return;
  context.beginPath();
  context.arc(...pixelOf(map, overlay.mark), 9, 0, 2 * Math.PI);
  context.stroke();
}
