// Fetches a source's codes, and turns them into levels and light.

import { WEIGHTS } from "../levels.js";
import { request, withQuery } from "../link.js";

/**
 * @typedef {object} Head
 * @property {number} frame
 * @property {string} format
 * @property {number} width
 * @property {number} height
 * @property {number} clock_hz
 * @property {number} depth
 * @property {boolean} is_rgb The components are then green, blue and red.
 * @property {string} matrix
 * @property {"sdr" | "hlg" | "pq"} transfer
 * @property {number[][]} to_xyz
 * @property {[number, number][]} scales For each component, the code of level 0 and the codes in one whole.
 * @property {number[]} rows
 * @property {{x: number, y: number, codes: number[]}} probe
 * @property {{peak: number, power: number}[]} audio
 *
 * @typedef {Head & {source: string, codes: Uint16Array}} Traces
 * @typedef {[number, number, number, number]} Mix A level is its last, plus the others times the three codes.
 */

/**
 * @param {string} source
 * @param {Record<string, number>} query
 * @returns {Promise<Traces | undefined>}
 */
export async function fetchTraces(source, query) {
  const bytes = await (await request(withQuery(`/web/${source}.traces`, query))).arrayBuffer();
  const length = new DataView(bytes).getUint32(0, true);
  const head = JSON.parse(new TextDecoder().decode(new Uint8Array(bytes, 4, length)));
  return head ? { ...head, source, codes: new Uint16Array(bytes, 4 + length) } : undefined;
}

/**
 * Gives the mixes that make each of Y, Cb, Cr, R, G and B from the codes.
 * @param {Head} head
 * @returns {Record<string, Mix>}
 */
export function mixes({ matrix, is_rgb: isRgb, scales }) {
  const [kr, kb] = WEIGHTS[matrix];
  const [kg, blue, red] = [1 - kr - kb, 2 - 2 * kb, 2 - 2 * kr];
  const fromGbr = { Y: [kg, kb, kr], Cb: [-kg / blue, 0.5, -kr / blue], Cr: [-kg / red, -kb / red, 0.5], R: [0, 0, 1], G: [1, 0, 0], B: [0, 1, 0] };
  const fromYcbcr = { Y: [1, 0, 0], Cb: [0, 1, 0], Cr: [0, 0, 1], R: [1, 0, red], G: [1, (-kb * blue) / kg, (-kr * red) / kg], B: [1, blue, 0] };
  const entries = Object.entries(isRgb ? fromGbr : fromYcbcr).map(([name, weights]) => {
    const gains = weights.map((weight, at) => weight / scales[at][1]);
    return [name, [...gains, -gains.reduce((sum, gain, at) => sum + gain * scales[at][0], 0)]];
  });
  return Object.fromEntries(entries);
}

/** @param {Mix} mix @param {ArrayLike<number>} codes */
export const levelOf = (mix, codes) => mix[0] * codes[0] + mix[1] * codes[1] + mix[2] * codes[2] + mix[3];

/**
 * Gives one row's levels.
 * @param {Traces} traces
 * @param {number} index Which of its rows.
 * @param {Mix} mix
 */
export function rowLevels({ codes, width }, index, [first, second, third, offset]) {
  const levels = new Float32Array(width);
  const start = 3 * width * index;
  for (let x = 0; x < width; x++) {
    levels[x] = first * codes[start + x] + second * codes[start + width + x] + third * codes[start + 2 * width + x] + offset;
  }
  return levels;
}

/** Each gives linear light from a level, after BT.1886 and BT.2100; HLG's is the scene's. */
const CURVES = {
  sdr: (/** @type {number} */ level) => level ** 2.4,
  hlg: (/** @type {number} */ level) => (level <= 0.5 ? level ** 2 / 3 : (Math.exp((level - 0.55991073) / 0.17883277) + 0.28466892) / 12),
  pq: (/** @type {number} */ level) => {
    const root = Math.min(level, 1.25) ** (32 / 2523);
    return (Math.max(0, root - 3424 / 4096) / (2413 / 128 - (2392 / 128) * root)) ** (16384 / 2610);
  },
};

/**
 * Gives the colour on the reference display, whose black is 0.
 * @param {Head} head
 * @param {number[]} rgb Levels.
 */
export function lightOf({ transfer, to_xyz: toXyz }, rgb) {
  // The CIE chart calls this for every sample, so it makes no lists.
  const curve = CURVES[transfer];
  const r = curve(Math.max(0, rgb[0]));
  const g = rgb[1] === rgb[0] ? r : curve(Math.max(0, rgb[1]));
  const b = rgb[2] === rgb[0] ? r : curve(Math.max(0, rgb[2]));
  const x = toXyz[0][0] * r + toXyz[0][1] * g + toXyz[0][2] * b;
  const y = toXyz[1][0] * r + toXyz[1][1] * g + toXyz[1][2] * b;
  const z = toXyz[2][0] * r + toXyz[2][1] * g + toXyz[2][2] * b;
  const nits = transfer === "hlg" ? 1000 * y ** 1.2 : (transfer === "pq" ? 10000 : 100) * y;
  return { nits, x: x / (x + y + z), y: y / (x + y + z) };
}
