// Controls that several drawers share.

import { button, find, make, setValue, valueOf } from "./dom.js";

/**
 * @typedef {object} Parameter
 * @property {string} name
 * @property {"number" | "switch" | "choice" | "color"} type
 * @property {string} about
 * @property {import("./link.js").Value} default
 * @property {string[]} [options]
 * @property {number} [min]
 * @property {number} [max]
 * @property {string} [unit]
 * @property {boolean} [whole]
 *
 * @typedef {{name: string, title: string, about: string, group: string, edition: string, saved: boolean, parameters: Parameter[]}} Pattern
 *
 * @typedef {object} Catalog
 * @property {Pattern[]} patterns
 * @property {{name: string, width: number, height: number}[]} formats
 * @property {string[]} groups
 * @property {string[]} presets
 * @property {Record<string, string>} preset_editions
 * @property {{name: string, edition: string, saved: boolean}[]} sequences
 */

/** @param {string} value */
export const option = (value) => make("option", { value }, value);

/**
 * @param {Parameter} parameter
 * @returns {import("./dom.js").Field}
 */
function fieldFor({ type, options = [], min, max, whole }) {
  if (type === "choice") return make("select", {}, ...options.map(option));
  if (type === "switch") return make("input", { type: "checkbox" });
  if (type === "color") return make("input", { spellcheck: false });
  return make("input", { type: "number", min: String(min), max: String(max), step: whole ? "1" : "any" });
}

/**
 * A labelled control made from a parameter's declaration.
 * @param {Parameter} parameter
 * @param {import("./link.js").Value} value
 * @param {(value: import("./link.js").Value) => unknown} onChange
 */
export function parameterControl(parameter, value, onChange) {
  const field = fieldFor(parameter);
  field.name = parameter.name;
  setValue(field, value);
  field.addEventListener("change", () => onChange(valueOf(field)));
  const name = parameter.unit ? `${parameter.name}, ${parameter.unit}` : parameter.name;
  const title = parameter.about;
  return parameter.type === "switch" ? make("label", { className: "tick", title }, field, name) : make("label", { title }, name, field);
}

/**
 * A saved thing: a button that loads it, and if it can be deleted, one that does.
 * @param {string} kind
 * @param {string} name
 * @param {boolean} canDelete
 * @param {(action: string, name: string) => unknown} file
 */
export function chip(kind, name, canDelete, file) {
  const remove = () => confirm(`Delete the ${kind} “${name}”?`) && file("delete", name);
  const buttons = [button(name, `Load ${kind} ${name}`, () => file("load", name))];
  return make("li", {}, ...buttons, ...(canDelete ? [button("×", `Delete ${kind} ${name}`, remove)] : []));
}

/**
 * @param {string} form A selector; the form has one input.
 * @param {(name: string) => unknown} save
 */
export function onSave(form, save) {
  find(form, HTMLFormElement).addEventListener("submit", (event) => {
    event.preventDefault();
    save(find(`${form} input`, HTMLInputElement).value);
  });
}
