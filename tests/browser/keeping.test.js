// Drafts, the questions before anything is replaced, and files up and down.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import test from "node:test";
import { answer, Bench, choose, download, eventually, FORMAT, HOSTILE, PROGRAM } from "./bench.js";

const ron = (color) => `Pattern(version: 1, lines: {"a": [Flat("${color}")]}, picture: [Rows("a")])`;
const flat = (color) => `flat --set level=100 --set color=${color}`;

async function openEditor(bench) {
  const page = await bench.open();
  await page.getByText("No errors").waitFor();
  return page;
}

/** Makes a PNG in the bench's folder. */
function png(bench, name, words) {
  const file = path.join(bench.folder, name);
  execFileSync(PROGRAM, ["render", ...words.split(" "), "-o", file]);
  return file;
}

async function drop(page, selector, name, bytes) {
  const dataTransfer = await page.evaluateHandle(([name, bytes]) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([new Uint8Array(bytes)], name));
    return transfer;
  }, [name, [...bytes]]);
  await page.dispatchEvent("main", "dragover", { dataTransfer });
  await page.locator(selector).waitFor();
  await page.dispatchEvent(selector, "drop", { dataTransfer });
}

test("unsaved text outlasts a reload and a closed tab, until it is saved", async (t) => {
  const bench = await Bench.start(t);
  const page = await openEditor(bench);
  await page.fill("#source", ron("red"));
  await page.getByLabel("Pattern name").fill("mine");
  await page.reload();
  await page.getByText("your unsaved text").waitFor();
  await page.evaluate(() => sessionStorage.clear());
  await page.reload();
  await page.getByText("No errors").waitFor();
  assert.equal(await page.inputValue("#source"), ron("red"));
  await page.getByText("Save and show").click();
  await bench.shows(flat("red"));
  assert.equal(bench.stored("patterns/mine.ron"), ron("red"));
  assert.equal(await page.evaluate(() => localStorage.length), 0);
});

test("a pattern is replaced only when asked, and another browser's change is noticed", async (t) => {
  const bench = await Bench.start(t);
  await bench.call("PUT", "/api/pattern", { name: "mine", ron: ron("red") });
  const page = await openEditor(bench);
  const save = () => page.getByText("Save and show").click();
  await page.fill("#source", ron("blue"));
  await page.getByLabel("Pattern name").fill("MINE");
  assert.match(await answer(page, false, save), /already/);
  assert.equal(bench.stored("patterns/mine.ron"), ron("red"));
  await answer(page, true, save);
  await bench.shows(flat("blue"));

  // Saving one's own work again asks nothing, and an editor with no changes follows.
  const other = await openEditor(bench);
  await other.fill("#source", ron("green"));
  await other.getByText("Save and show").click();
  await bench.shows(flat("green"));
  await eventually(async () => assert.equal(await page.inputValue("#source"), ron("green")));

  await page.fill("#source", ron("cyan"));
  await other.fill("#source", ron("yellow"));
  await other.getByText("Save and show").click();
  await page.getByText("Someone else has changed").waitFor();
  assert.match(await answer(page, false, save), /Someone else/);
  assert.equal(await page.inputValue("#source"), ron("cyan"));
  assert.equal(bench.stored("patterns/mine.ron"), ron("yellow"));
});

test("a sequence, a preset and unsaved steps are replaced only when asked", async (t) => {
  const bench = await Bench.start(t);
  const steps = (pattern) => bench.call("PUT", "/api/sequence", { steps: [{ pattern, dwell: "trigger" }] });
  await steps("ramp");
  await bench.call("POST", "/api/sequence", { action: "save", name: "mine" });
  await bench.call("POST", "/api/preset", { action: "save", name: "mine" });
  await bench.call("PUT", "/api/signal", { pattern: "dots" });
  await steps("dots");
  const page = await bench.open();
  assert.match(await answer(page, false, () => page.getByLabel("Load sequence mine").click()), /not saved/);
  for (const [kind, file] of [["Sequence", "sequences/mine.ron"], ["Preset", "presets/mine.ron"]]) {
    const field = page.getByLabel(`${kind} name`);
    await field.fill("mine");
    await answer(page, false, () => field.press("Enter"));
    assert.doesNotMatch(bench.stored(file), /dots/);
    await answer(page, true, () => field.press("Enter"));
    await eventually(() => assert.match(bench.stored(file), /dots/));
  }
});

