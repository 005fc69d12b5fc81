// How often the large scopes show a new frame of live 1080p60, and whether an output suffers.
// Run `cargo build --release`, and then `node benches/browser/scopes.js`.

import { folder, launchChromium, serve, start } from "./instrument.js";

const SECONDS = 4;
const LEAST_A_SECOND = 25;

const pipe = `${folder}/pipe`;
const { url, call } = await serve(["-f", "1080p60", "--motion", "--timecode", "--output", `pipe:${pipe}`]);
start("dd", [`if=${pipe}`, "of=/dev/null", "bs=1M"]);
const browser = await launchChromium();
const page = await browser.newPage({ viewport: { width: 1920, height: 1080 } });
await page.goto(`${url}/scopes`);

/**
 * Runs in the page, and counts the different frames that it draws.
 * @param {number} seconds
 */
async function countFrames(seconds) {
  const canvas = /** @type {HTMLElement} */ (document.querySelector("#scope"));
  const frames = new Set();
  const observer = new MutationObserver(() => frames.add(canvas.dataset.frame));
  observer.observe(canvas, { attributeFilter: ["data-frame"] });
  await new Promise((done) => setTimeout(done, 1000 * seconds));
  observer.disconnect();
  return frames.size;
}

let isMet = true;
for (const pattern of ["bars-rp219", "card", "zone-plate"]) {
  await call("PUT", "/api/signal", { pattern });
  for (const display of ["luma", "rgb", "vector", "histogram", "cie", "audio"]) {
    await page.selectOption('[name="display"]', display);
    await page.waitForTimeout(1000);
    const before = await call("GET", "/api/state");
    const rate = (await page.evaluate(countFrames, SECONDS)) / SECONDS;
    const after = await call("GET", "/api/state");
    const missed = after.outputs[0].missed - before.outputs[0].missed;
    isMet &&= rate >= LEAST_A_SECOND && missed === 0 && after.outputs[0].frames > before.outputs[0].frames;
    console.log(`${pattern} on ${display}: ${rate} updates a second, ${missed} frames missed, ${after.late - before.late} late`);
  }
}
await browser.close();
console.log(isMet ? "met" : `MISSED: the target is ${LEAST_A_SECOND} a second, with no frame missed`);
process.exit(isMet ? 0 : 1);
