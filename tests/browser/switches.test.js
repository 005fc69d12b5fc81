// The front panel, pressed in a real browser and checked on the output's samples.

import assert from "node:assert/strict";
import test from "node:test";
import { Bench, eventually, isLit, key, render } from "./bench.js";

const firstCodes = (frames) => frames.map((frame) => frame.readUInt16LE(0));

test("every switch does its work on the output, and lights", async (t) => {
  const bench = await Bench.start(t);
  const page = await bench.open();
  const presses = [
    ...["high", "low"].flatMap((level) =>
      ["high", "low"].map((band) => [`multiburst-${level}-level-${band}-band`, `multiburst --set level=${level} --set band=${band}`]),
    ),
    ["sweep-high", "sweep --set apl=high"],
    ["sweep-low", "sweep --set apl=low"],
    ["ramp", "ramp"],
    ["steps-5", "steps-5"],
    ["steps-10", "steps-10"],
    ["subcarrier", "steps-10 --set subcarrier=true"],
    ["bars-100", "bars-100"],
    ["bars-75", "bars-75"],
    ...[1, 2, 4].map((width) => [`pulse-${width}t`, `pulse-bar --set width=${width}T`]),
    ["diamond", "diamond"],
    ...Object.entries({ "3x5": "5:3", "3x4": "4:3" }).flatMap(([screen, aspect]) =>
      ["positive", "negative"].map((sign) => [`convergence-${screen}-${sign}`, `crosshatch --set aspect=${aspect} --set polarity=${sign}`]),
    ),
    ["bounce", "flat --set level=90"],
    ["flat", "flat --set level=30"],
    ["apl", "flat --set level=40"],
    ["red", "flat --set level=40 --set color=cyan", false],
    ["green", "flat --set level=40 --set color=blue", false],
    ["blue", "flat --set level=0", false],
    // These three must leave the picture alone.
    ["sync-delete", "flat --set level=0"],
    ["remote", "flat --set level=0", false],
    ["sequence", "flat --set level=0"],
  ];
  const ids = await page.locator("[data-switch]").evaluateAll((keys) => keys.map((key) => key.dataset.switch));
  assert.deepEqual(presses.map(([id]) => id).sort(), ids.sort());
  for (const [id, output, lit] of presses) {
    await key(page, id).click();
    await isLit(page, id, lit);
    await bench.shows(output);
  }
});

test("three presses give crosshatch, dots, and the two on alternate frames", async (t) => {
  const bench = await Bench.start(t);
  const convergence = key(await bench.open(), "convergence-3x5-positive");
  const patterns = ["crosshatch", "dots"].map((name) => `${name} --set aspect=5:3`);
  for (const pattern of patterns) {
    await convergence.click();
    await bench.shows(pattern);
  }
  await convergence.click();
  const both = patterns.map(render);
  await eventually(async () => {
    const seen = (await bench.frames(8)).map((frame) => both.findIndex((known) => known.equals(frame)));
    assert.match(seen.join(""), /^(01010101|10101010)$/);
  });
});

test("APL steps once when pressed, and keeps stepping when held over a second", async (t) => {
  const bench = await Bench.start(t);
  const page = await bench.open();
  await key(page, "flat").click();
  // The page's timers run on a clock that only the test moves.
  await page.clock.install();
  await page.clock.pauseAt(Date.now() + 1000);
  const holds = [
    [() => key(page, "apl").hover().then(() => page.mouse.down()), () => page.mouse.up(), 40, 60],
    [() => key(page, "apl").focus().then(() => page.keyboard.down("Space")), () => page.keyboard.up("Space"), 70, 90],
  ];
  for (const [down, up, first, last] of holds) {
    await down();
    await page.clock.runFor(950);
    await bench.shows(`flat --set level=${first}`);
    await page.clock.runFor(500);
    await up();
    await page.clock.runFor(900);
    await bench.shows(`flat --set level=${last}`);
  }
  await key(page, "ramp").click();
  await bench.shows("ramp");
  assert.equal((await bench.state()).revision, 8, "flat, six steps and ramp: no press was doubled");
});

test("the knob sets BOUNCE from one frame to 8.5 s, by keys and by dragging", async (t) => {
  const bench = await Bench.start(t);
  const page = await bench.open();
  const knob = page.getByRole("slider", { name: "Rate" });
  await key(page, "bounce").click();
  await knob.press("Home");
  await eventually(async () => assert.match(firstCodes(await bench.frames(6)).join(" "), /^(414 852 414 852 414 852|852 414 852 414 852 414)$/));
  assert.equal(await knob.getAttribute("aria-valuetext"), "1 frame");
  await knob.hover();
  await page.mouse.down();
  await page.mouse.move(600, 100, { steps: 5 });
  await page.mouse.up();
  await eventually(async () => assert.equal((await bench.state()).parameters.dwell, 8.5));
});

test("a sequence is recorded from the switches and runs at the knob's rate", async (t) => {
  const bench = await Bench.start(t);
  const page = await bench.open();
  for (const id of ["sequence", "bars-100", "flat", "apl", "sequence"]) await key(page, id).click();
  await page.waitForSelector("#steps li[aria-current]");
  for (const name of ["Home", "ArrowUp", "ArrowUp"]) await page.locator("#knob").press(name);
  await eventually(async () => {
    const codes = firstCodes(await bench.frames(21)).join(" ");
    assert.match(codes, /414 (940 ){5}(414 ){5}940/);
  });
  await key(page, "sequence").click();
  await isLit(page, "sequence", false);
});
