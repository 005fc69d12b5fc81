// The library: a button for each pattern, and controls for the one on the output.

import { send } from "./commands.js";
import { button, byId, findAll, make, refill, setText, setValue } from "./dom.js";
import { parameterControl } from "./widgets.js";

/** @type {import("./widgets.js").Pattern[]} */
let patterns = [];
/** @type {import("./widgets.js").Pattern | undefined} */
let shown;

/** @param {import("./widgets.js").Catalog} catalog @param {number} revision */
export function showCatalog(catalog, revision) {
  patterns = catalog.patterns.toSorted((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
  const tiles = patterns.map(({ name, title }) => {
    const src = `/web/pattern.png?${new URLSearchParams({ name, revision: String(revision) })}`;
    const onclick = () => send("PUT", "/api/signal", { pattern: name });
    const picture = make("img", { alt: "", loading: "lazy", src });
    const tile = make("button", { type: "button", title, onclick }, picture, make("span", {}, name));
    tile.dataset.pattern = name;
    return tile;
  });
  refill(byId("patterns"), tiles);
}

/** @param {string} name */
async function remove(name) {
  if (!confirm(`Delete the pattern “${name}”?`)) return;
  // A pattern cannot be deleted while it is on the output.
  await send("PUT", "/api/signal", { pattern: "bars-75" });
  await send("DELETE", `/api/pattern?${new URLSearchParams({ name })}`);
}

/** @param {import("./link.js").State} state */
export function show(state) {
  for (const tile of findAll("[data-pattern]")) tile.ariaPressed = String(tile.dataset.pattern === state.pattern);
  const pattern = patterns.find(({ name }) => name === state.pattern);
  if (pattern && pattern !== shown) {
    shown = pattern;
    setText(byId("pattern-title"), pattern.title);
    setText(byId("pattern-about"), pattern.about);
    const controls = pattern.parameters.map((parameter) =>
      parameterControl(parameter, "", (value) => send("PUT", "/api/signal", { parameters: { [parameter.name]: value } })),
    );
    const deletion = pattern.saved ? [button("Delete pattern", `Delete pattern ${pattern.name}`, () => remove(pattern.name))] : [];
    refill(byId("parameters"), [...controls, ...deletion]);
  }
  for (const field of /** @type {import("./dom.js").Field[]} */ (findAll("#parameters [name]"))) {
    setValue(field, state.parameters[field.name] ?? "");
  }
}
