// Small tools for the page. Text from the instrument only ever becomes text nodes.

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @returns {T}
 */
export function find(selector, type) {
  const found = document.querySelector(selector);
  if (!(found instanceof type)) throw new Error(`the page has no ${selector}`);
  return found;
}

/** @param {string} id */
export const byId = (id) => find(`#${id}`, HTMLElement);

/** @param {string} selector */
export const findAll = (selector) => /** @type {HTMLElement[]} */ ([...document.querySelectorAll(selector)]);

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, unknown>} properties
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, properties);
  element.append(...children);
  return element;
}

/**
 * @param {string} text
 * @param {string} label For screen readers and the tool tip.
 * @param {() => unknown} onclick
 */
export const button = (text, label, onclick) => make("button", { type: "button", ariaLabel: label, title: label, onclick }, text);

/**
 * Sets text only if it differs, so that screen readers do not repeat it.
 * @param {HTMLElement} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** @typedef {HTMLInputElement | HTMLSelectElement} Field */

/** @param {Field} field */
export function valueOf(field) {
  if (field instanceof HTMLInputElement && field.type === "checkbox") return field.checked;
  return field.type === "number" && field.value !== "" ? Number(field.value) : field.value;
}

// A field is marked from the first key typed into it until that is sent or abandoned.
for (const [type, isTyping] of Object.entries({ input: true, change: false, focusout: false })) {
  document.addEventListener(type, ({ target }) => {
    if (target instanceof HTMLInputElement) target.toggleAttribute("data-typing", isTyping);
  });
}

// A state that was on its way when a field was changed must not put the old value back.
document.addEventListener("change", ({ target }) => {
  if (target instanceof Element) target.toggleAttribute("data-changed", true);
});

/** Lets every changed field follow the instrument again. */
export function releaseFields() {
  for (const field of findAll("[data-changed]")) field.removeAttribute("data-changed");
}

/**
 * Shows a value, unless someone is typing there or the instrument has yet to answer a change of it.
 * @param {Field} field
 * @param {import("./link.js").Value} value
 */
export function setValue(field, value) {
  if (field.matches("[data-typing], [data-changed]")) return;
  if (field instanceof HTMLInputElement && field.type === "checkbox") field.checked = Boolean(value);
  else if (field.value !== String(value)) field.value = String(value);
}

/**
 * Replaces the children of `parent`, keeping the keyboard's place among them.
 * @param {HTMLElement} parent
 * @param {Node[]} children
 */
export function refill(parent, children) {
  const controls = () => [...parent.querySelectorAll("button, input, select")];
  const place = controls().findIndex((control) => control === document.activeElement);
  parent.replaceChildren(...children);
  const next = controls().at(Math.min(place, controls().length - 1));
  if (place >= 0 && next instanceof HTMLElement) next.focus();
}

export async function toggleFullScreen() {
  await (document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen());
}

/**
 * A row of a table, whose first cell heads it.
 * @param {(Node | string)[]} cells
 * @param {string} [className]
 */
export function tableRow([first, ...rest], className = "") {
  return make("tr", { className }, make("th", { scope: "row" }, first), ...rest.map((cell) => make("td", {}, cell)));
}
