// What is drawn over the tiles: the parcel grid, and the mark with its parcel.

import { toWorld } from "../web/map.js";

/**
 * @typedef {import("../web/map.js").SlippyMap} SlippyMap
 * @typedef {{name: string, bounds: number[]}} Outline
 */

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
  // Huge rectangles are slow to stroke, and the half pixel keeps a line sharp.
  /** @type {(pixel: number) => number} */
  const near = (pixel) => Math.round(Math.max(-1e4, Math.min(pixel, 1e4))) + 0.5;
  const shift = shiftIntoView(map, (west + east) / 2);
  const [left, top] = map.pixelAt(toWorld(west + shift, north)).map(near);
  const [right, bottom] = map.pixelAt(toWorld(east + shift, south)).map(near);
  context.strokeRect(left, top, right - left, bottom - top);
  if (right - left > context.measureText(name).width + 8) {
    context.fillText(name, left + 4, bottom - 5);
  }
}

/** @param {SlippyMap} map @param {CanvasRenderingContext2D} context */
export function drawOverlay(map, context) {
  context.strokeStyle = context.fillStyle = "#d6336c";
  context.font = "11px system-ui, sans-serif";
  for (const outline of overlay.grid) drawOutline(map, context, outline);
  context.lineWidth = 3;
  if (overlay.parcel?.bounds.length) drawOutline(map, context, overlay.parcel);
  if (!overlay.mark) return;
  const [lon, lat] = overlay.mark;
  context.beginPath();
  context.arc(...map.pixelAt(toWorld(lon + shiftIntoView(map, lon), lat)), 9, 0, 2 * Math.PI);
  context.stroke();
}
