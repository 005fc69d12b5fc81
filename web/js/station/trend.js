// One reading over many runs, between its limits.

const [WIDTH, HEIGHT, LEFT, EDGE] = [600, 170, 60, 16];

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/**
 * @param {{unit: string, reading: import("./report.js").Reading}[]} points Oldest first, each with a value.
 */
export function drawTrend(points) {
  const values = points.map(({ reading }) => reading.value ?? 0);
  const { min, max, unit } = points[points.length - 1].reading;
  const limits = [min, max].flatMap((limit) => limit ?? []);
  const [least, most] = [Math.min(...values, ...limits), Math.max(...values, ...limits)];
  /** @param {number} value */
  const yOf = (value) => HEIGHT - EDGE - (most > least ? (value - least) / (most - least) : 0.5) * (HEIGHT - 2 * EDGE - 12);
  /** @param {number} index */
  const xOf = (index) => LEFT + ((index + 0.5) / points.length) * (WIDTH - LEFT - EDGE);
  const mean = values.reduce((sum, value) => sum + value) / values.length;
  const words = `${values.length} runs: least ${Math.min(...values)}, mean ${Number(mean.toFixed(3))}, most ${Math.max(...values)} ${unit}`.trim();
  return shape(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": words },
    shape("text", { x: LEFT, y: 14 }, words),
    ...[least, most].map((value) => shape("text", { x: LEFT - 6, y: yOf(value) + 4, "text-anchor": "end" }, String(value))),
    ...limits.map((limit) => shape("line", { class: "limit", x1: LEFT, x2: WIDTH - EDGE, y1: yOf(limit), y2: yOf(limit) })),
    shape("polyline", { points: values.map((value, index) => `${xOf(index)},${yOf(value)}`).join(" ") }),
    ...points.map((point, index) => {
      const place = { class: point.reading.pass ? "passed" : "failed", cx: xOf(index), cy: yOf(values[index]), r: 3 };
      return shape("circle", place, shape("title", {}, `${point.unit}: ${values[index]} ${unit}`));
    }),
  );
}
