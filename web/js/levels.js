// Turns the output's codes, in whatever coding, into the levels that the scopes draw.

/**
 * @typedef {Record<string, number[]>} CodeRow It has y, cb and cr, or else r, g and b.
 * @typedef {{height: number, depth: number, range: string, matrix: string, level: number, rows: CodeRow[]}} Codes
 * @typedef {{y: number[], cb: number[], cr: number[]}} Row Luma is from 0 to 1, and chroma from -0.5 to 0.5.
 * @typedef {{height: number, matrix: string, level: number, rows: Row[]}} Samples
 */

/** @type {Record<string, [number, number]>} Kr and Kb. */
export const WEIGHTS = { 601: [0.299, 0.114], 709: [0.2126, 0.0722], 2020: [0.2627, 0.0593] };

/** @type {[string, number, number, number][]} */
const BARS = [["R", 1, 0, 0], ["Yl", 1, 1, 0], ["G", 0, 1, 0], ["Cy", 0, 1, 1], ["B", 0, 0, 1], ["Mg", 1, 0, 1]];

/**
 * The chroma of each colour of 100 % bars.
 * @param {string} matrix
 */
export function targets(matrix) {
  const [kr, kb] = WEIGHTS[matrix];
  return BARS.map(([name, r, g, b]) => {
    const luma = kr * r + (1 - kr - kb) * g + kb * b;
    return { name, cb: (b - luma) / (2 - 2 * kb), cr: (r - luma) / (2 - 2 * kr) };
  });
}

/**
 * @param {Codes} codes
 * @returns {Samples}
 */
export function toLevels({ height, depth, range, matrix, level, rows }) {
  const step = 2 ** (depth - 8);
  const top = 2 ** depth - 1;
  /** @param {number} code */
  const luma = (code) => (range === "full" ? code / top : (code / step - 16) / 219);
  /** @param {number} code */
  const chroma = (code) => (code - 128 * step) / (range === "full" ? top : 224 * step);
  const [kr, kb] = WEIGHTS[matrix];
  /** @param {CodeRow} row */
  const convert = (row) => {
    if (row.y) return { y: row.y.map(luma), cb: row.cb.map(chroma), cr: row.cr.map(chroma) };
    const y = row.g.map((g, at) => kr * luma(row.r[at]) + (1 - kr - kb) * luma(g) + kb * luma(row.b[at]));
    const cb = row.b.map((b, at) => (luma(b) - y[at]) / (2 - 2 * kb));
    const cr = row.r.map((r, at) => (luma(r) - y[at]) / (2 - 2 * kr));
    return { y, cb, cr };
  };
  return { height, matrix, level, rows: rows.map(convert) };
}
