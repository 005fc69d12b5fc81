// Keeps the editor's unsaved text in the browser. Each tab has a draft of its own, which outlasts a
// reload, and a new tab starts from the newest that any tab has left.

/**
 * @typedef {object} Draft
 * @property {string} text
 * @property {string} name
 * @property {string} saved The text as it was opened or last saved.
 * @property {import("./catalog.js").Base} [base]
 * @property {number} [time]
 */

const PREFIX = "testcard draft ";
/** A duplicated tab takes its session along, so each load of the page has a key of its own. */
const ownKey = `${PREFIX}${Date.now()} ${Math.random()}`;

/** @type {{key: string, stored: string | null} | undefined} */
let adopted;

/** @returns {Draft | undefined} */
export function recover() {
  try {
    const keys = Object.keys(localStorage).filter((key) => key.startsWith(PREFIX));
    const timeOf = (/** @type {string} */ key) => JSON.parse(localStorage.getItem(key) ?? "{}").time ?? 0;
    const key = sessionStorage.getItem(PREFIX) ?? keys.sort((a, b) => timeOf(a) - timeOf(b)).at(-1) ?? "";
    adopted = { key, stored: localStorage.getItem(key) };
    return JSON.parse(adopted.stored ?? "null") ?? undefined;
  } catch {
    return undefined;
  }
}

/**
 * Keeps a draft that differs from what is saved, and forgets one that does not.
 * @param {Draft} draft
 * @returns {boolean} Whether closing the page would lose nothing.
 */
export function keep(draft) {
  const isChanged = draft.text !== draft.saved;
  try {
    if (isChanged) localStorage.setItem(ownKey, JSON.stringify({ ...draft, time: Date.now() }));
    else localStorage.removeItem(ownKey);
    sessionStorage.setItem(PREFIX, ownKey);
    // This tab now answers for the draft that it began from, unless that one's own tab has gone on.
    if (adopted && localStorage.getItem(adopted.key) === adopted.stored) localStorage.removeItem(adopted.key);
    adopted = undefined;
    return true;
  } catch {
    return !isChanged;
  }
}
