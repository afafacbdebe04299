// A slippy map on a canvas. Positions are shares of the Web Mercator world, from its top left.

import { TileLoader } from "./tiles.js";

const TILE = 256;
const MAX_ZOOM = 24;
/** A tile stands in for a finer one across at most this many zooms, or its labels would be huge. */
const MAX_STAND_IN_ZOOMS = 2;

/** @typedef {[number, number]} Pair */

/** @type {(value: number, low: number, high: number) => number} */
const clamp = (value, low, high) => Math.max(low, Math.min(value, high));

/** @type {(lon: number, lat: number) => Pair} */
export const toWorld = (lon, lat) => [
  (lon + 180) / 360,
  0.5 - Math.atanh(Math.sin((clamp(lat, -89, 89) * Math.PI) / 180)) / (2 * Math.PI),
];

/** @type {(position: Pair) => Pair} */
export const toDegrees = ([x, y]) => [
  (x - Math.floor(x)) * 360 - 180,
  (Math.atan(Math.sinh(Math.PI * (1 - 2 * y))) * 180) / Math.PI,
];

export class SlippyMap {
  /** @type {Pair} */
  centre = [0.5, 0.5];
  /** One of `zooms`, except during a pinch. */
  zoom = 0;
  /** The zooms that have tiles, in rising order. */
  zooms = Array.from({ length: MAX_ZOOM + 1 }, (_, zoom) => zoom);
  /** The centre stays within this left, top, right and bottom. */
  limits = [-Infinity, 0, Infinity, 1];
  tiles = new TileLoader(() => this.redraw());
  /** The tiles in view, from the middle outwards. @type {string[]} */
  tilesInView = [];
  /** @type {() => void} */
  onMove = () => {};
  /** @type {(context: CanvasRenderingContext2D) => void} */
  onDraw = () => {};

  #frame = 0;

  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.canvas = canvas;
    window.addEventListener("resize", () => this.setView(this.centre, this.zoom));
  }

  /** @returns {Pair} */
  get middle() {
    return [this.canvas.clientWidth / 2, this.canvas.clientHeight / 2];
  }

  /** The width of the world in pixels. @returns {number} */
  get size() {
    return TILE * 2 ** this.zoom;
  }

  /** The zoom whose tiles are shown. @returns {number} */
  get tileZoom() {
    return this.nearestZoom(this.zoom);
  }

  /** @param {number} wanted @returns {number} */
  nearestZoom(wanted) {
    return this.zooms.reduce((best, zoom) =>
      Math.abs(zoom - wanted) < Math.abs(best - wanted) ? zoom : best,
    );
  }

  /** @param {Pair} pixel @returns {Pair} */
  positionAt([x, y]) {
    return [
      this.centre[0] + (x - this.middle[0]) / this.size,
      this.centre[1] + (y - this.middle[1]) / this.size,
    ];
  }

  /** @param {Pair} position @returns {Pair} */
  pixelAt([x, y]) {
    return [
      (x - this.centre[0]) * this.size + this.middle[0],
      (y - this.centre[1]) * this.size + this.middle[1],
    ];
  }

  /** @param {Pair} centre @param {number} zoom */
  setView([x, y], zoom) {
    const [left, top, right, bottom] = this.limits;
    const limited = clamp(x, left, right);
    this.centre = [limited - Math.floor(limited), clamp(y, top, bottom)];
    this.zoom = this.#limitZoom(zoom);
    this.redraw();
    this.onMove();
  }

  /** @param {number} zoom @param {Pair} pixel The pixel that stays where it is. */
  zoomTo(zoom, pixel = this.middle) {
    const [x, y] = this.positionAt(pixel);
    const shrink = 2 ** (this.zoom - this.#limitZoom(zoom));
    this.setView([x + (this.centre[0] - x) * shrink, y + (this.centre[1] - y) * shrink], zoom);
  }

  /** Goes to the next zoom that has tiles. @param {number} step 1 or -1. @param {Pair} pixel */
  stepZoom(step, pixel = this.middle) {
    this.zoomTo(this.zooms[this.zooms.indexOf(this.tileZoom) + step] ?? this.tileZoom, pixel);
  }

  /** @param {number} dx @param {number} dy */
  panBy(dx, dy) {
    this.setView(this.positionAt([this.middle[0] + dx, this.middle[1] + dy]), this.zoom);
  }

  redraw() {
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => this.#draw());
  }

  /** @param {number} zoom @returns {number} */
  #limitZoom(zoom) {
    // A pinch across a gap in the zooms would else ask for very many tiny tiles.
    const nearest = this.nearestZoom(zoom);
    const limited = clamp(zoom, nearest - 1, nearest + 1);
    return clamp(limited, Math.min(...this.zooms), Math.max(...this.zooms));
  }

  #draw() {
    const { canvas, tileZoom: zoom } = this;
    const context = canvas.getContext("2d");
    if (!context) return;
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    const count = 2 ** zoom;
    /**
     * Whole device pixels, so that no line shows between tiles.
     * @type {(x: number, y: number) => number[]}
     */
    const corner = (x, y) =>
      this.pixelAt([x / count, y / count]).map((pixel) =>
        Math.round(pixel * devicePixelRatio + 1e-3),
      );
    this.tilesInView = this.#cellsInView(count).map(([x, y]) => {
      const [[x0, y0], [x1, y1]] = [corner(x, y), corner(x + 1, y + 1)];
      const column = ((x % count) + count) % count;
      this.#drawTile(context, zoom, column, y, [x0, y0, x1 - x0, y1 - y0]);
      return `${zoom}/${column}/${y}`;
    });
    this.tiles.want(this.tilesInView);
    context.scale(devicePixelRatio, devicePixelRatio);
    this.onDraw(context);
  }

  /** Of a grid of `count` tiles a side, from the middle outwards. @param {number} count */
  #cellsInView(count) {
    const [left, top] = this.positionAt([0, 0]).map((share) => Math.floor(share * count));
    const far = this.positionAt([this.canvas.clientWidth, this.canvas.clientHeight]);
    /** @type {Pair[]} */
    const cells = [];
    for (let y = Math.max(top, 0); y < Math.min(far[1], 1) * count; y++) {
      for (let x = left; x < far[0] * count; x++) cells.push([x, y]);
    }
    /** @type {(cell: Pair) => number} */
    const distance = ([x, y]) =>
      Math.hypot(x + 0.5 - this.centre[0] * count, y + 0.5 - this.centre[1] * count);
    return cells.sort((a, b) => distance(a) - distance(b));
  }

  /**
   * While a tile is loading, a coarser one stands in for it. One that has failed stays empty.
   * @param {CanvasRenderingContext2D} context
   * @param {number} zoom
   * @param {number} x
   * @param {number} y
   * @param {[number, number, number, number]} box
   */
  #drawTile(context, zoom, x, y, box) {
    if (this.tiles.hasFailed(`${zoom}/${x}/${y}`)) return;
    for (let up = 0; up <= MAX_STAND_IN_ZOOMS; up++) {
      const image = this.tiles.imageOf(`${zoom - up}/${x >> up}/${y >> up}`);
      if (!image) continue;
      const side = image.width / 2 ** up;
      context.drawImage(image, (x % 2 ** up) * side, (y % 2 ** up) * side, side, side, ...box);
      return;
    }
  }
}
