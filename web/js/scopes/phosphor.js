// A screen that glows where a beam has been. A canvas's own lines are far too slow for this many.

/** A stroke adds this much to a pixel when the beam rests on it, and the brightest is 255. */
const FULL = 255;

/** @type {Map<string, Uint32Array>} */
const shades = new Map();

/**
 * The pixels of a colour, from dark to full.
 * @param {string} color As #rrggbb.
 */
function shadesOf(color) {
  const rgb = [1, 3, 5].map((at) => parseInt(color.slice(at, at + 2), 16));
  const made = () => {
    const bytes = Uint8Array.from({ length: 4 * (FULL + 1) }, (_, at) => (at % 4 === 3 ? 255 : rgb[at % 4] * (Math.floor(at / 4) / FULL) ** 0.6));
    return new Uint32Array(bytes.buffer);
  };
  const known = shades.get(color) ?? made();
  shades.set(color, known);
  return known;
}

export class Phosphor {
  /** @param {number} width @param {number} height */
  constructor(width, height) {
    this.width = width;
    this.height = height;
    this.image = new ImageData(width, height);
    this.pixels = new Uint32Array(this.image.data.buffer);
    /** Each is how much brighter a pixel is than the one above it, so that a stroke of any length is two sums. */
    this.steps = new Int32Array(width * (height + 1));
  }

  clear() {
    this.pixels.fill(shadesOf("#000000")[0]);
  }

  /**
   * An upright stroke, which is fainter the longer it is.
   * @param {number} x A whole number.
   * @param {number} from
   * @param {number} to
   * @param {number} brightness From 0 to 1.
   */
  stroke(x, from, to, brightness) {
    const top = Math.max(0, Math.round(from < to ? from : to) - 1);
    const end = Math.min(this.height, Math.round(from < to ? to : from) + 1);
    if (!(top < end) || x < 0 || x >= this.width) return;
    const glow = Math.ceil(brightness * FULL * (end - top > 6 ? 0.16 : 1));
    this.steps[top * this.width + x] += glow;
    this.steps[end * this.width + x] -= glow;
  }

  /** @param {number} x @param {number} y @param {number} brightness */
  dot(x, y, brightness) {
    for (let column = Math.round(x) - 1; column <= Math.round(x) + 1; column++) this.stroke(column, y, y + 1, brightness);
  }

  /**
   * Adds the strokes that lie within a box to the picture, and forgets them.
   * @param {string} color
   * @param {number} left
   * @param {number} right
   * @param {number} top
   * @param {number} bottom
   */
  develop(color, left = 0, right = this.width, top = 0, bottom = this.height) {
    const { width, steps, pixels } = this;
    const shade = shadesOf(color);
    const sums = new Int32Array(width);
    for (let start = width * Math.floor(top); start < width * Math.floor(bottom); start += width) {
      for (let x = left; x < right; x++) {
        const step = steps[start + x];
        if (step !== 0) {
          sums[x] += step;
          steps[start + x] = 0;
        }
        if (sums[x] > 0) pixels[start + x] |= shade[sums[x] < FULL ? sums[x] : FULL];
      }
    }
  }
}
