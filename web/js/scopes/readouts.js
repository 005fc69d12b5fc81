// The figures for the cursors and for the probe.

import { byId, tableRow } from "../dom.js";
import { levelOf, lightOf, mixes } from "./traces.js";
import { WHITE_MV } from "./waveform.js";

/** @param {number} value @param {number} places */
const fixed = (value, places) => (Number.isFinite(value) ? (Number(value.toFixed(places)) + 0).toFixed(places) : "–");
/** @param {number} nits */
const light = (nits) => fixed(nits, Math.abs(nits) < 10 ? 3 : 1);

/** @type {Map<string, string>} */
const shown = new Map();

/**
 * A table that has not changed is left alone, so that its figures can be selected.
 * @param {string} id
 * @param {string[][]} rows
 */
function fill(id, rows) {
  if (shown.get(id) === JSON.stringify(rows)) return;
  shown.set(id, JSON.stringify(rows));
  byId(id).replaceChildren(...rows.map((cells) => tableRow(cells)));
}

/** @param {import("./traces.js").Traces} traces @param {import("./screen.js").View} view */
export function showCursors(traces, { levels, times }) {
  const [black, span] = traces.scales[0];
  /** @type {(name: string, values: number[], show: (value: number) => string) => string[]} */
  const row = (name, [a, b], show) => [name, ...[a, b, b - a].map(show)];
  const us = times.map((px) => (1e6 * px) / traces.clock_hz);
  fill("cursors", [
    row("%", levels.map((level) => 100 * level), (value) => fixed(value, 2)),
    row("mV", levels.map((level) => WHITE_MV * level), (value) => fixed(value, 1)),
    row("code", levels.map((level) => black + span * level), (value) => fixed(value, 1)),
    row("cd/m²", levels.map((level) => lightOf(traces, [level, level, level]).nits), light),
    row("µs", us, (value) => fixed(value, 4)),
    ["MHz", "", "", fixed(1 / Math.abs(us[1] - us[0]), 3)],
  ]);
}

/** @param {import("./traces.js").Traces} traces */
function probed(traces) {
  const { codes } = traces.probe;
  const mix = mixes(traces);
  const rgb = ["R", "G", "B"].map((part) => levelOf(mix[part], codes));
  const luma = levelOf(mix.Y, codes);
  const { nits, x, y } = lightOf(traces, rgb);
  return [
    `${traces.source}, ${traces.is_rgb ? "RGB" : "YCbCr"}`,
    (traces.is_rgb ? [codes[2], codes[0], codes[1]] : codes).join(" "),
    `${fixed(100 * luma, 1)} % ${fixed(WHITE_MV * luma, 0)} mV`,
    rgb.map((level) => fixed(100 * level, 1)).join(" "),
    light(nits),
    `${fixed(x, 4)} ${fixed(y, 4)}`,
  ];
}

/** @param {import("./traces.js").Traces[]} sources */
export function showProbe(sources) {
  const columns = sources.map(probed);
  fill("probe", ["source", "codes", "luma", "RGB, %", "cd/m²", "x, y"].map((name, at) => [name, ...columns.map((column) => column[at])]));
}
