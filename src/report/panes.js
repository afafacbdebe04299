// Shows one entry's pictures in panes that pan and zoom together.

/**
 * @typedef {object} Mark
 * @property {number[]} bounds Its left, top, right and bottom pixel.
 * @property {string | null} path Without one, it is a patch of changed pixels.
 * @property {string} color
 * @property {number | null} figure The index of the one figure that it lies on.
 * @property {number[]} lines The indexes of the lines that tell of it.
 *
 * @typedef {object} Pictures
 * @property {{caption: string, file: string | null}[]} figures
 * @property {[number, number]} size
 * @property {Mark[]} marks
 * @property {boolean} is_explained Whether the lines name what lies under the marks.
 */

const MAX_ZOOM = 64;
const SVG = "http://www.w3.org/2000/svg";
/** So many pixels show around a mark that is magnified: a patch, or an item on its map. */
const [PATCH_MARGIN, ITEM_MARGIN] = [8, 48];
/** A press that moves more than this many pixels is a drag. */
const DRAG_SLOP = 4;

/** @type {(id: string) => HTMLInputElement} */
export const byId = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

/** @type {Pictures} */
const NO_PICTURES = { figures: [], size: [1, 1], marks: [], is_explained: false };
let pictures = NO_PICTURES;
let nextMark = 0;
/** The index of the mark that is magnified. */
let chosen = -1;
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
  offerMark(0);
  buildPanes();
  fit();
}

/** A line that has a mark leads to it. @type {(lines: string[], shown?: Pictures | null) => void} */
export const showLines = (lines, shown) => {
  const marks = shown?.marks ?? [];
  const items = lines.map((text, line) => {
    const index = marks.findIndex((mark) => mark.lines.includes(line));
    if (index < 0) return element("li", "", text);
    const button = element("button", "", text);
    if (marks[index].path) button.style.color = marks[index].color;
    button.onclick = () => magnify(marks[chosen]?.lines.includes(line) ? chosen : index);
    return element("li", "", button);
  });
  byId("records").replaceChildren(...items);
};

/** One figure's picture, with the shapes of its items over it. @param {number} figure */
function layer(figure) {
  const { caption, file } = pictures.figures[figure];
  if (!file) return element("div", "layer", "None");
  const shapes = document.createElementNS(SVG, "svg");
  shapes.setAttribute("viewBox", `0 0 ${pictures.size.join(" ")}`);
  pictures.marks.forEach((mark, index) => {
    if (!mark.path || (mark.figure ?? figure) !== figure) return;
    const shape = shapes.appendChild(document.createElementNS(SVG, "path"));
    shape.setAttribute("d", mark.path);
    shape.setAttribute("stroke", mark.color);
    shape.dataset.index = String(index);
  });
  return element("div", "layer", Object.assign(new Image(), { src: file, alt: caption }), shapes);
}

function buildPanes() {
  const mode = byId("mode").value;
  /** @type {(caption: string, figures: number[]) => HTMLElement} */
  const figure = (caption, figures) => {
    const outlines = pictures.marks.flatMap((mark, index) => {
      const outline = element("i", "patch");
      outline.dataset.index = String(index);
      return mark.path ? [] : [outline];
    });
    const pane = element("div", "pane", ...figures.map(layer), ...outlines);
    return element("figure", mode, element("figcaption", "", caption), pane);
  };
  const captions = pictures.figures.map(({ caption }) => caption);
  const both = captions.slice(0, 2).join(mode === "slider" ? " | " : " \u21c4 ");
  const figures =
    mode === "side" || captions.length < 2
      ? captions.map((caption, index) => figure(caption, [index]))
      : [figure(both, [0, 1])];
  byId("panes").replaceChildren(...figures);
  byId("mode").hidden = captions.length < 2;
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
  const [across, down] = pictures.size.map((side) => `${side * view.zoom}px`);
  for (const { style } of byId("panes").querySelectorAll("svg")) {
    Object.assign(style, { left: `${left}px`, top: `${top}px`, width: across, height: down });
  }
  byId("panes").classList.toggle("enlarged", view.zoom >= 1);
  for (const outline of document.querySelectorAll("i")) {
    const [x0, y0, x1, y1] = pictures.marks[Number(outline.dataset.index)].bounds;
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
  choose(-1);
  showBox([0, 0, ...pictures.size]);
}

/** @param {number} index */
function offerMark(index) {
  const count = pictures.marks.length;
  const noun = pictures.marks[0]?.path ? "mark" : "patch";
  nextMark = index % count;
  byId("change").hidden = !count;
  byId("change").textContent = `Magnify ${noun} ${nextMark + 1} of ${count}`;
}

/** @param {number} index */
function magnify(index) {
  if (!pictures.marks.length) return;
  const { bounds, path } = pictures.marks[index];
  const [left, top, right, bottom] = bounds;
  const margin = path ? ITEM_MARGIN : PATCH_MARGIN;
  choose(index);
  showBox([left - margin, top - margin, right + margin + 1, bottom + margin + 1]);
  document.querySelector(".pane")?.scrollIntoView({ block: "nearest" });
  offerMark(index + 1);
}

/** Highlights an item's mark and its line, or lists only what lies under a patch. @param {number} index */
function choose(index) {
  chosen = index;
  const lines = pictures.marks[index]?.lines;
  for (const shape of byId("panes").querySelectorAll("path")) {
    const [line] = pictures.marks[Number(shape.dataset.index)].lines;
    shape.classList.toggle("chosen", lines?.includes(line) ?? false);
  }
  const where = lines ? `patch ${index + 1}` : "the changed pixels";
  byId("under").hidden = !pictures.is_explained;
  byId("under").textContent = `Under ${where} now. A record that has been removed cannot be named.`;
  byId("records")
    .querySelectorAll("li")
    .forEach((item, line) => {
      const isOwn = lines?.includes(line);
      item.hidden = pictures.is_explained && isOwn === false;
      item.ariaCurrent = String(!pictures.is_explained && isOwn === true);
      if (item.ariaCurrent === "true") item.scrollIntoView({ block: "nearest" });
    });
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
    // Where the page can scroll, the wheel is for that. A pinch on a trackpad comes with Ctrl.
    if (!event.ctrlKey && document.documentElement.scrollHeight > innerHeight) return;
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
    const index = target instanceof Element ? target.getAttribute("data-index") : null;
    if (index && travel <= DRAG_SLOP) magnify(Number(index));
  };
  byId("mode").onchange = () => {
    buildPanes();
    layOut();
  };
  byId("change").onclick = () => magnify(nextMark);
  byId("slider").oninput = window.onresize = layOut;
  byId("fit").onclick = fit;
  byId("in").onclick = () => zoomBy(2);
  byId("out").onclick = () => zoomBy(0.5);
}
