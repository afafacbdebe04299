// The whole view as the fragment of an address:
// #zoom/latitude/longitude/style/layers/placed?grid&mark=lon,lat&parcel=name&records
// What is as usual is left out.

export const LAYERS = ["background", "roads", "names"];

/**
 * @typedef {object} View
 * @property {number[] | null} centre Longitude, latitude and zoom.
 * @property {string} style
 * @property {string[]} layers
 * @property {boolean} allNames
 * @property {boolean} grid
 * @property {number[] | null} mark Longitude and latitude.
 * @property {string | null} parcel The name of the parcel that is outlined.
 * @property {boolean} records Whether the records at the mark are listed.
 */

/** @type {(texts: string[], count: number) => number[] | null} */
const numbers = (texts, count) => {
  const values = texts.map(Number.parseFloat);
  return values.length === count && values.every(Number.isFinite) ? values : null;
};

/** @param {string} fragment @returns {View} */
export function parseView(fragment) {
  const [path, query] = fragment.slice(1).split("?");
  const [zoom, lat, lon, style = "", layers, names] = path.split("/");
  const options = new URLSearchParams(query);
  return {
    centre: numbers([lon, lat, zoom], 3),
    // Unlike decodeURIComponent, this never fails.
    style: new URLSearchParams(`style=${style}`).get("style") ?? "",
    layers: layers?.split(",") ?? LAYERS,
    allNames: names !== "placed",
    grid: options.has("grid"),
    mark: numbers(options.get("mark")?.split(",") ?? [], 2),
    parcel: options.get("parcel"),
    records: options.has("records"),
  };
}

/** @param {View & {centre: number[]}} view @returns {string} */
export function formatView({ centre, style, layers, allNames, grid, mark, parcel, records }) {
  const [lon, lat, zoom] = centre;
  const path = [zoom, lat.toFixed(7), lon.toFixed(7), encodeURIComponent(style)];
  if (!allNames || layers.length < LAYERS.length) path.push(String(layers));
  if (!allNames) path.push("placed");
  const options = [
    grid && "grid",
    mark && `mark=${mark.map((degrees) => degrees.toFixed(7))}`,
    parcel && `parcel=${parcel}`,
    records && "records",
  ].filter(Boolean);
  return `#${path.join("/")}${options.length ? "?" : ""}${options.join("&")}`;
}
