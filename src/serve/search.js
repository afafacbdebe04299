// The search box. Names are only ever set as text.

import { text } from "./describe.js";

/**
 * @typedef {object} Match
 * @property {string} name
 * @property {string} kind
 * @property {string | null} district
 * @property {[number, number]} at
 * @property {number} level
 */

/**
 * Goes to the best match at once, and lists the others.
 * @param {HTMLElement} form
 * @param {HTMLInputElement} field
 * @param {HTMLElement} list
 * @param {(match: Match) => void} goTo
 */
export function connectSearch(form, field, list, goTo) {
  let current = new AbortController();
  /** @type {(...rows: HTMLElement[]) => void} */
  const show = (...rows) => {
    list.replaceChildren(...rows);
    list.hidden = !rows.length;
  };
  /** @type {(match: Match) => HTMLElement} */
  const row = (match) => {
    const button = text("button", match.name);
    button.append(text("small", [match.kind, match.district].filter(Boolean).join(" · ")));
    button.onclick = () => goTo(match);
    return button;
  };

  /** @type {(name: string) => HTMLElement} */
  const suggestion = (name) => {
    const button = text("button", `${name}?`);
    button.onclick = () => {
      field.value = name;
      field.form?.requestSubmit();
    };
    return button;
  };

  field.oninput = () => {
    if (field.value) return;
    current.abort();
    show();
  };
  form.onsubmit = async (event) => {
    event.preventDefault();
    current.abort();
    if (!field.value.trim()) return show();
    current = new AbortController();
    const { signal } = current;
    show(text("p", "Searching the disc…"));
    try {
      const query = new URLSearchParams({ text: field.value });
      const response = await fetch(`viewer/find.json?${query}`, { signal });
      if (!response.ok) return show(text("p", await response.text()));
      /** @type {{count: number, matches: Match[], nearest: string[]}} */
      const { count, matches, nearest } = await response.json();
      if (!count) return show(text("p", "No name matches."), ...nearest.map(suggestion));
      const more = count > matches.length ? [text("p", `And ${count - matches.length} more.`)] : [];
      show(...matches.map(row), ...more);
      goTo(matches[0]);
    } catch {
      if (!signal.aborted) show(text("p", "The server does not answer."));
    }
  };
}
