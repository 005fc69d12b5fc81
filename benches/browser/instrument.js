// What the benchmarks in a browser share: the release build, and Chromium.

import { spawn } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";

export { launchChromium } from "../../tests/browser/chromium.js";

const PROGRAM = process.env.TESTCARD ?? path.join(process.env.CARGO_TARGET_DIR ?? "target", "release", "testcard");

export const folder = fs.mkdtempSync(path.join(os.tmpdir(), "testcard-"));
/** @type {import("node:child_process").ChildProcess[]} */
const children = [];
process.on("exit", () => {
  for (const child of children) child.kill();
  fs.rmSync(folder, { recursive: true, maxRetries: 5 });
});

/**
 * Starts a program that is ended with this one.
 * @param {string} program
 * @param {string[]} words
 */
export function start(program, words) {
  const child = spawn(program, words, { stdio: ["ignore", "ignore", "pipe"] });
  children.push(child);
  return child;
}

/** @param {string[]} options */
export async function serve(options) {
  const child = start(PROGRAM, ["serve", "--http", "0", "--scpi", "0", "--state", path.join(folder, "state"), ...options]);
  let said = "";
  await new Promise((ready, failed) => {
    child.stderr?.on("data", (text) => said.includes("Ctrl-C") || ((said += text).includes("Ctrl-C") && ready(said)));
    child.on("exit", () => failed(new Error(said)));
  });
  const url = said.match(/http:\/\/[^/]+/)?.[0];
  /** @type {(method: string, route: string, body?: object) => Promise<any>} */
  const call = async (method, route, body) => {
    const response = await fetch(`${url}${route}`, { method, body: JSON.stringify(body) });
    if (!response.ok) throw new Error(await response.text());
    return response.json();
  };
  return { pid: child.pid, url, call, scpiPort: Number(said.match(/SCPI\s+\S+:(\d+)/)?.[1]) };
}
