// A running instrument and a real Chromium to look at it.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import os from "node:os";
import path from "node:path";
import { after, before } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import axe from "axe-core";
import { launchChromium } from "./chromium.js";

export const PROGRAM = process.env.TESTCARD ?? path.join(process.env.CARGO_TARGET_DIR ?? "target", "debug", "testcard");
export const FORMAT = "320x180p50";

let browser;
before(async () => {
  browser = await launchChromium();
});
after(() => browser?.close());

/** Retries `check` until it stops throwing. */
export async function eventually(check) {
  for (const deadline = Date.now() + 20_000; ; await sleep(25)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

export function render(words) {
  const options = ["-f", FORMAT, "--frames", "1", "--as", "raw", "-o", "-"];
  return execFileSync(PROGRAM, ["render", ...words.split(" "), ...options]);
}

export class Bench {
  folder = fs.mkdtempSync(path.join(os.tmpdir(), "testcard-"));
  errors = [];

  /** Starts an instrument for one test, which fails if any of its pages logs an error. `options` may be a function of its folder. */
  static async start(test, format = FORMAT, options = []) {
    const bench = Object.assign(new Bench(), { test, format });
    bench.options = typeof options === "function" ? options(bench.folder) : options;
    test.after(async () => {
      const errors = [...bench.errors];
      await bench.stop();
      fs.rmSync(bench.folder, { recursive: true });
      assert.deepEqual(errors, []);
    });
    await bench.run("0");
    return bench;
  }

  async run(port) {
    this.child = spawn(PROGRAM, ["-f", this.format, "--http", port, "--scpi", "0", "--state", this.folder, ...this.options]);
    let said = "";
    this.child.stderr.on("data", (text) => (said += text));
    await eventually(() => assert.match(said, /Ctrl-C/));
    this.url = new URL(said.match(/http:\S+/)[0]);
    this.scpiPort = Number(said.match(/SCPI\s+\S+:(\d+)/)[1]);
  }

  async stop() {
    if (this.child.kill()) await once(this.child, "exit");
  }

  async open(route = "/", options = {}) {
    const page = await browser.newPage({ viewport: { width: 1366, height: 768 }, ...options });
    this.test.after(() => page.close());
    page.on("console", (message) => message.type() === "error" && this.errors.push(message.text()));
    page.on("pageerror", (error) => this.errors.push(String(error)));
    await page.goto(new URL(route, this.url).href);
    if (route === "/") await page.waitForSelector('[data-pattern][aria-pressed="true"]');
    return page;
  }

  async call(method, route, body) {
    const response = await fetch(new URL(route, this.url), { method, body: JSON.stringify(body) });
    assert.equal(response.status, 200);
    return response.json();
  }

  /** A file of the state folder, as text. */
  stored(name) {
    return fs.readFileSync(path.join(this.folder, name), "utf8");
  }

  /** Asks one question, on a connection of its own. */
  async scpi(message) {
    const socket = net.connect(this.scpiPort, "127.0.0.1").end(`${message}\n`);
    return (await socket.toArray()).join("").trim();
  }

  state() {
    return this.call("GET", "/api/state");
  }

  /** The next frames of the live stream. */
  async frames(count) {
    const frameBytes = 6 + 320 * 180 * 4;
    const chunks = [];
    let length = 0;
    for await (const chunk of (await fetch(new URL("/stream.y4m", this.url))).body) {
      chunks.push(chunk);
      if ((length += chunk.length) > count * frameBytes + 200) break;
    }
    const bytes = Buffer.concat(chunks);
    const start = bytes.indexOf("\n") + 1;
    return Array.from({ length: count }, (_, at) => bytes.subarray(start + at * frameBytes + 6, start + (at + 1) * frameBytes));
  }

  /** Waits until the output's samples are those that `render` gives for these words. */
  shows(words) {
    const expected = render(words);
    return eventually(async () => assert.ok((await this.frames(1))[0].equals(expected), `the output is not ${words}`));
  }
}

export const key = (page, id) => page.locator(`[data-switch="${id}"]`);

export const isLit = (page, id, lit = true) => page.waitForSelector(`[data-switch="${id}"][aria-pressed="${lit}"]`);

/** Answers the question that `act` brings up, and gives its words. */
export async function answer(page, isYes, act) {
  const asked = page.waitForEvent("dialog").then(async (dialog) => {
    await (isYes ? dialog.accept() : dialog.dismiss());
    return dialog.message();
  });
  return (await Promise.all([asked, act()]))[0];
}

/** Presses a button from the keyboard, and gives a file to the chooser that it opens. */
export async function choose(page, button, name, contents) {
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), page.locator(button).press("Enter")]);
  await chooser.setFiles({ name, mimeType: "application/octet-stream", buffer: Buffer.from(contents) });
}

export async function download(page, name) {
  const [file] = await Promise.all([page.waitForEvent("download"), page.getByRole("link", { name, exact: true }).click()]);
  return fs.readFileSync(await file.path());
}

/** Holds a page to axe-core, and to a width at which nothing scrolls sideways. */
export async function assertAccessible(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => globalThis.axe.run());
  const serious = violations.filter(({ impact }) => ["serious", "critical"].includes(impact));
  assert.deepEqual(serious.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html.slice(0, 120)}`)), []);
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), "it scrolls sideways");
}

export async function assertAllReachedByTab(page) {
  const controls = page.locator(":is(a, button:enabled, input, select, textarea, [tabindex]):visible");
  for (let tab = (await controls.count()) + 2; tab > 0; tab--) {
    await page.keyboard.press("Tab");
    await page.evaluate(() => (document.activeElement.dataset.reached = ""));
  }
  assert.deepEqual(await controls.evaluateAll((all) => all.filter((it) => !("reached" in it.dataset)).map((it) => it.outerHTML)), []);
}

export const HOSTILE = "<img src=x onerror=alert(1)>";
