// What the instrument keeps by name, and the question to ask before any of it is replaced.

import { send } from "./commands.js";
import { request } from "./link.js";

/**
 * @typedef {"pattern" | "sequence" | "preset"} Kind
 * @typedef {{name: string, edition: string}} Base The kept thing that some work began from.
 */

/** @type {import("./widgets.js").Catalog | undefined} */
let catalog;

/** @returns {Promise<import("./widgets.js").Catalog>} */
export async function refresh() {
  return (catalog = await (await request("/api/library")).json());
}

/** @param {string} one @param {string} other */
export const isSameName = (one, other) => one.trim().toLowerCase() === other.trim().toLowerCase();

/**
 * @param {Kind} kind
 * @returns {Base[]}
 */
export function kept(kind) {
  if (!catalog) return [];
  if (kind === "preset") return Object.entries(catalog.preset_editions).map(([name, edition]) => ({ name, edition }));
  // The instrument itself refuses the name of a built-in pattern.
  const [ownGroup] = catalog.groups;
  return kind === "sequence" ? catalog.sequences : catalog.patterns.filter(({ saved, group }) => saved || group === ownGroup);
}

/**
 * @param {Kind} kind
 * @param {string} name
 * @returns {Base} Its edition is empty if nothing has the name.
 */
export function baseNamed(kind, name) {
  return { name, edition: kept(kind).find((thing) => isSameName(thing.name, name))?.edition ?? "" };
}

/**
 * Asks before a save replaces anything but the very edition that the work began from.
 * @param {Kind} kind
 * @param {string} name
 * @param {Base} [base]
 * @returns {Promise<string | undefined>} The edition that may be replaced, or nothing if the answer is no.
 */
export async function leaveToSave(kind, name, base) {
  // If this fails, so will the save, and that says why.
  await refresh().catch(() => {});
  const { edition } = baseNamed(kind, name);
  const isOwn = base !== undefined && base.edition !== "" && isSameName(base.name, name);
  if (edition === "" || (isOwn && base.edition === edition)) return edition;
  const question = isOwn
    ? `Someone else has changed the ${kind} “${name}” since you opened it. Replace their version?`
    : `There is a ${kind} called “${name}” already. Replace it?`;
  return confirm(question) ? edition : undefined;
}

/**
 * Saves what the instrument has now. The question waits its turn with the save, so that no later
 * command can change what is saved.
 * @param {"sequence" | "preset"} kind
 * @param {string} name
 * @param {Base} [base]
 */
export function saveCurrent(kind, name, base) {
  return send("POST", `/api/${kind}`, async () => {
    const replaces = await leaveToSave(kind, name, base);
    return replaces === undefined ? undefined : { action: "save", name, replaces };
  });
}
