// The operator's station, on an instrument whose output is looped to its input.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import test from "node:test";
import { assertAccessible, Bench, eventually, HOSTILE, PROGRAM } from "./bench.js";

const plan = (limits) => `Plan(version: 1, frames: 4, steps: [(pattern: "ramp"), (pattern: "bars-75", limits: {${limits}})])`;

function looped(folder) {
  const loop = path.join(folder, "loop");
  execFileSync("mkfifo", [loop]);
  fs.mkdirSync(path.join(folder, "plans"));
  fs.writeFileSync(path.join(folder, "plans", "easy.ron"), plan(""));
  fs.writeFileSync(path.join(folder, "plans", "impossible.ron"), plan('"level.gain": (min: 50)'));
  return ["--output", `pipe:${loop}`, "--input", loop];
}

async function lampShows(page, state, subject) {
  await page.waitForSelector(`#lamp[data-state="${state}"]`, { timeout: 60_000 });
  assert.equal(await page.textContent("#subject"), subject);
}

test("a scanned unit gets its verdict, its report and its record", async (t) => {
  const bench = await Bench.start(t, "320x180p25", looped);
  const page = await bench.open("/station?plan=impossible");
  await page.getByText("No run matches").waitFor();
  await page.keyboard.type(`${HOSTILE}\n`);
  await lampShows(page, "fail", HOSTILE);
  assert.ok((await page.locator("#word").boundingBox()).height > 150, "it can be read across a room");
  await page.getByText("Open the report").press("Enter");
  await page.getByRole("heading", { name: `FAIL: ${HOSTILE}` }).waitFor();
  await page.locator("#steps tr.failed").getByText("level.gain").waitFor();
  await assertAccessible(page);
  await page.keyboard.press("Escape");

  // The first key of the next scan takes the old verdict away.
  await page.selectOption("#plan", "easy");
  await eventually(async () => assert.ok(await page.evaluate(() => document.activeElement.id === "unit")));
  await page.keyboard.type("S");
  await lampShows(page, "ready", "");
  await page.keyboard.type("N2\n");
  await lampShows(page, "pass", "SN2");
  await assertAccessible(page);

  // A script's run is shown as well.
  fs.writeFileSync(path.join(bench.folder, "plans", "easy.ron"), plan("").replace("frames: 4", "frames: 40"));
  await bench.scpi(':TEST:UNIT "SN3";:TEST:RUN "easy"');
  await page.getByText(/easy: step \d of 2/).waitFor();
  await lampShows(page, "pass", "SN3");

  const records = JSON.parse(execFileSync(PROGRAM, ["records", "--state", bench.folder, "--json"]));
  assert.deepEqual(records.map(({ unit, pass }) => [unit, pass]), [[HOSTILE, false], ["SN2", true], ["SN3", true]]);
  await page.getByText("First-pass yield 66.6 % (2 of 3)").waitFor();
  assert.equal(await page.locator('img[src="x"]').count(), 0);
  await page.getByLabel("Serial number has").fill("sn");
  await page.getByText("Runs passed 100 % (2 of 2)").waitFor();
  await page.getByLabel("Trend of").selectOption("easy 2, bars-75: level.gain");
  const gains = records.slice(1).map(({ unit, steps }) => `${unit}: ${steps[1].results.find(({ name }) => name === "level.gain").value} %`);
  await eventually(async () => assert.deepEqual(await page.locator("#trend circle title").allTextContents(), gains));
  await page.getByLabel("Serial number has").fill("");
  await page.getByLabel("Only failures").check();
  await eventually(async () => assert.deepEqual(await page.locator("#runs th").allTextContents(), [HOSTILE]));
  await page.getByLabel(`Report on ${HOSTILE}`).click();
  await page.getByRole("heading", { name: `FAIL: ${HOSTILE}` }).waitFor();
});

test("a run that is refused, or an instrument that is gone, leaves no PASS standing", async (t) => {
  const bench = await Bench.start(t, "320x180p25", looped);
  const page = await bench.open("/station?plan=easy");
  await page.getByText("No run matches").waitFor();
  await page.keyboard.type("SN1\n");
  await lampShows(page, "pass", "SN1");
  await bench.scpi(":SYST:RWL;*OPC?");
  await page.keyboard.press("Enter");
  await lampShows(page, "untested", "SN1");
  assert.match(await page.textContent("#cause"), /locked/);

  await bench.scpi(":SYST:LOC;*OPC?");
  await page.keyboard.press("Enter");
  await lampShows(page, "pass", "SN1");
  await bench.stop();
  await lampShows(page, "ready", "");
  bench.errors = bench.errors.filter((error) => !/409|net::ERR_|WebSocket connection/.test(error));
});
