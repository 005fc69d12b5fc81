// The streams of an ST 2110 output, each with its SDP to read and to copy.

import { button, make, setText } from "./dom.js";

const NAMES = { video: "Video", audio: "Audio", anc: "Ancillary" };
const COPIED_MS = 1500;

/**
 * A page that is not on loopback has no clipboard interface, and copies its selection.
 * @param {HTMLElement} text
 * @param {HTMLElement} key
 */
async function copy(text, key) {
  try {
    await navigator.clipboard.writeText(text.textContent ?? "");
  } catch {
    text.closest("details")?.toggleAttribute("open", true);
    getSelection()?.selectAllChildren(text);
    if (!document.execCommand("copy")) return;
  }
  key.textContent = "Copied";
  setTimeout(() => (key.textContent = "Copy SDP"), COPIED_MS);
}

/** @param {import("./link.js").Stream} stream */
function makeRow({ essence }) {
  const sdp = make("pre", { tabIndex: 0 });
  const key = button("Copy SDP", `Copy SDP of ${NAMES[essence]}`, () => copy(sdp, key));
  const row = make("div", { className: "stream" }, make("details", {}, make("summary"), sdp), key);
  row.dataset.essence = essence;
  return row;
}

/**
 * @param {HTMLElement} parent
 * @param {import("./link.js").St2110 | null} st2110
 */
export function showStreams(parent, st2110) {
  const streams = st2110?.streams ?? [];
  const essences = streams.map(({ essence }) => essence).join();
  if (parent.dataset.essences !== essences) {
    parent.dataset.essences = essences;
    // A row that stays is kept, so that an SDP which is being read stays open.
    const rows = streams.map((stream) => parent.querySelector(`[data-essence="${stream.essence}"]`) ?? makeRow(stream));
    parent.replaceChildren(...rows, ...(st2110 ? [make("p", { className: "hint" })] : []));
  }
  streams.forEach(({ essence, format, destinations, sdp }, index) => {
    const [summary, text] = /** @type {NodeListOf<HTMLElement>} */ (parent.children[index].querySelectorAll("summary, pre"));
    setText(summary, `${NAMES[essence]}: ${destinations.length ? `to ${destinations.join(" and ")}` : "switched off"} (${format})`);
    setText(text, sdp);
  });
  if (!st2110) return;
  const { grandmaster, timing } = st2110;
  const clock = grandmaster ? `The clock follows PTP grandmaster ${grandmaster}.` : "The clock is this machine's own.";
  const measured = timing ? ` In the last second: CINST ${timing.cinst_max}, VRX ${timing.vrx_min} to ${timing.vrx_max}.` : "";
  setText(/** @type {HTMLElement} */ (parent.lastElementChild), clock + measured);
}
