// The format, the state of the reference and the board, and presets.

import { saveCurrent } from "./catalog.js";
import { send } from "./commands.js";
import { byId, find, make, refill, setText, setValue } from "./dom.js";
import { chip, onSave, option } from "./widgets.js";

const format = find("#format", HTMLSelectElement);
const freeFormat = find("#free-format", HTMLInputElement);
/** Stands in the list for a format that has no name there. */
const otherFormat = make("option", { hidden: true });

format.addEventListener("change", () => send("PUT", "/api/signal", { format: format.value }));
freeFormat.addEventListener("change", async () => {
  if (freeFormat.value && (await send("PUT", "/api/signal", { format: freeFormat.value }))) freeFormat.value = "";
});

/** @param {string} action @param {string} name */
const file = (action, name) => send("POST", "/api/preset", { action, name });
onSave("#save-preset", (name) => saveCurrent("preset", name));

/** @param {import("./widgets.js").Catalog} catalog */
export function showCatalog(catalog) {
  /** @type {Map<string, HTMLOptGroupElement>} */
  const sizes = new Map();
  for (const { name, width, height } of catalog.formats) {
    const label = `${width} × ${height}`;
    const group = sizes.get(label) ?? make("optgroup", { label });
    sizes.set(label, group);
    group.append(option(name));
  }
  format.replaceChildren(...sizes.values(), otherFormat);
  refill(byId("presets"), catalog.presets.map((name) => chip("preset", name, true, file)));
}

/** @param {import("./link.js").State} state */
export function show(state) {
  setText(otherFormat, state.format);
  setValue(format, state.format);
  const { board } = state;
  const playing = board?.pattern ? `plays ${board.pattern} in ${board.format}${board.locked ? "" : ", but its clock is not locked"}` : "plays nothing";
  setText(byId("board-state"), board ? `The board at ${board.target} ${board.state === "lost" ? "is lost" : playing}.` : "");
  const error = state.phase_error_us === null ? "nothing to measure" : `phase error ${(state.phase_error_us / 1000).toFixed(1)} ms`;
  setText(byId("phase"), state.controls.reference === "free" ? "" : `${state.locked ? "Locked" : "Not locked"}: ${error}`);
}
