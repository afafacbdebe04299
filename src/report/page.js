// The list of a report's entries, and the one that is chosen. The address names that one.

import { byId, connectPanes, element, showLines, showPictures } from "./panes.js";

/**
 * @typedef {object} Entry
 * @property {string} name
 * @property {string} link The fragment of its address.
 * @property {string} status
 * @property {string} message
 * @property {boolean} fails
 * @property {string[]} lines
 * @property {import("./panes.js").Pictures | null} shown
 */

const PAGE_LENGTH = 200;
/** Safari throws if the address changes over 100 times in 30 seconds. */
const SETTLE_MS = 320;

/** @type {Entry[]} */
const entries = JSON.parse(byId("data").textContent ?? "");
let matching = entries;
let selected = 0;
let [settling, addressedAt] = [0, -Infinity];

/** Only one page of the list and one entry's pictures exist at a time. @param {number} index */
function select(index) {
  clearTimeout(settling);
  selected = Math.max(0, Math.min(index, matching.length - 1));
  listPage();
  const entry = matching.at(selected);
  byId("name").textContent = entry?.name ?? "Nothing to show";
  byId("message").textContent =
    entry?.message || (entry?.fails === false ? "It is as expected." : "");
  showLines(entry?.lines ?? [], entry?.shown);
  showPictures(entry?.shown);
}

function listPage() {
  const [list, first] = [byId("list"), selected - (selected % PAGE_LENGTH)];
  const hasFocus = list.contains(document.activeElement);
  const rows = matching.slice(first, first + PAGE_LENGTH).map((entry, offset) => {
    const { name, link, status, fails } = entry;
    const isCurrent = first + offset === selected;
    // The list is one stop for the Tab key, and the arrow keys move within it.
    const state = {
      href: `#${link}`,
      ariaCurrent: String(isCurrent),
      tabIndex: isCurrent ? 0 : -1,
    };
    return Object.assign(
      element("a", "", element("b", fails ? "" : "passes", status), name),
      state,
    );
  });
  list.replaceChildren(...rows);
  rows[selected - first]?.scrollIntoView({ block: "nearest" });
  if (hasFocus) rows[selected - first]?.focus();
  byId("range").textContent =
    `${first + Math.min(1, rows.length)}–${first + rows.length} of ${matching.length}`;
  byId("previous").disabled = first === 0;
  byId("next").disabled = first + PAGE_LENGTH >= matching.length;
}

/** Unlike a click on a link, this adds no step to the browser's history. @param {number} index */
function moveTo(index) {
  select(index);
  if (!matching.length) return;
  const address = `#${matching[selected].link}`;
  const write = () => {
    history.replaceState(null, "", address);
    addressedAt = performance.now();
  };
  const wait = addressedAt + SETTLE_MS - performance.now();
  if (wait > 0) settling = setTimeout(write, wait);
  else write();
}

function readAddress() {
  /** @type {(entry: Entry) => boolean} */
  const isLinked = ({ link }) => `#${link}` === location.hash;
  if (!matching.some(isLinked)) {
    byId("filter").value = "";
    matching = entries;
  }
  const index = matching.findIndex(isLinked);
  select(index);
  if (index < 0 && location.hash.includes("/")) {
    byId("message").prepend("The address names something that is not in this report. ");
  }
}

byId("filter").oninput = () => {
  const wanted = byId("filter").value.toLowerCase();
  matching = entries.filter(({ status, name }) =>
    `${status} ${name}`.toLowerCase().includes(wanted),
  );
  moveTo(0);
};
byId("previous").onclick = () => moveTo(selected - (selected % PAGE_LENGTH) - PAGE_LENGTH);
byId("next").onclick = () => moveTo(selected - (selected % PAGE_LENGTH) + PAGE_LENGTH);
window.onhashchange = readAddress;
window.onkeydown = (event) => {
  const { target, key } = event;
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (target instanceof Element && target.closest("select, #slider, #records")) return;
  const step = { ArrowDown: 1, ArrowUp: -1 }[key];
  if (step) {
    event.preventDefault();
    moveTo(selected + step);
  } else if (key.toLowerCase() === "n" && target !== byId("filter")) {
    byId("change").click();
  }
};

// The plain list stays where a server's policy keeps this script from running.
byId("plain").remove();
document.body.className = "scripted";
for (const part of document.querySelectorAll("nav, main")) part.removeAttribute("hidden");
connectPanes();
readAddress();
