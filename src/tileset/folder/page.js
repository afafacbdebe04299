import { SlippyMap, toDegrees, toWorld } from "../../web/map.js";

/** @type {(selector: string) => HTMLElement} */
const find = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector));

/** @type {{name: string, attribution: string | null, center: number[]}} */
const data = JSON.parse(find("script").textContent ?? "");
const map = new SlippyMap(/** @type {HTMLCanvasElement} */ (find("canvas")));
let settling = 0;

/** The address is #zoom/latitude/longitude. */
function readAddress() {
  const view = location.hash.slice(1).split("/").map(Number.parseFloat).reverse();
  const [lon, lat, zoom] = view.length === 3 && view.every(Number.isFinite) ? view : data.center;
  map.setView(toWorld(lon, lat), Math.round(zoom));
}

map.suffix = "";
map.onMove = () => {
  const [lon, lat] = toDegrees(map.centre).map((degrees) => degrees.toFixed(6));
  const address = `#${Math.round(map.zoom)}/${lat}/${lon}`;
  clearTimeout(settling);
  settling = setTimeout(() => history.replaceState(null, "", address), 120);
};
find("button").onclick = () => map.zoomTo(map.zoom + 1);
find("button + button").onclick = () => map.zoomTo(map.zoom - 1);
window.onhashchange = readAddress;

document.title = data.name;
find("footer").textContent = [data.name, data.attribution].filter(Boolean).join(" · ");
readAddress();
