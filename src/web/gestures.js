// Moves a map by mouse, touch and keyboard.

/** A press that moves less than this many pixels is a click. */
const CLICK_SLOP = 5;
/** A click counts once no second one has come for this long. */
const DOUBLE_CLICK_MS = 300;
/** The pixels that an arrow key pans by, and with Shift. */
const [KEY_STEP, FINE_KEY_STEP] = [96, 4];
/** Pixels of scrolling for one zoom. */
const WHEEL_STEP = 50;
/** Scrolling makes at most one zoom in this time, and a pause as long ends it. */
const WHEEL_MS = 180;
/** A trackpad goes on scrolling after a flick, ever more slowly. Below this share of its speed, it does not count. */
const COASTING = 0.8;
/** These need all keys for themselves, and a list its arrow keys. */
const [OWN_KEYS, OWN_ARROWS] = ["select, [type=search]", "aside"];

export class Gestures {
  /**
   * Gets the position that was clicked, or the middle for the Enter key.
   * @type {(position: import("./map.js").Pair, isByKey: boolean) => void}
   */
  onClick = () => {};

  /** @type {Map<number, [number, number]>} */
  #pointers = new Map();
  #travel = 0;
  /** The scrolling that is under way. Its times are those of its last event and its last zoom. */
  #wheel = { pixels: 0, fastest: 0, lastAt: -Infinity, zoomedAt: -Infinity };
  #clicking = 0;

  /** @param {import("./map.js").SlippyMap} map */
  constructor(map) {
    this.map = map;
    const { canvas } = map;
    canvas.onpointerdown = (event) => {
      clearTimeout(this.#clicking);
      canvas.setPointerCapture(event.pointerId);
      this.#travel = this.#pointers.size ? Infinity : 0;
      this.#pointers.set(event.pointerId, [event.clientX, event.clientY]);
    };
    canvas.onpointermove = (event) => this.#drag(event);
    canvas.onpointerup = canvas.onpointercancel = (event) => this.#release(event);
    canvas.ondblclick = (event) => {
      clearTimeout(this.#clicking);
      map.stepZoom(1, [event.clientX, event.clientY]);
    };
    canvas.onwheel = (event) => this.#scroll(event);
    window.addEventListener("keydown", (event) => this.#press(event));
  }

  /** @param {PointerEvent} event */
  #drag({ pointerId, clientX: x, clientY: y }) {
    const { map } = this;
    const last = this.#pointers.get(pointerId);
    if (!last) return;
    const other = [...this.#pointers.values()].find((pointer) => pointer !== last);
    this.#pointers.set(pointerId, [x, y]);
    this.#travel += Math.hypot(x - last[0], y - last[1]);
    map.panBy((last[0] - x) / this.#pointers.size, (last[1] - y) / this.#pointers.size);
    if (other) {
      const spread =
        (1 + Math.hypot(x - other[0], y - other[1])) /
        (1 + Math.hypot(last[0] - other[0], last[1] - other[1]));
      map.zoomTo(map.zoom + Math.log2(spread), [(x + other[0]) / 2, (y + other[1]) / 2]);
    }
  }

  /** @param {PointerEvent} event */
  #release({ pointerId, clientX, clientY, type }) {
    const { map } = this;
    if (!this.#pointers.delete(pointerId)) return;
    map.zoomTo(map.tileZoom);
    if (type !== "pointerup" || this.#travel >= CLICK_SLOP) return;
    const position = map.positionAt([clientX, clientY]);
    this.#clicking = setTimeout(() => this.onClick(position, false), DOUBLE_CLICK_MS);
  }

  /** @param {WheelEvent} event */
  #scroll(event) {
    event.preventDefault();
    const [wheel, now] = [this.#wheel, event.timeStamp];
    const pixels = event.deltaMode ? Math.sign(event.deltaY) * WHEEL_STEP : event.deltaY;
    // A pinch on a trackpad comes with the Control key, and does not coast.
    if (now - wheel.lastAt > WHEEL_MS || event.ctrlKey) wheel.fastest = 0;
    Object.assign(wheel, { fastest: Math.max(wheel.fastest, Math.abs(pixels)), lastAt: now });
    if (now - wheel.zoomedAt < WHEEL_MS || Math.abs(pixels) < COASTING * wheel.fastest) return;
    wheel.pixels += pixels;
    if (Math.abs(wheel.pixels) < WHEEL_STEP) return;
    this.map.stepZoom(-Math.sign(wheel.pixels), [event.clientX, event.clientY]);
    Object.assign(wheel, { pixels: 0, zoomedAt: now });
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const { map } = this;
    const step = event.shiftKey ? FINE_KEY_STEP : KEY_STEP;
    /** @type {Record<string, (() => void) | undefined>} */
    const actions = {
      ArrowLeft: () => map.panBy(-step, 0),
      ArrowRight: () => map.panBy(step, 0),
      ArrowUp: () => map.panBy(0, -step),
      ArrowDown: () => map.panBy(0, step),
      "+": () => map.stepZoom(1),
      "=": () => map.stepZoom(1),
      "-": () => map.stepZoom(-1),
      Enter: event.target === map.canvas ? () => this.onClick(map.centre, true) : undefined,
    };
    const action = actions[event.key];
    const owners = event.key.startsWith("Arrow") ? `${OWN_KEYS}, ${OWN_ARROWS}` : OWN_KEYS;
    const isTaken = event.target instanceof Element && event.target.closest(owners);
    if (!action || isTaken || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }
}
