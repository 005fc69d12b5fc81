// The histogram and the audio meters.

import { begin, colorOf, context, CURSOR, label, rule, ticks } from "./screen.js";
import { mixes, rowLevels } from "./traces.js";

const HISTOGRAM_PARTS = ["Y", "R", "G", "B"];
const QUIETEST_DB = -60;
const MARGIN = 46;

/**
 * Each row that is given stands for those down to the next.
 * @param {import("./traces.js").Traces} traces
 * @param {import("./traces.js").Mix} mix
 * @param {number} columns
 * @param {(level: number) => number} columnOf
 */
function count(traces, mix, columns, columnOf) {
  const counts = new Float64Array(columns);
  traces.rows.forEach((row, index) => {
    const weight = (traces.rows[index + 1] ?? traces.height) - row;
    for (const level of rowLevels(traces, index, mix)) {
      const column = Math.round(columnOf(level));
      if (column >= 0 && column < columns) counts[column] += weight;
    }
  });
  return counts;
}

/** @param {import("./traces.js").Traces[]} sources @param {import("./screen.js").View} view */
export function drawHistogram(sources, view) {
  const phosphor = begin();
  const { width, height } = phosphor;
  const band = (height - 22) / HISTOGRAM_PARTS.length;
  const perWhite = (view.gain * width) / 1.3;
  /** @param {number} level */
  const xOf = (level) => width / 2 + (level - view.middle) * perWhite;
  for (const traces of sources) {
    const mix = mixes(traces);
    HISTOGRAM_PARTS.forEach((part, index) => {
      const counts = count(traces, mix[part], width, xOf);
      const most = Math.max(1, ...counts);
      const floor = (index + 1) * band;
      // The square root keeps a few stray samples in sight beside a flat field.
      counts.forEach((samples, x) => samples > 0 && phosphor.stroke(x, floor, floor - Math.sqrt(samples / most) * (band - 24), 6));
      if (!view.isBoth) phosphor.develop(colorOf(view, traces.source, part), 0, width, index * band + 4, floor + 3);
    });
    if (view.isBoth) phosphor.develop(colorOf(view, traces.source, ""));
  }
  context.putImageData(phosphor.image, 0, 0);
  HISTOGRAM_PARTS.forEach((part, index) => {
    rule([0, (index + 1) * band + 1, width, 1], 0.5);
    label(part, 8, index * band + 16, "left");
  });
  const halfPercent = (100 * (width / 2 - 20)) / perWhite;
  for (const percent of ticks(100 * view.middle - halfPercent, 100 * view.middle + halfPercent, width / 70)) {
    rule([xOf(percent / 100), 0, 1, height - 22], 0.2);
    label(`${percent} %`, xOf(percent / 100), height - 10);
  }
  for (const level of view.levels) rule([xOf(level), 0, 1, height - 22], 0.4, CURSOR);
}

/** @param {number} db */
const showDb = (db) => (db > -200 ? db.toFixed(1) : "−∞");

/**
 * The bar is the rms level, which for a sine equals its peak, and the line is the peak.
 * @param {import("./traces.js").Traces[]} sources
 * @param {import("./screen.js").View} view
 * @returns {string} The same in words.
 */
export function drawAudio(sources, view) {
  const { width, height, image } = begin();
  context.putImageData(image, 0, 0);
  const bottom = height - 44;
  /** @param {number} db */
  const yOf = (db) => 30 + (bottom - 30) * Math.min(1, db / QUIETEST_DB);
  for (let db = 0; db >= QUIETEST_DB; db -= 6) {
    rule([MARGIN, yOf(db), width - MARGIN - 8, 1], db === -18 ? 0.6 : 0.25);
    label(String(db), MARGIN - 6, yOf(db), "right");
  }
  label("dBFS", MARGIN - 6, 10, "right");
  const meters = sources.flatMap(({ source, audio }) => audio.map((levels, index) => ({ source, channel: index + 1, ...levels })));
  if (meters.length === 0) label("No sound", width / 2, height / 2);
  const pitch = Math.min(140, (width - MARGIN - 8) / meters.length);
  const words = meters.map(({ source, channel, peak, power }, index) => {
    const left = MARGIN + (index + 0.15) * pitch;
    const [peakDb, rmsDb] = [20 * Math.log10(peak), 10 * Math.log10(2 * power)];
    rule([left, yOf(rmsDb), 0.7 * pitch, bottom - yOf(rmsDb)], 0.75, colorOf(view, source, ""));
    rule([left, yOf(peakDb) - 1, 0.7 * pitch, 3], 1, "#fff");
    label(showDb(peakDb), left + 0.35 * pitch, bottom + 14, "center", "#fff");
    label(String(channel), left + 0.35 * pitch, bottom + 32);
    return `${source} ${channel} peaks at ${showDb(peakDb)} dBFS`;
  });
  return words.join(", ");
}
