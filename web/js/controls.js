// The controls that the instrument makes from its table of settings.

import { send } from "./commands.js";
import { findAll, make, setText, setValue, valueOf } from "./dom.js";

const AUTOMATIC = "auto";

const controls = /** @type {import("./dom.js").Field[]} */ (findAll("[data-control]"));

/**
 * An emptied number is 0. What is no number goes as it is, and the instrument says what is wrong.
 * @param {import("./dom.js").Field} control
 */
function wanted(control) {
  const value = valueOf(control);
  if (control.hasAttribute("data-list")) return String(value).split(",").map((text) => Number(text) || text);
  return control.type === "number" && value === "" ? 0 : value;
}

for (const control of controls) {
  const { control: key = "", group } = control.dataset;
  control.addEventListener("change", () => {
    const change = { [key]: wanted(control) };
    // Whoever types an ident wants to see it.
    if (key === "text") change.ident = change.text !== "";
    if (group === "signal") send("PUT", "/api/signal", change);
    else if (group === "audio") send("PUT", "/api/signal", { audio: change });
    else send("PUT", "/api/controls", change);
  });
}

/**
 * A menu says what its automatic choice comes to, and takes in a value that a script has set.
 * @param {HTMLSelectElement} menu
 * @param {string} value
 * @param {boolean} isAutomatic
 */
function showChoice(menu, value, isAutomatic) {
  const options = [...menu.options];
  const automatic = options.find((option) => option.value === AUTOMATIC);
  if (automatic) setText(automatic, isAutomatic ? `Auto (${value})` : "Auto");
  if (!isAutomatic && !options.some((option) => option.value === value)) menu.append(make("option", { value }, value));
  setValue(menu, isAutomatic ? AUTOMATIC : value);
}

/** @param {import("./link.js").State} state */
export function show(state) {
  /** @type {Record<string, object>} */
  const groups = { signal: state, audio: state.audio, controls: state.controls, marks: state.marks };
  for (const control of controls) {
    const { control: key = "", group = "" } = control.dataset;
    const value = /** @type {import("./link.js").Values} */ (groups[group])[key];
    if (control instanceof HTMLSelectElement) showChoice(control, String(value), state.automatic.includes(key));
    else setValue(control, value);
  }
}
