// Files that are chosen or dropped: images, a logo, patterns, sequences, spreadsheets and backups.

import { leaveToSave } from "./catalog.js";
import { send, showRefusal } from "./commands.js";
import { byId, findAll, make, setText } from "./dom.js";
import { withQuery } from "./link.js";
import { mayDropSteps } from "./sequence.js";

const MIB = 2 ** 20;
/** A name has at most 80 bytes. */
const MOST_NAME_BYTES = 80;

/**
 * The instrument has the same limits, but a browser does not show its answer to a file that is cut off.
 * @param {string} method
 * @param {string} path
 * @param {File} file
 * @param {number} mostMib
 */
function upload(method, path, file, mostMib) {
  if (file.size > mostMib * MIB) return showRefusal(`${file.name} is larger than the limit of ${mostMib} MiB.`);
  return send(method, path, file);
}

/** @param {File} file */
function nameOf(file) {
  const letters = [...file.name.replace(/\.[^.]*$/, "")];
  while (new Blob(letters).size > MOST_NAME_BYTES) letters.pop();
  return letters.join("").trim();
}

/** @param {File} file */
async function takeImage(file) {
  const name = nameOf(file);
  const replaces = await leaveToSave("pattern", name);
  if (replaces !== undefined) await upload("POST", withQuery("/api/image", { name, replaces }), file, 256);
}

/** @param {File} file */
async function takePattern(file) {
  const name = nameOf(file);
  const replaces = await leaveToSave("pattern", name);
  if (replaces === undefined || !(await upload("PUT", withQuery("/api/pattern.ron", { name, replaces }), file, 256))) return;
  await send("PUT", "/api/signal", { pattern: name });
}

/** @param {File} file */
async function takeSequence(file) {
  if (await mayDropSteps()) await upload("PUT", /\.ron$/i.test(file.name) ? "/api/sequence.ron" : "/api/sequence.csv", file, 16);
}

/** @param {File} file */
async function takeBackup(file) {
  if (!confirm(`Restore “${file.name}”? It replaces the settings, the steps in the list, and whatever is saved under the same names.`)) return;
  const isDone = await upload("PUT", "/api/backup", file, 1024);
  setText(byId("restored"), isDone ? `Restored ${file.name}.` : `${file.name} was refused, and nothing has changed.`);
}

/** @param {File} file */
async function takeLogo(file) {
  if (!hasLogo || confirm("Replace the logo?")) await upload("PUT", "/api/logo", file, 256);
}

/**
 * Tells a file's kind by its name, and that of RON by its first word.
 * @param {File} file
 */
async function take(file) {
  if (/\.(csv|tsv)$/i.test(file.name)) return takeSequence(file);
  if (/\.json$/i.test(file.name)) return takeBackup(file);
  if (!/\.ron$/i.test(file.name)) return takeImage(file);
  // Without its NULs, UTF-16 is near enough to ASCII for this.
  const start = (await file.slice(0, 8192).text()).replaceAll("\0", "").replace(/\/\/.*|\/\*[^]*?\*\//g, "");
  return /^\W*sequence\b/i.test(start) ? takeSequence(file) : takePattern(file);
}

/**
 * @param {string} id Of a button.
 * @param {string} accept
 * @param {(file: File) => unknown} use
 */
function chooseWith(id, accept, use) {
  const input = make("input", { type: "file", accept, hidden: true });
  byId(id).after(input);
  byId(id).addEventListener("click", () => input.click());
  input.addEventListener("change", () => {
    const [file] = input.files ?? [];
    input.value = "";
    if (file) use(file);
  });
}

const IMAGES = ".png,.jpg,.jpeg,.tif,.tiff,.bmp,.gif,.dpx";
chooseWith("upload", `${IMAGES},.ron`, take);
chooseWith("upload-logo", IMAGES, takeLogo);
chooseWith("upload-sequence", ".ron,.csv,.tsv,.txt", takeSequence);
chooseWith("restore", ".json", takeBackup);
byId("forget-logo").addEventListener("click", () => confirm("Forget the uploaded logo?") && send("DELETE", "/api/logo"));

const drop = byId("drop");
/** @param {DragEvent} event */
const hasFiles = (event) => event.dataTransfer?.types.includes("Files");

document.addEventListener("dragover", (event) => {
  if (!hasFiles(event)) return;
  event.preventDefault();
  drop.hidden = false;
  for (const zone of findAll("#drop > div")) zone.classList.toggle("over", zone === event.target);
});
drop.addEventListener("dragleave", ({ relatedTarget }) => (drop.hidden = !relatedTarget));
drop.addEventListener("click", () => (drop.hidden = true));
document.addEventListener("drop", async (event) => {
  if (!hasFiles(event)) return;
  event.preventDefault();
  drop.hidden = true;
  const use = event.target === byId("drop-logo") ? takeLogo : take;
  for (const file of [...(event.dataTransfer?.files ?? [])]) await use(file);
});

let hasLogo = false;

/** @param {import("./link.js").State} state */
export function show(state) {
  hasLogo = state.has_logo;
  byId("forget-logo").toggleAttribute("disabled", !hasLogo);
}
