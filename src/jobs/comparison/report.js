/**
 * @typedef {object} Entry
 * @property {string} name
 * @property {string} status
 * @property {string} [message]
 * @property {[number, number, number, number]} [region] Left, top, right and bottom pixel.
 * @property {string[]} [records]
 * @property {{files: (string | null)[], size: [number, number]}} [shown]
 */

const PAGE_LENGTH = 200;
const MAX_ZOOM = 64;
const ROLES = ["Expected", "Actual", "Difference"];

/** @type {(id: string) => HTMLInputElement} */
const byId = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

/** @type {{summary: string, errors: string[], entries: Entry[]}} */
const data = JSON.parse(byId("data").textContent ?? "");
let matching = data.entries;
let selected = 0;
/** The picture's point in the middle of every pane, and screen pixels to a picture pixel. */
const view = { x: 0, y: 0, zoom: 1 };

/**
 * Strings become text nodes, never markup.
 * @param {string} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 * @returns {HTMLElement}
 */
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/** @type {(id: string, lines: string[]) => void} */
const fillList = (id, lines) =>
  byId(id).replaceChildren(...lines.map((line) => element("li", "", line)));

/** Only one page of the list and one entry's pictures exist at a time. @param {number} index */
function select(index) {
  selected = Math.max(0, Math.min(index, matching.length - 1));
  const first = selected - (selected % PAGE_LENGTH);
  const rows = matching.slice(first, first + PAGE_LENGTH).map((entry, offset) => {
    const row = element("button", "", element("b", entry.status, entry.status), entry.name);
    row.ariaCurrent = String(first + offset === selected);
    row.onclick = () => select(first + offset);
    return row;
  });
  byId("list").replaceChildren(...rows);
  rows[selected - first]?.scrollIntoView({ block: "nearest" });
  byId("range").textContent =
    `${first + Math.min(1, rows.length)}–${first + rows.length} of ${matching.length}`;
  byId("previous").disabled = first === 0;
  byId("next").disabled = first + PAGE_LENGTH >= matching.length;

  const entry = matching[selected];
  byId("name").textContent = entry?.name ?? "Nothing to show";
  byId("message").textContent = entry ? (entry.message ?? "The pictures are the same.") : "";
  byId("tools").hidden = !entry?.shown;
  byId("change").disabled = !entry?.region;
  fillList("records", entry?.records ?? []);
  buildPanes();
  fit();
}

function buildPanes() {
  const mode = byId("mode").value;
  const files = matching[selected]?.shown?.files ?? [];
  /** @type {(caption: string, sources: (string | null)[]) => HTMLElement} */
  const figure = (caption, sources) => {
    const layers = sources.map((src) =>
      element("div", "layer", src ? Object.assign(new Image(), { src, alt: caption }) : "None"),
    );
    if (caption === "Difference" && matching[selected].region) layers.push(element("i", "ring"));
    return element(
      "figure",
      mode,
      element("figcaption", "", caption),
      element("div", "pane", ...layers),
    );
  };
  const caption =
    mode === "slider" ? "Expected on the left, actual on the right" : "Expected and actual in turn";
  const figures =
    mode === "side"
      ? files.map((file, role) => figure(ROLES[role], [file]))
      : [figure(caption, files.slice(0, 2))];
  byId("panes").replaceChildren(...(files.length ? figures : []));
  byId("slider").hidden = mode !== "slider";
}

/** @returns {DOMRect} */
const paneBox = () => (document.querySelector(".pane") ?? byId("panes")).getBoundingClientRect();

function layOut() {
  const { width, height } = paneBox();
  const [left, top] = [width / 2 - view.x * view.zoom, height / 2 - view.y * view.zoom].map(
    Math.round,
  );
  for (const image of document.querySelectorAll("img")) {
    image.style.transform = `translate(${left}px, ${top}px) scale(${view.zoom})`;
  }
  byId("panes").classList.toggle("enlarged", view.zoom >= 1);
  // A ring around the change, which may be too small to see.
  const [x0, y0, x1, y1] = matching[selected]?.region ?? [0, 0, 0, 0];
  for (const ring of document.querySelectorAll("i")) {
    ring.style.translate = `${left + x0 * view.zoom}px ${top + y0 * view.zoom}px`;
    ring.style.width = `${(x1 - x0 + 1) * view.zoom}px`;
    ring.style.height = `${(y1 - y0 + 1) * view.zoom}px`;
  }
  const actual = document.querySelector(".slider .layer + .layer");
  if (actual instanceof HTMLElement)
    actual.style.clipPath = `inset(0 0 0 ${byId("slider").value}%)`;
  byId("zoom").textContent = `${Math.round(view.zoom * 100)}%`;
}

/** @param {number[]} box Left, top, right and bottom edge. */
function show([left, top, right, bottom]) {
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
  show([0, 0, ...(matching[selected]?.shown?.size ?? [1, 1])]);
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

byId("panes").onwheel = (event) => {
  event.preventDefault();
  zoomBy(event.deltaY < 0 ? 1.25 : 0.8, ...fromMiddle(event));
};
byId("panes").onpointermove = (event) => {
  if (event.buttons) {
    view.x -= event.movementX / view.zoom;
    view.y -= event.movementY / view.zoom;
    layOut();
  }
  const [dx, dy] = fromMiddle(event);
  byId("position").textContent =
    `(${Math.floor(view.x + dx / view.zoom)}, ${Math.floor(view.y + dy / view.zoom)})`;
};
byId("mode").onchange = () => {
  buildPanes();
  layOut();
};
byId("change").onclick = () => {
  const [left, top, right, bottom] = matching[selected]?.region ?? [0, 0, 0, 0];
  show([left - 4, top - 4, right + 5, bottom + 5]);
};
byId("filter").oninput = () => {
  const wanted = byId("filter").value.toLowerCase();
  matching = data.entries.filter((entry) =>
    `${entry.status} ${entry.name}`.toLowerCase().includes(wanted),
  );
  select(0);
};
byId("slider").oninput = layOut;
byId("fit").onclick = fit;
byId("in").onclick = () => zoomBy(2);
byId("out").onclick = () => zoomBy(0.5);
byId("previous").onclick = () => select(selected - (selected % PAGE_LENGTH) - PAGE_LENGTH);
byId("next").onclick = () => select(selected - (selected % PAGE_LENGTH) + PAGE_LENGTH);
window.onresize = layOut;
window.onkeydown = (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step && !(event.target instanceof HTMLSelectElement)) {
    event.preventDefault();
    select(selected + step);
  }
};

// The plain list stays where a server's policy keeps this script from running.
byId("plain").remove();
for (const part of document.querySelectorAll("nav, main")) part.removeAttribute("hidden");
byId("summary").textContent = data.summary;
fillList("errors", data.errors);
select(0);