test("the editor warns of what is valid and hardly meant", async (t) => {
  const page = await openEditor(await Bench.start(t));
  await page.fill("#source", ron("red").replace('"red"', "1,0"));
  await page.getByText(/Line 1, column \d+: .*draws nothing.*Flat\(1\.0\)/).waitFor();
});

test("a dropped image plays with every code under its own name, or becomes the logo", async (t) => {
  const bench = await Bench.start(t);
  const page = await bench.open();
  const image = png(bench, "ramp.png", `ramp -f ${FORMAT}`);
  const imported = path.join(bench.folder, "imported.ron");
  execFileSync(PROGRAM, ["import", image, "-f", FORMAT, "-o", imported]);
  await drop(page, "#drop > :first-child", `${HOSTILE}.png`, fs.readFileSync(image));
  await bench.shows(imported);
  await page.getByRole("group", { name: "Yours" }).getByText(HOSTILE).waitFor();
  assert.equal(await page.locator('img[src="x"]').count(), 0);
  assert.equal(fs.readdirSync(path.join(bench.folder, "patterns")).length, 1);

  const logo = png(bench, "logo.png", "dots -f 40x20p25");
  await page.click('[data-pattern="bars-75"]');
  await drop(page, "#drop-logo", "logo.png", fs.readFileSync(logo));
  await bench.shows(`bars-75 --logo ${logo}`);
  await answer(page, true, () => page.click("#forget-logo"));
  await bench.shows("bars-75");

  await choose(page, "#upload", "broken.png", "no image");
  await page.getByRole("alert").getByText("not a readable image").waitFor();
  assert.match(bench.errors.pop(), /400/);
});

test("a pattern and a sequence go down and up, and a sequence comes from a spreadsheet", async (t) => {
  const bench = await Bench.start(t);
  const page = await bench.open();
  await choose(page, "#upload", "mine.ron", Buffer.from(`\uFEFF${ron("red")}`, "utf16le"));
  await bench.shows(flat("red"));
  await page.getByLabel("Delete pattern mine").waitFor();
  assert.equal(String(await download(page, "Download pattern")), ron("red"));

  await choose(page, "#upload-sequence", "line.csv", "\uFEFFLine 3;;\r\n;;\r\nPattern;Dwell;Level\r\nflat;600,5;12,5\r\n\r\nmine;trigger;\r\n");
  await page.getByLabel("Step 2 pattern").waitFor();
  await page.getByRole("button", { name: "Start", exact: true }).click();
  await bench.shows("flat --set level=12.5");
  const csv = "\uFEFFpattern,dwell,parameters,loop\nflat,600.5 s,level=12.5; color=white,yes\nmine,trigger,,\n";
  assert.equal(String(await download(page, "Export CSV")), csv);

  const file = await download(page, "Download");
  await bench.call("PUT", "/api/sequence", { steps: [] });
  await drop(page, "#drop > :first-child", "sequence.ron", file);
  await eventually(() => assert.match(bench.stored("state.ron"), /Seconds\(600.5\)/));
  await eventually(async () => assert.equal((await bench.state()).sequence.count, 2));
});

test("a backup sets up another instrument, and a damaged one changes nothing", async (t) => {
  const [first, second] = [await Bench.start(t), await Bench.start(t)];
  await first.call("PUT", "/api/pattern", { name: "mine", ron: ron("red") });
  await first.call("PUT", "/api/signal", { pattern: "mine" });
  const backup = await download(await first.open(), "Download a backup");

  const page = await second.open();
  await answer(page, true, () => choose(page, "#restore", "backup.json", String(backup).replace('\\"red', '\\"rad')));
  await page.getByText("nothing has changed").waitFor();
  assert.match(second.errors.pop(), /400/);
  assert.deepEqual(fs.readdirSync(path.join(second.folder, "patterns")), []);
  await answer(page, true, () => choose(page, "#restore", `${HOSTILE}.json`, backup));
  await page.getByText(`Restored ${HOSTILE}`).waitFor();
  await second.shows(flat("red"));
  assert.equal(second.stored("patterns/mine.ron"), ron("red"));
});
