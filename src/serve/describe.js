// A record, a road or a name, as a section of the panel.

import { text } from "./dom.js";

/**
 * @typedef {object} Known
 * @property {string} [layer]
 * @property {string} [name]
 * @property {number} [type_code]
 * @property {number} [road_type]
 * @property {string | null} type_name
 * @property {Record<string, string | boolean>[]} [links]
 * @property {number[]} [nodes]
 * @property {boolean} drawn
 * @typedef {Known & Record<string, unknown>} Found
 */

/** As in "4 (2 tunnel)". @param {Record<string, string | boolean>[]} links @returns {string} */
function sumUp(links) {
  const counts = ["one_way", "tunnel", "bridge", "planned"].flatMap((flag) => {
    const count = links.filter((link) => link[flag] && link[flag] !== "no").length;
    return count ? [`${count} ${flag.replace("_", "-")}`] : [];
  });
  return counts.length ? `${links.length} (${counts.join(", ")})` : String(links.length);
}

/** @param {unknown} value @returns {string} */
const written = (value) =>
  typeof value === "string"
    ? value
    : JSON.stringify(value)
        .replace(/[[\]"]/g, "")
        .replaceAll(",", ", ");

/** @param {Found} found @returns {HTMLElement} */
export function describe({ layer, type_code, road_type, type_name, links, nodes, drawn, ...rest }) {
  const code = layer === "roads" ? `Road type ${road_type}:` : `0x${type_code?.toString(16)}`;
  const type = `${code} ${type_name ?? "unknown type"}`;
  // A label is known by its text, and anything else by its type.
  const [heading, own] =
    layer === "names" && rest.name ? [rest.name, { name: null, type }] : [type];
  // A phone has room for only the first lines, and a builder looks for these.
  const first = { name: rest.name, offset: rest.offset, parcel: rest.parcel };
  const fields = { ...first, ...rest, ...own, links: links && sumUp(links), nodes: nodes?.length };
  const list = document.createElement("dl");
  for (const [key, value] of Object.entries(fields)) {
    if ((value ?? false) === false) continue;
    list.append(
      text("dt", key === "offset" ? "byte offset" : key.replaceAll("_", " ")),
      text("dd", written(value) || "none"),
    );
  }
  const section = text("section", "", drawn ? "" : "not-drawn");
  section.append(text("h3", `${heading}${drawn ? "" : " (not drawn)"}`), list);
  return section;
}
