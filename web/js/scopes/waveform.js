// The waveform monitor and its parades, with zoom and cursors.

import { begin, brightnessOf, canvas, colorOf, context, CURSOR, label, rule, ticks } from "./screen.js";
import { mixes, rowLevels } from "./traces.js";

/** @type {Record<string, string[]>} */
export const PARTS = { luma: ["Y"], rgb: ["R", "G", "B"], ycbcr: ["Y", "Cb", "Cr"] };
const MARGIN = { left: 46, right: 50, bottom: 22, between: 12 };
/** At a gain of 1 the screen has this many whites from bottom to top. */
const LEVEL_SPAN = 1.3;
export const WHITE_MV = 700;

/**
 * Where levels and times lie on the canvas. A time is a share of the line.
 * @param {import("./screen.js").View} view
 */
export function axes({ display, zoom, across, gain, middle }) {
  const pitch = Math.floor((canvas.width - MARGIN.left - MARGIN.right + MARGIN.between) / PARTS[display].length);
  const columns = pitch - MARGIN.between;
  const height = canvas.height - MARGIN.bottom;
  const start = Math.max(0, Math.min(1 - 1 / zoom, across - 0.5 / zoom));
  const perWhite = (height * gain) / LEVEL_SPAN;
  return {
    columns,
    height,
    start,
    perWhite,
    leftOf: (/** @type {number} */ part) => MARGIN.left + part * pitch,
    columnOf: (/** @type {number} */ time) => (time - start) * zoom * columns,
    timeAt: (/** @type {number} */ x) => start + Math.min(columns, Math.max(0, x - MARGIN.left) % pitch) / columns / zoom,
    yOf: (/** @type {number} */ level) => height / 2 - (level - middle) * perWhite,
    levelAt: (/** @type {number} */ y) => middle + (height / 2 - y) / perWhite,
  };
}

/**
 * Joins a row's samples with straight lines. Each column gets one stroke, over all that lies in it.
 * @param {import("./phosphor.js").Phosphor} phosphor
 * @param {Float32Array} levels
 * @param {{left: number, columns: number, first: number, perColumn: number, zeroY: number, perWhite: number}} place
 * @param {number} brightness
 */
function trace(phosphor, levels, { left, columns, first, perColumn, zeroY, perWhite }, brightness) {
  const last = levels.length - 1;
  /** @param {number} position */
  const levelAt = (position) => {
    const before = Math.min(last, Math.floor(position));
    return levels[before] + (levels[Math.min(last, before + 1)] - levels[before]) * (position - before);
  };
  let previous = levelAt(first);
  for (let column = 0; column < columns; column++) {
    const end = first + (column + 1) * perColumn;
    const next = levelAt(end);
    let low = Math.min(previous, next);
    let high = Math.max(previous, next);
    for (let at = Math.ceil(end - perColumn); at < end && at <= last; at++) {
      low = Math.min(low, levels[at]);
      high = Math.max(high, levels[at]);
    }
    phosphor.stroke(left + column, zeroY - low * perWhite, zeroY - high * perWhite, brightness);
    previous = next;
  }
}

/** @param {import("./traces.js").Traces[]} sources @param {import("./screen.js").View} view */
export function drawWaveform(sources, view) {
  const phosphor = begin();
  const { columns, start, perWhite, leftOf, yOf } = axes(view);
  for (const traces of sources) {
    const mix = mixes(traces);
    PARTS[view.display].forEach((part, index) => {
      const zeroY = yOf(part.startsWith("C") ? 0.5 : 0);
      const place = { left: leftOf(index), columns, first: start * traces.width, perColumn: traces.width / view.zoom / columns, zeroY, perWhite };
      traces.rows.forEach((_, row) => trace(phosphor, rowLevels(traces, row, mix[part]), place, brightnessOf(traces.rows.length)));
      phosphor.develop(colorOf(view, traces.source, part), place.left, place.left + columns);
    });
  }
  context.putImageData(phosphor.image, 0, 0);
  drawGraticule(sources[0], view);
}

/** @param {import("./traces.js").Traces} traces @param {import("./screen.js").View} view */
function drawGraticule({ width, clock_hz: clockHz }, view) {
  const { columns, height, start, leftOf, columnOf, yOf, levelAt } = axes(view);
  const across = canvas.width - MARGIN.left - MARGIN.right;
  rule([0, height, canvas.width, MARGIN.bottom], 1, "#000");
  for (const percent of ticks(100 * levelAt(height - 8), 100 * levelAt(22), height / 40)) {
    const y = yOf(percent / 100);
    rule([MARGIN.left, y, across, 1], percent === 0 || percent === 100 ? 0.6 : 0.25);
    label(String(percent), MARGIN.left - 6, y, "right");
    label(String(Number(((WHITE_MV * percent) / 100).toFixed(1))), MARGIN.left + across + 6, y, "left");
  }
  label("%", MARGIN.left - 6, 9, "right");
  label("mV", MARGIN.left + across + 6, 9, "left");
  label("µs", MARGIN.left + across + 22, height + 12, "left");
  const lineUs = (1e6 * width) / clockHz;
  PARTS[view.display].forEach((part, index) => {
    label(part, leftOf(index) + columns / 2, 9);
    for (const us of ticks(start * lineUs, (start + 0.97 / view.zoom) * lineUs, columns / 70)) {
      rule([leftOf(index) + columnOf(us / lineUs), 18, 1, height - 18], 0.14);
      label(String(us), leftOf(index) + columnOf(us / lineUs), height + 12);
    }
    view.times.forEach((time, at) => {
      const column = columnOf(time / width);
      if (column < 0 || column > columns) return;
      rule([leftOf(index) + column, 18, 1, height - 18], 0.7, CURSOR);
      label("AB"[at], leftOf(index) + column + 4, 26, "left", CURSOR);
    });
  });
  view.levels.forEach((level, at) => {
    rule([MARGIN.left, yOf(level), across, 1], 0.7, CURSOR);
    label("AB"[at], MARGIN.left + across - 4, yOf(level) - 8, "right", CURSOR);
  });
}
