// A slippy map on a canvas. Positions are shares of the Web Mercator world, from its top left.

const TILE = 256;
const MAX_ZOOM = 24;
const MAX_IMAGES = 400;
/** A press that moves less than this many pixels is a click. */
const CLICK_SLOP = 5;
const KEY_STEP = 96;
/** Pixels of scrolling for one zoom. */
const WHEEL_STEP = 100;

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
  /** Whole, except during a pinch. */
  zoom = 0;
  /** Added to every tile's address. */
  query = "";
  /** What follows the row in a tile's name. */
  suffix = devicePixelRatio > 1 ? "@2x" : "";
  /** @type {() => void} */
  onMove = () => {};
  /** @type {(position: Pair) => void} */
  onClick = () => {};
  /** @type {(context: CanvasRenderingContext2D) => void} */
  onDraw = () => {};

  /**
   * By tile, the last image that loaded and the address last asked for.
   * @type {Map<string, {image?: HTMLImageElement, src: string, isAbsent?: boolean}>}
   */
  #tiles = new Map();
  /** @type {Map<number, Pair>} */
  #pointers = new Map();
  #travel = 0;
  #scrolled = 0;
  #frame = 0;

  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.canvas = canvas;
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.#travel = this.#pointers.size ? Infinity : 0;
      this.#pointers.set(event.pointerId, [event.clientX, event.clientY]);
    };
    canvas.onpointermove = (event) => this.#drag(event);
    canvas.onpointerup = canvas.onpointercancel = (event) => this.#release(event);
    canvas.ondblclick = (event) => this.zoomTo(this.zoom + 1, [event.clientX, event.clientY]);
    canvas.onwheel = (event) => this.#scroll(event);
    window.addEventListener("keydown", (event) => this.#press(event));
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
    this.centre = [x - Math.floor(x), clamp(y, 0, 1)];
    this.zoom = clamp(zoom, 0, MAX_ZOOM);
    this.redraw();
    this.onMove();
  }

  /** @param {number} zoom @param {Pair} pixel The pixel that stays where it is. */
  zoomTo(zoom, pixel = this.middle) {
    const [x, y] = this.positionAt(pixel);
    const shrink = 2 ** (this.zoom - clamp(zoom, 0, MAX_ZOOM));
    this.setView([x + (this.centre[0] - x) * shrink, y + (this.centre[1] - y) * shrink], zoom);
  }

  redraw() {
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => this.#draw());
  }

  /** @param {number} dx @param {number} dy */
  #panBy(dx, dy) {
    this.setView(this.positionAt([this.middle[0] + dx, this.middle[1] + dy]), this.zoom);
  }

  /** @param {PointerEvent} event */
  #drag({ pointerId, clientX: x, clientY: y }) {
    const last = this.#pointers.get(pointerId);
    if (!last) return;
    const other = [...this.#pointers.values()].find((pointer) => pointer !== last);
    this.#pointers.set(pointerId, [x, y]);
    this.#travel += Math.hypot(x - last[0], y - last[1]);
    this.#panBy((last[0] - x) / this.#pointers.size, (last[1] - y) / this.#pointers.size);
    if (other) {
      const spread =
        (1 + Math.hypot(x - other[0], y - other[1])) /
        (1 + Math.hypot(last[0] - other[0], last[1] - other[1]));
      this.zoomTo(this.zoom + Math.log2(spread), [(x + other[0]) / 2, (y + other[1]) / 2]);
    }
  }

  /** @param {PointerEvent} event */
  #release({ pointerId, clientX, clientY, type }) {
    if (!this.#pointers.delete(pointerId)) return;
    this.zoomTo(Math.round(this.zoom));
    if (type === "pointerup" && this.#travel < CLICK_SLOP)
      this.onClick(this.positionAt([clientX, clientY]));
  }

  /** @param {WheelEvent} event */
  #scroll(event) {
    event.preventDefault();
    this.#scrolled += event.deltaMode ? Math.sign(event.deltaY) * WHEEL_STEP : event.deltaY;
    if (Math.abs(this.#scrolled) < WHEEL_STEP / 2) return;
    this.zoomTo(this.zoom - Math.sign(this.#scrolled), [event.clientX, event.clientY]);
    this.#scrolled = 0;
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    /** @type {Record<string, (() => void) | undefined>} */
    const actions = {
      ArrowLeft: () => this.#panBy(-KEY_STEP, 0),
      ArrowRight: () => this.#panBy(KEY_STEP, 0),
      ArrowUp: () => this.#panBy(0, -KEY_STEP),
      ArrowDown: () => this.#panBy(0, KEY_STEP),
      "+": () => this.zoomTo(this.zoom + 1),
      "=": () => this.zoomTo(this.zoom + 1),
      "-": () => this.zoomTo(this.zoom - 1),
      Enter: event.target === this.canvas ? () => this.onClick(this.centre) : undefined,
    };
    const action = actions[event.key];
    if (
      !action ||
      event.ctrlKey ||
      event.metaKey ||
      event.altKey ||
      event.target instanceof HTMLSelectElement ||
      (event.target instanceof HTMLInputElement && event.target.type === "search")
    )
      return;
    event.preventDefault();
    action();
  }

  #draw() {
    const { canvas } = this;
    const context = canvas.getContext("2d");
    if (!context) return;
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    const zoom = Math.round(this.zoom);
    const count = 2 ** zoom;
    const [left, top] = this.positionAt([0, 0]).map((share) => Math.floor(share * count));
    const [right, bottom] = this.positionAt([canvas.clientWidth, canvas.clientHeight]).map(
      (share) => share * count,
    );
    /**
     * Whole device pixels, so that no line shows between tiles.
     * @type {(x: number, y: number) => number[]}
     */
    const corner = (x, y) =>
      this.pixelAt([x / count, y / count]).map((pixel) =>
        Math.round(pixel * devicePixelRatio + 1e-3),
      );
    for (let y = Math.max(top, 0); y < Math.min(bottom, count); y++) {
      for (let x = left; x < right; x++) {
        const [[x0, y0], [x1, y1]] = [corner(x, y), corner(x + 1, y + 1)];
        this.#drawTile(context, zoom, ((x % count) + count) % count, y, [x0, y0, x1 - x0, y1 - y0]);
      }
    }
    context.scale(devicePixelRatio, devicePixelRatio);
    this.onDraw(context);
  }

  /**
   * Until a tile has loaded, or if there is none, the nearest coarser one stands in for it.
   * @param {CanvasRenderingContext2D} context
   * @param {number} zoom
   * @param {number} x
   * @param {number} y
   * @param {[number, number, number, number]} box
   */
  #drawTile(context, zoom, x, y, box) {
    let isNeeded = true;
    for (let up = 0; up <= Math.min(zoom, 6); up++) {
      const name = `${zoom - up}/${x >> up}/${y >> up}`;
      if (isNeeded) this.#request(name);
      const { image, isAbsent = false } = this.#tiles.get(name) ?? {};
      isNeeded &&= isAbsent;
      if (image) {
        const side = image.width / 2 ** up;
        context.drawImage(image, (x % 2 ** up) * side, (y % 2 ** up) * side, side, side, ...box);
        return;
      }
    }
  }

  /** @param {string} name */
  #request(name) {
    const src = `${name}${this.suffix}.png?${this.query}`;
    const tile = this.#tiles.get(name) ?? { src: "" };
    // A Map keeps its order of insertion, so the first tile is the one unused for longest.
    this.#tiles.delete(name);
    this.#tiles.set(name, tile);
    if (this.#tiles.size > MAX_IMAGES) this.#tiles.delete(this.#tiles.keys().next().value ?? "");
    if (tile.src === src) return;
    tile.src = src;
    const image = Object.assign(new Image(), { src });
    image.onerror = () => {
      tile.isAbsent = true;
      this.redraw();
    };
    image.onload = () => {
      if (tile.src === src) Object.assign(tile, { image, isAbsent: false });
      this.redraw();
    };
  }
}
