// Shows one entry's pictures in panes that pan and zoom together.

/**
 * @typedef {object} Pictures
 * @property {(string | null)[]} files Expected, actual and difference.
 * @property {[number, number]} size
 * @property {number[][]} patches The left, top, right and bottom pixel of each.
 */

const MAX_ZOOM = 64;
const ROLES = ["Expected", "Actual", "Difference"];
/** So many pixels show around a patch that is magnified. */
const PATCH_MARGIN = 8;
/** A press that moves more than this many pixels is a drag. */
const DRAG_SLOP = 4;

/** @type {(id: string) => HTMLInputElement} */
export const byId = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

/** @type {Pictures} */
const NO_PICTURES = { files: [], size: [1, 1], patches: [] };
let pictures = NO_PICTURES;
let nextPatch = 0;
/** The picture's point in the middle of every pane, and screen pixels to a picture pixel. */
const view = { x: 0, y: 0, zoom: 1 };

/**
 * Strings become text nodes, never markup.
 * @param {string} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 * @returns {HTMLElement}
 */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/** @param {Pictures | null | undefined} shown */
export function showPictures(shown) {
  pictures = shown ?? NO_PICTURES;
  byId("tools").hidden = !shown;
  offerPatch(0);
  buildPanes();
  fit();
}

function buildPanes() {
  const mode = byId("mode").value;
  /** @type {(caption: string, sources: (string | null)[]) => HTMLElement} */
  const figure = (caption, sources) => {
    const layers = sources.map((src) =>
      element("div", "layer", src ? Object.assign(new Image(), { src, alt: caption }) : "None"),
    );
    const outlines = pictures.patches.map((_, index) => {
      const outline = element("i", "patch");
      outline.dataset.index = String(index);
      return outline;
    });
    const pane = element("div", "pane", ...layers, ...outlines);
    return element("figure", mode, element("figcaption", "", caption), pane);
  };
  const caption =
    mode === "slider" ? "Expected on the left, actual on the right" : "Expected and actual in turn";
  const figures =
    mode === "side"
      ? pictures.files.map((file, role) => figure(ROLES[role], [file]))
      : [figure(caption, pictures.files.slice(0, 2))];
  byId("panes").replaceChildren(...(pictures.files.length ? figures : []));
  byId("slider").hidden = mode !== "slider";
}

/** @returns {DOMRect} */
const paneBox = () => (document.querySelector(".pane") ?? byId("panes")).getBoundingClientRect();

function layOut() {
  const { width, height } = paneBox();
  const left = Math.round(width / 2 - view.x * view.zoom);
  const top = Math.round(height / 2 - view.y * view.zoom);
  for (const image of document.querySelectorAll("img")) {
    image.style.transform = `translate(${left}px, ${top}px) scale(${view.zoom})`;
  }
  byId("panes").classList.toggle("enlarged", view.zoom >= 1);
  for (const outline of document.querySelectorAll("i")) {
    const [x0, y0, x1, y1] = pictures.patches[Number(outline.dataset.index)];
    outline.style.translate = `${left + x0 * view.zoom}px ${top + y0 * view.zoom}px`;
    outline.style.width = `${(x1 - x0 + 1) * view.zoom}px`;
    outline.style.height = `${(y1 - y0 + 1) * view.zoom}px`;
  }
  const actual = document.querySelector(".slider .layer + .layer");
  if (actual instanceof HTMLElement) {
    actual.style.clipPath = `inset(0 0 0 ${byId("slider").value}%)`;
  }
  byId("zoom").textContent = `${Math.round(view.zoom * 100)}%`;
}

/** @param {number[]} box Left, top, right and bottom edge. */
function showBox([left, top, right, bottom]) {
  const { width, height } = paneBox();
  const zoom = Math.min(width / (right - left), height / (bottom - top), MAX_ZOOM);
  Object.assign(view, {
    x: (left + right) / 2,
    y: (top + bottom) / 2,
    zoom: zoom > 1 ? Math.floor(zoom) : zoom,
  });
  layOut();
}

function fit() {
  showBox([0, 0, ...pictures.size]);
}

/** @param {number} index */
function offerPatch(index) {
  const count = pictures.patches.length;
  nextPatch = index % count;
  byId("change").hidden = !count;
  byId("change").textContent = `Magnify patch ${nextPatch + 1} of ${count}`;
}

/** @param {number} index */
function magnify(index) {
  if (!pictures.patches.length) return;
  const [left, top, right, bottom] = pictures.patches[index];
  const [before, after] = [PATCH_MARGIN, PATCH_MARGIN + 1];
  showBox([left - before, top - before, right + after, bottom + after]);
  offerPatch(index + 1);
}

/**
 * Keeps the picture still at an offset from the middle.
 * @type {(factor: number, dx?: number, dy?: number) => void}
 */
const zoomBy = (factor, dx = 0, dy = 0) => {
  const zoom = Math.max(1 / 32, Math.min(view.zoom * factor, MAX_ZOOM));
  const shift = 1 / view.zoom - 1 / zoom;
  Object.assign(view, { x: view.x + dx * shift, y: view.y + dy * shift, zoom });
  layOut();
};

/** @type {(event: MouseEvent) => [number, number]} */
const fromMiddle = (event) => {
  const pane = event.target instanceof Element ? event.target.closest(".pane") : null;
  const box = (pane ?? byId("panes")).getBoundingClientRect();
  return [event.clientX - box.left - box.width / 2, event.clientY - box.top - box.height / 2];
};

export function connectPanes() {
  const panes = byId("panes");
  let travel = 0;
  panes.onwheel = (event) => {
    event.preventDefault();
    zoomBy(event.deltaY < 0 ? 1.25 : 0.8, ...fromMiddle(event));
  };
  panes.onpointerdown = () => {
    travel = 0;
  };
  panes.onpointermove = (event) => {
    if (event.buttons) {
      travel += Math.hypot(event.movementX, event.movementY);
      view.x -= event.movementX / view.zoom;
      view.y -= event.movementY / view.zoom;
      layOut();
    }
    const [dx, dy] = fromMiddle(event);
    byId("position").textContent =
      `(${Math.floor(view.x + dx / view.zoom)}, ${Math.floor(view.y + dy / view.zoom)})`;
  };
  panes.onclick = ({ target }) => {
    const index = target instanceof HTMLElement ? target.dataset.index : undefined;
    if (index && travel <= DRAG_SLOP) magnify(Number(index));
  };
  byId("mode").onchange = () => {
    buildPanes();
    layOut();
  };
  byId("change").onclick = () => magnify(nextPatch);
  byId("slider").oninput = window.onresize = layOut;
  byId("fit").onclick = fit;
  byId("in").onclick = () => zoomBy(2);
  byId("out").onclick = () => zoomBy(0.5);
}
