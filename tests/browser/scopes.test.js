// The large scopes. The expected figures are those of BT.709, BT.1886 and BT.2408.

import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import test from "node:test";
import { Bench, eventually, render } from "./bench.js";

const set = (page, name, value) => page.locator(`[name="${name}"]`).fill(String(value));
const pick = (page, name, value) => page.selectOption(`[name="${name}"]`, value);

const reads = (page, table, name, expected) =>
  eventually(async () => {
    const row = page.locator(`#${table} tr`, { has: page.getByRole("rowheader", { name, exact: true }) });
    assert.deepEqual(await row.locator("td").allTextContents(), expected);
  });

/** The places of the bright pixels of one of the two sources' colours, or of a single source's trace. */
const lit = (page, source) =>
  page.locator("#scope").evaluate((canvas, source) => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const places = [];
    for (let at = 30 * canvas.width; at < data.length / 4; at++) {
      const [r, g, b] = data.subarray(4 * at, 4 * at + 3);
      if (source === "input" ? r > 150 && b > 150 && g < 80 : g > 150 && g - r > 60 && g - b > 30) places.push([at % canvas.width, Math.floor(at / canvas.width)]);
    }
    return { places, width: canvas.width, height: canvas.height };
  }, source);

/** Clicks on the trace, which brings the nearest cursor there, and gives that cursor's level. */
async function levelUnder(page, [x, y]) {
  await page.locator("#scope").click({ position: { x, y: y + 1 } });
  return Number(await page.inputValue('[name="levelB"]'));
}

test("the probe and the cursors read codes, mV, light and time", async (t) => {
  const bench = await Bench.start(t, "1080p25");
  const page = await bench.open("/scopes");
  await set(page, "x", 360);
  await set(page, "y", 500);
  await reads(page, "probe", "codes", ["674 176 543"]);
  await page.locator("#picture").click({ position: { x: 5, y: 20 } });
  await reads(page, "probe", "codes", ["721 512 512"]);
  await reads(page, "probe", "luma", ["75.0 % 525 mV"]);
  await reads(page, "probe", "cd/m²", ["50.1"]);
  await reads(page, "probe", "x, y", ["0.3127 0.3290"]);

  await set(page, "timeB", 1485);
  await reads(page, "cursors", "µs", ["0.0000", "20.0000", "20.0000"]);
  await reads(page, "cursors", "code", ["64.0", "940.0", "876.0"]);
  await reads(page, "cursors", "mV", ["0.0", "700.0", "700.0"]);

  for (const [transfer, percent] of [["pq", 58.069], ["hlg", 74.988]]) {
    await bench.call("PUT", "/api/signal", { pattern: "hdr-window", parameters: { transfer }, pixel: "gbrp12le" });
    await set(page, "levelB", percent);
    await page.getByText(transfer.toUpperCase()).waitFor();
    await reads(page, "cursors", "cd/m²", ["0.000", "203.0", "203.0"]);
  }
});

test("a trace lies at its level at any gain, and input and output are told apart", async (t) => {
  const bench = await Bench.start(t, undefined, (folder) => {
    const file = path.join(folder, "in.y4m");
    fs.writeFileSync(file, Buffer.concat([Buffer.from("YUV4MPEG2 W320 H180 F50:1 C422p10\nFRAME\n"), render("flat --set level=70")]));
    return ["--input", file, "--pattern", "flat", "--set", "level=75"];
  });
  const page = await bench.open("/scopes");
  await pick(page, "source", "both");
  await reads(page, "probe", "codes", ["721 512 512", "677 512 512"]);
  for (const [gain, within] of [["1", 0.4], ["10", 0.05]]) {
    await pick(page, "gain", gain);
    await page.locator('[name="middle"]').fill("0.72");
    await set(page, "levelB", 72);
    for (const [source, percent] of [["output", 75], ["input", 69.98]]) {
      await eventually(async () => {
        const { places, width } = await lit(page, source);
        const level = await levelUnder(page, places.find(([x]) => x > 0.7 * width));
        assert.ok(Math.abs(level - percent) < within, `${source} is at ${level}`);
      });
      await set(page, "levelB", 72);
    }
  }
});

test("zoom, the parade, the histogram, the vectors, the CIE chart and the meters show the signal", async (t) => {
  const bench = await Bench.start(t, undefined, ["--audio", "2", "--tone-level", "-18"]);
  const page = await bench.open("/scopes");
  /** Waits until `holds` is true of the trace's places, as shares of the screen. */
  const shows = (holds) =>
    eventually(async () => {
      const { places, width, height } = await lit(page, "output");
      assert.ok(places.length > 0 && holds(places.map(([x, y]) => [x / width, y / height])));
    });
  const spread = (places, axis) => Math.max(...places.map((place) => place[axis])) - Math.min(...places.map((place) => place[axis]));

  await shows((places) => spread(places, 1) > 0.5);
  // A fiftieth of the line, from its start, is all in the white bar.
  await pick(page, "zoom", "50");
  await page.locator('[name="across"]').fill("0");
  await shows((places) => spread(places, 1) < 0.01 && spread(places, 0) > 0.8);

  await bench.call("PUT", "/api/signal", { pattern: "flat", parameters: { level: 100, color: "green" } });
  await pick(page, "display", "rgb");
  await shows((places) => places.every(([x, y]) => x > 0.33 && x < 0.67 && y < 0.13));
  // Green's luma is 71.5 %, and the axis runs from -15 % to 115 %.
  await pick(page, "display", "histogram");
  await shows((places) => places.filter(([, y]) => y < 0.2).every(([x]) => Math.abs(130 * x - 15 - 71.5) < 0.5) && spread(places, 1) > 0.4);
  await pick(page, "display", "vector");
  await shows((places) => spread(places, 0) < 0.01 && places[0][0] < 0.35 && places[0][1] > 0.8);
  await pick(page, "display", "cie");
  await shows((places) => spread(places, 0) < 0.01 && places[0][0] < 0.47 && places[0][1] < 0.4);
  await reads(page, "probe", "x, y", ["0.3000 0.6000"]);
  await pick(page, "display", "audio");
  await page.getByLabel("output 1 peaks at -18.0 dBFS, output 2 peaks at -18.0 dBFS").waitFor();

  await pick(page, "source", "input");
  await page.getByText("input: no signal").waitFor();
  await page.getByText("Full screen").press("Enter");
  await page.waitForFunction(() => document.fullscreenElement);
});
