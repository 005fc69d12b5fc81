// The library: a button for each pattern, and controls for the one on the output.

import { send } from "./commands.js";
import { button, byId, find, findAll, make, refill, setText, setValue } from "./dom.js";
import { withQuery } from "./link.js";
import { parameterControl } from "./widgets.js";

const search = find("#search", HTMLInputElement);

/** @type {import("./widgets.js").Pattern[]} */
let patterns = [];
/** @type {import("./widgets.js").Pattern | undefined} */
let shown;

/** @param {import("./widgets.js").Pattern} pattern */
function tileOf({ name, title, edition }) {
  const onclick = () => send("PUT", "/api/signal", { pattern: name });
  const picture = make("img", { alt: "", loading: "lazy", src: withQuery("/web/pattern.png", { name, edition }) });
  const tile = make("button", { type: "button", title, onclick }, picture, make("span", {}, name));
  tile.dataset.pattern = name;
  return tile;
}

/** @param {import("./widgets.js").Catalog} catalog */
export function showCatalog(catalog) {
  patterns = catalog.patterns.toSorted((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
  const shelves = catalog.groups.map((group) => {
    const tiles = patterns.filter((pattern) => pattern.group === group).map(tileOf);
    return make("div", { role: "group", ariaLabel: group }, make("h3", {}, group), make("div", { className: "patterns" }, ...tiles));
  });
  refill(byId("patterns"), shelves);
  narrow();
}

/** @param {string} text Gives it as a search compares it, with one spelling of two words. */
const plain = (text) => text.toLowerCase().replaceAll("colour", "color").replaceAll("grey", "gray");

/** Leaves the patterns whose name, title, description or group have every word of the search. */
function narrow() {
  const words = plain(search.value).split(/\s+/);
  const matching = patterns.filter(({ name, title, about, group }) => words.every((word) => plain(`${name} ${title} ${about} ${group}`).includes(word)));
  const names = new Set(matching.map(({ name }) => name));
  for (const tile of findAll("[data-pattern]")) tile.hidden = !names.has(tile.dataset.pattern ?? "");
  for (const shelf of findAll("#patterns > div")) shelf.hidden = !shelf.querySelector("button:not([hidden])");
  setText(byId("no-match"), names.size === 0 ? "No pattern has those words." : "");
}

search.addEventListener("input", narrow);
search.addEventListener("keydown", ({ key }) => key === "Enter" && search.value && findAll("[data-pattern]:not([hidden])")[0]?.click());

/** @param {string} name */
async function remove(name) {
  if (!confirm(`Delete the pattern “${name}”?`)) return;
  // A pattern cannot be deleted while it is on the output.
  await send("PUT", "/api/signal", { pattern: "bars-75" });
  await send("DELETE", withQuery("/api/pattern", { name }));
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
    const href = withQuery("/api/pattern", { name: pattern.name });
    const download = make("a", { className: "button", href, download: `${pattern.name}.ron` }, "Download pattern");
    refill(byId("parameters"), [...controls, download, ...deletion]);
  }
  for (const field of /** @type {import("./dom.js").Field[]} */ (findAll("#parameters [name]"))) {
    setValue(field, state.parameters[field.name] ?? "");
  }
}
