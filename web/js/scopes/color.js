// The vectorscope and the CIE chart.

import { targets } from "../levels.js";
import { begin, brightnessOf, colorOf, context, label, outline, rule } from "./screen.js";
import { lightOf, mixes, rowLevels } from "./traces.js";

/** The x and y of the spectrum in CIE 1931, from 380 to 700 nm. */
const LOCUS = [
  [0.1741, 0.005], [0.1714, 0.0051], [0.1644, 0.0109], [0.1566, 0.0177], [0.144, 0.0297], [0.1241, 0.0578], [0.1096, 0.0868],
  [0.0913, 0.1327], [0.0687, 0.2007], [0.0454, 0.295], [0.0235, 0.4127], [0.0082, 0.5384], [0.0039, 0.6548], [0.0139, 0.7502],
  [0.0389, 0.812], [0.0743, 0.8338], [0.1142, 0.8262], [0.1547, 0.8059], [0.2296, 0.7543], [0.3016, 0.6923], [0.3731, 0.6245],
  [0.4441, 0.5547], [0.5125, 0.4866], [0.5752, 0.4242], [0.627, 0.3725], [0.6658, 0.334], [0.6915, 0.3083], [0.719, 0.2809],
  [0.7347, 0.2653],
];
const GAMUTS = {
  "BT.709": [[0.3, 0.6], [0.64, 0.33], [0.15, 0.06]],
  P3: [[0.265, 0.69], [0.68, 0.32], [0.15, 0.06]],
  "BT.2020": [[0.17, 0.797], [0.708, 0.292], [0.131, 0.046]],
};
const D65 = [0.3127, 0.329];
/** Below this many cd/m², a colour is only the rounding of its codes. */
const DARKEST_NITS = 0.01;

/** The places of this many colours are remembered, since a busy picture may still have few. */
const REMEMBERED = 4096;

/**
 * Leaves a dot for each sample. One that stays for a few samples is at full brightness.
 * @param {import("./traces.js").Traces[]} sources
 * @param {import("./screen.js").View} view
 * @param {import("./phosphor.js").Phosphor} phosphor
 * @param {string[]} parts
 * @param {(levels: number[], traces: import("./traces.js").Traces) => number[] | undefined} placeOf
 */
function scatter(sources, view, phosphor, parts, placeOf) {
  for (const traces of sources) {
    const mix = mixes(traces);
    /** @type {{levels: number[], place: number[] | undefined}[]} */
    const known = new Array(REMEMBERED).fill({ levels: [NaN, NaN, NaN], place: undefined });
    traces.rows.forEach((_, row) => {
      const [first, second, third] = parts.map((part) => rowLevels(traces, row, mix[part]));
      for (let x = 0, end = 1; x < traces.width; x = end++) {
        while (first[end] === first[x] && second[end] === second[x] && third[end] === third[x]) end++;
        const slot = Math.round(first[x] * REMEMBERED) & (REMEMBERED - 1);
        const seen = known[slot].levels;
        if (seen[0] !== first[x] || seen[1] !== second[x] || seen[2] !== third[x]) {
          const levels = [first[x], second[x], third[x]];
          known[slot] = { levels, place: placeOf(levels, traces) };
        }
        const { place } = known[slot];
        if (place) phosphor.dot(place[0], place[1], Math.min(1, (brightnessOf(traces.rows.length) * (end - x)) / 4));
      }
    });
    phosphor.develop(colorOf(view, traces.source, ""));
  }
  context.putImageData(phosphor.image, 0, 0);
}

/** @param {import("./traces.js").Traces[]} sources @param {import("./screen.js").View} view */
export function drawVectors(sources, view) {
  const phosphor = begin();
  const { width, height } = phosphor;
  const radius = Math.min(width, height) / 2 - 8;
  const scale = (view.gain * radius) / 0.63;
  /** @param {number[]} chroma */
  const placeOf = ([cb, cr]) => [width / 2 + cb * scale, height / 2 - cr * scale];
  scatter(sources, view, phosphor, ["Cb", "Cr", "Cr"], placeOf);

  rule([width / 2 - radius, height / 2, 2 * radius, 1], 0.3);
  rule([width / 2, height / 2 - radius, 1, 2 * radius], 0.3);
  const turns = Array.from({ length: 121 }, (_, at) => (at * Math.PI) / 60);
  outline(turns.map((turn) => [width / 2 + radius * Math.cos(turn), height / 2 + radius * Math.sin(turn)]), 0.6);
  for (const { name, cb, cr } of targets(sources[0].matrix)) {
    for (const [level, size] of [[0.75, 20], [1, 12]]) {
      const [x, y] = placeOf([level * cb, level * cr]);
      context.strokeRect(x - size / 2, y - size / 2, size, size);
    }
    const [x, y] = placeOf([0.87 * cb, 0.87 * cr]);
    label(name, x, y);
  }
}

/** @param {import("./traces.js").Traces[]} sources @param {import("./screen.js").View} view */
export function drawChromaticity(sources, view) {
  const phosphor = begin();
  const { width, height } = phosphor;
  const scale = view.gain * Math.min((width - 60) / 0.8, (height - 50) / 0.9);
  // Gain closes in on white.
  const middle = view.gain > 1 ? D65 : [0.39, 0.44];
  /** @param {number[]} chromaticity */
  const placeOf = ([x, y]) => [width / 2 + (x - middle[0]) * scale, height / 2 - (y - middle[1]) * scale];
  scatter(sources, view, phosphor, ["R", "G", "B"], (rgb, traces) => {
    const { nits, x, y } = lightOf(traces, rgb);
    return nits > DARKEST_NITS ? placeOf([x, y]) : undefined;
  });

  const [left, bottom] = placeOf([0, 0]);
  for (let tenth = 0; tenth <= 9; tenth++) {
    const [x, y] = placeOf([tenth / 10, tenth / 10]);
    rule([left, y, 0.8 * scale, 1], 0.16);
    label(String(tenth / 10), Math.max(28, left - 6), y, "right");
    if (tenth > 8) break;
    rule([x, bottom - 0.9 * scale, 1, 0.9 * scale], 0.16);
    label(String(tenth / 10), x, Math.min(height - 10, bottom + 12));
  }
  outline([...LOCUS, LOCUS[0]].map(placeOf), 0.9);
  for (const [name, corners] of Object.entries(GAMUTS)) {
    outline([...corners, corners[0]].map(placeOf), 0.5);
    const [x, y] = placeOf(corners[0]);
    label(name, x - 8, y - 4, "right");
  }
  const [x, y] = placeOf(D65);
  context.strokeRect(x - 6, y - 6, 12, 12);
  label("D65", x + 10, y - 10, "left");
}
