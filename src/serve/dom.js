// What the viewer's scripts share. Whatever comes from the disc is only ever set as text.

/** @type {(id: string) => HTMLInputElement} */
export const byId = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

/** @type {(tag: string, text: string, className?: string) => HTMLElement} */
export const text = (tag, textContent, className = "") =>
  Object.assign(document.createElement(tag), { textContent, className });

/** Shows a message, or hides its element. @type {(id: string, message?: string | null) => void} */
export const say = (id, message) => {
  // A screen reader would read out a message each time that it is set.
  if (byId(id).textContent !== (message ?? "")) byId(id).textContent = message ?? "";
  byId(id).hidden = !message;
};
