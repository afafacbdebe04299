// The page of a tile folder: a map that stays within the stored zooms and bounds.

import { Gestures } from "../../web/gestures.js";
import { SlippyMap, toDegrees, toWorld } from "../../web/map.js";

const SETTLE_MS = 120;
/** How often a missing tile in the middle is asked for. Others are asked for once. */
const MAX_TRIES = 4;
/** An anchor with only a web address and text, or a web address that stands alone. */
const PLAIN_LINK =
  /<a href=(["'])(https?:\/\/[^\s"'<>]+)\1(?: (?:target|rel)=["'][\w ]*["'])*>([^<>]+)<\/a>|(^|[\s(])(https?:\/\/[^\s"'<>]*[\w/])/gi;

/** @type {(selector: string) => HTMLButtonElement} */
const find = (selector) => /** @type {HTMLButtonElement} */ (document.querySelector(selector));

/**
 * @type {{name: string, attribution: string | null, center: number[], bounds: number[],
 *   zooms: number[]}}
 */
const data = JSON.parse(find("script").textContent ?? "");
const map = new SlippyMap(/** @type {HTMLCanvasElement} */ (document.querySelector("canvas")));
let settling = 0;

/** @param {number[]} view Longitude, latitude and zoom. */
function show([lon, lat, zoom]) {
  map.setView(toWorld(lon, lat), map.nearestZoom(zoom));
}

/** The address is #zoom/latitude/longitude. */
function readAddress() {
  const view = location.hash.slice(1).split("/").map(Number.parseFloat).reverse();
  show(view.length === 3 && view.every(Number.isFinite) ? view : data.center);
}

/** Plain links become links, and all else stays text. @param {string} credit */
function withLinks(credit) {
  const parts = [];
  let end = 0;
  for (const match of credit.matchAll(PLAIN_LINK)) {
    const [whole, , target, label, before = "", alone] = match;
    const [href, textContent] = [target ?? alone, label ?? alone];
    const link = { href: href.replaceAll("&amp;", "&"), textContent, rel: "noopener" };
    parts.push(
      credit.slice(end, match.index) + before,
      Object.assign(document.createElement("a"), link),
    );
    end = match.index + whole.length;
  }
  return [...parts, credit.slice(end)];
}

const [west, south, east, north] = data.bounds;
const [[left, top], [right, bottom]] = [toWorld(west, north), toWorld(east, south)];
map.limits = east - west < 360 ? [left, top, right, bottom] : [-Infinity, top, Infinity, bottom];
map.zooms = data.zooms;
map.onMove = () => {
  const [lon, lat] = toDegrees(map.centre).map((degrees) => degrees.toFixed(6));
  const address = `#${map.tileZoom}/${lat}/${lon}`;
  clearTimeout(settling);
  settling = setTimeout(() => history.replaceState(null, "", address), SETTLE_MS);
  find("#in").disabled = map.tileZoom === map.zooms.at(-1);
  find("#out").disabled = map.tileZoom === map.zooms[0];
};
map.tiles.retries = (rank, failures) => rank === 0 && failures < MAX_TRIES;
map.onDraw = () => {
  const isMissing = map.tiles.hasFailed(map.tilesInView[0]);
  // What has kept the middle from loading may have kept the tiles around it too.
  if (!isMissing && !find("#notice").hidden) map.tiles.retryNow();
  find("#notice").hidden = !isMissing;
  find("#reason").textContent =
    `No tile is stored here at zoom ${map.tileZoom}, or it cannot be loaded.`;
};
new Gestures(map);
find("#in").onclick = () => map.stepZoom(1);
find("#out").onclick = () => map.stepZoom(-1);
find("#home").onclick = () => show(data.center);
window.onhashchange = readAddress;

document.title = data.name;
find("footer").append(
  data.name,
  ...(data.attribution ? [" · ", ...withLinks(data.attribution)] : []),
);
readAddress();
