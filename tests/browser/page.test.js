// The monitors, the drawers, and the page as a whole.

import assert from "node:assert/strict";
import { once } from "node:events";
import dgram from "node:dgram";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import net from "node:net";
import test from "node:test";
import { answer, assertAccessible, assertAllReachedByTab, Bench, eventually, HOSTILE, isLit, key, render } from "./bench.js";

const pixel = (page, canvas, x, y) =>
  page.locator(canvas).evaluate((it, [x, y]) => [...it.getContext("2d").getImageData(x * it.width, y * it.height, 1, 1).data].slice(0, 3), [x, y]);

/** How far down the waveform monitor its trace is, at each of these shares of its width. */
const traceHeights = (page, shares) =>
  page.locator("#waveform").evaluate((canvas, shares) => {
    const greenest = (share) => {
      const { data } = canvas.getContext("2d").getImageData(share * canvas.width, 14, 1, canvas.height - 14);
      const green = Array.from({ length: data.length / 4 }, (_, y) => (data[4 * y + 1] - data[4 * y]) * data[4 * y + 3]);
      return (14 + green.indexOf(Math.max(...green))) / canvas.height;
    };
    return shares.map(greenest);
  }, shares);

test("the monitors follow the output", async (t) => {
  const bench = await Bench.start(t);
  const page = await bench.open();
  await eventually(async () => assert.deepEqual(await pixel(page, "#picture", 3 / 16, 0.5), [191, 191, 0]));
  await bench.call("PUT", "/api/signal", { pattern: "window", parameters: { level: 100, area: 25 } });
  await page.waitForSelector('#level[aria-valuenow^="25"]');
  // The graticule runs from 114 % at the top to -10 % at the bottom.
  for (const [line, percent] of [["90", 100], ["0", 0]]) {
    await page.fill("#line", line);
    await eventually(async () => assert.ok(Math.abs(114 - 124 * (await traceHeights(page, [0.55]))[0] - percent) < 2));
  }
  await page.selectOption("#trace", "rgb");
  await key(page, "bars-75").click();
  // The middle of the parade is green, which is on for the first four bars.
  await eventually(async () => {
    const [on, off] = (await traceHeights(page, [0.46, 0.63])).map((height) => 114 - 124 * height);
    assert.ok(Math.abs(on - 75) < 2 && Math.abs(off) < 2, `${on}, ${off}`);
  });
  const dots = await page.locator("#vectors").evaluate((canvas) => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return data.filter((green, at) => at % 4 === 1 && green === 255 && data[at + 2] === 255).length;
  });
  assert.ok(dots >= 7 * 4, "six colours and grey each leave a dot");
});

test("two browsers stay in step", async (t) => {
  const bench = await Bench.start(t);
  const [one, other] = [await bench.open(), await bench.open()];
  await key(one, "flat").click();
  await isLit(other, "flat");
  await other.fill('#parameters [name="level"]', "55");
  await other.keyboard.press("Enter");
  await bench.shows("flat --set level=55");
  await isLit(one, "apl");
  await eventually(async () => assert.equal(await one.inputValue('#parameters [name="level"]'), "55"));
});

test("after a restart the page says so, and reconnects by itself", async (t) => {
  const bench = await Bench.start(t);
  const page = await bench.open();
  await key(page, "ramp").click();
  await isLit(page, "ramp");
  await bench.stop();
  await page.getByText("not answering").waitFor();
  await bench.run(bench.url.port);
  await page.getByText("not answering").waitFor({ state: "hidden" });
  await isLit(page, "ramp");
  await key(page, "diamond").click();
  await bench.shows("diamond");
  // Chromium itself logs each connection that fails.
  bench.errors = bench.errors.filter((error) => !/net::ERR_|WebSocket connection/.test(error));
});

test("a sequence is edited as a list, saved and run", async (t) => {
  const bench = await Bench.start(t);
  const page = await bench.open();
  const has = (expected) =>
    eventually(async () => {
      const { steps } = await bench.call("GET", "/api/sequence");
      assert.deepEqual(steps.map((step) => [step.pattern, step.parameters.level, step.dwell]), expected);
      assert.equal(await page.locator("#steps li").count(), expected.length);
    });
  for (const name of ["ramp", "dots", "flat"]) {
    await page.click(`[data-pattern="${name}"]`);
    await page.waitForSelector(`[data-pattern="${name}"][aria-pressed="true"]`);
    await page.getByText("Add current pattern").click();
  }
  const [two, none] = [{ seconds: 2 }, undefined];
  await has([["ramp", none, two], ["dots", none, two], ["flat", 30, two]]);
  await page.getByLabel("Delete step 2").click();
  await has([["ramp", none, two], ["flat", 30, two]]);
  await page.getByLabel("Move step 2 up").click();
  await has([["flat", 30, two], ["ramp", none, two]]);
  await page.getByLabel("Step 1 dwell unit").selectOption("trigger");
  await has([["flat", 30, "trigger"], ["ramp", none, two]]);
  await page.getByLabel("Parameters of step 1").click();
  await page.fill('#steps [name="level"]', "80");
  await page.keyboard.press("Enter");
  await has([["flat", 80, "trigger"], ["ramp", none, two]]);

  await page.getByLabel("Sequence name").fill("mine");
  await page.getByText("Save sequence").click();
  await page.getByLabel("Load sequence mine").waitFor();
  await page.getByRole("button", { name: "Start", exact: true }).click();
  await bench.shows("flat --set level=80");
  await page.getByRole("button", { name: "Pause" }).click();
  await page.getByRole("button", { name: "Next" }).click();
  await bench.shows("ramp");
  await page.getByText("Paused at step 2 of 2").waitFor();
});

test("format, overlays and presets reach the output", async (t) => {
  const bench = await Bench.start(t);
  const page = await bench.open();
  await page.getByLabel("Ident text").fill("CAM-1");
  await page.keyboard.press("Enter");
  await bench.shows("bars-75 --text CAM-1");
  await page.getByLabel("Preset name").fill("one");
  await page.getByText("Save preset").click();
  await page.selectOption("#format", "625i50");
  await eventually(async () => assert.equal((await bench.state()).format, "625i50"));
  await page.getByLabel("Load preset one").click();
  await bench.shows("bars-75 --text CAM-1");

  await page.getByLabel("Other size").fill("33x33p25");
  await page.keyboard.press("Enter");
  await page.getByRole("alert").getByText("needs an even width").waitFor();
  assert.match(bench.errors.pop(), /409/);
});

test("the editor previews, marks an error at its line, and keeps hostile text as text", async (t) => {
  const bench = await Bench.start(t);
  const page = await bench.open();
  const hostile = HOSTILE;
  const ron = (color) => `Pattern(version: 1, title: "${hostile}", about: "${hostile}",
    parameters: { "p": Choice(options: ["${hostile}"]) },
    lines: { "a": [Flat("${color}")] }, picture: [Rows("a")])`;
  page.on("dialog", (dialog) => bench.errors.push(dialog.message()));
  await page.getByText("No errors").waitFor();
  await page.fill("#source", ron("rde"));
  await page.getByText("Line 3, column 26").waitFor();
  assert.equal(await page.textContent("#gutter .fault"), "3");
  await page.fill("#source", ron("red"));
  await eventually(async () => assert.deepEqual(await pixel(page, "#draft", 0.5, 0.5), [255, 0, 0]));

  await page.getByLabel("Pattern name").fill(hostile);
  await page.getByText("Save and show").click();
  await bench.shows("flat --set level=100 --set color=red");
  await eventually(async () => assert.equal(await page.textContent("#pattern-title"), hostile));
  await page.getByText("Add current pattern").click();
  await page.getByLabel("Preset name").fill(hostile);
  await page.getByText("Save preset").click();
  await page.getByLabel(`Load preset ${hostile}`).waitFor();
  assert.equal(await page.textContent('[data-pattern][aria-pressed="true"]'), hostile);
  assert.equal(await page.locator('img[src="x"]').count(), 0);
});

test("everything has a name and is reached by the keyboard", async (t) => {
  const bench = await Bench.start(t);
  await bench.call("POST", "/api/sequence", { action: "load", name: "monitor-line-up" });
  const page = await bench.open();
  await page.waitForSelector("#steps li");
  const unnamed = (await page.locator("main").ariaSnapshot()).match(/- (button|textbox|combobox|checkbox|slider|spinbutton|link|meter)(?! ").*/g);
  assert.equal(unnamed, null);

  await assertAllReachedByTab(page);
  await key(page, "diamond").press("Enter");
  await bench.shows("diamond");
});

test("nothing overlaps, clips or scrolls sideways at any usual width", async (t) => {
  const bench = await Bench.start(t);
  await bench.call("POST", "/api/sequence", { action: "load", name: "factory-pass" });
  for (const [width, height] of [[1920, 1080], [1366, 768], [1100, 700], [800, 1100], [390, 844], [320, 600]]) {
    const page = await bench.open("/", { viewport: { width, height } });
    await page.locator("#matrix", { hasText: "BT." }).waitFor();
    const faults = await page.evaluate(() => {
      const faults = document.documentElement.scrollWidth > innerWidth ? ["the page scrolls sideways"] : [];
      const parts = [...document.querySelectorAll(".plate :is(h1, legend, img, .key, .knob, .readout, .bnc, .led, .bargraph), figcaption > *")];
      const boxes = parts.map((part) => part.getBoundingClientRect());
      const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;
      parts.forEach((part, index) => {
        const frame = part.closest("fieldset, .plate, figure").getBoundingClientRect();
        const spills = boxes[index].left < frame.left || boxes[index].right > frame.right;
        const clips = part.matches(".key, .readout, h1") && part.scrollWidth > part.clientWidth;
        if (spills || clips || boxes.slice(0, index).some((other) => meet(other, boxes[index]))) faults.push(part.outerHTML);
      });
      return faults;
    });
    assert.deepEqual(faults, [], `at ${width}`);
    await page.close();
  }
});

test("/screen puts each sample on one device pixel, and follows the instrument", async (t) => {
  const bench = await Bench.start(t);
  for (const [scale, range] of [[1, "full"], [2, "narrow"], [1.25, "full"]]) {
    await bench.call("PUT", "/api/signal", { pattern: "ramp" });
    const viewport = { width: 400 / scale, height: 200 / scale };
    const page = await bench.open(`/screen?range=${range}`, { viewport, deviceScaleFactor: scale });
    await bench.call("PUT", "/api/signal", { pattern: "zone-plate" });
    const expected = render(`zone-plate --pixel rgb24 --range ${range}`);
    await eventually(async () => {
      const shown = await page.evaluate(async (png) => {
        const context = new OffscreenCanvas(400, 200).getContext("2d");
        context.drawImage(await createImageBitmap(new Blob([new Uint8Array(png)])), 0, 0);
        return [...context.getImageData(40, 10, 320, 180).data].filter((_, at) => at % 4 < 3);
      }, [...(await page.screenshot())]);
      assert.ok(Buffer.from(shown).equals(expected), `at a scale of ${scale}`);
    });
    await page.close();
  }
});

test("the board has a lamp, and the waveform monitor shows its sync below blanking", async (t) => {
  const bench = await Bench.start(t, "625i50", ["--board", "sim"]);
  const page = await bench.open();
  await page.waitForSelector("#board.lamp-green.on");
  await page.selectOption("#trace", "analog");
  const hasSync = () =>
    page.evaluate(() => {
      const canvas = document.querySelector("#waveform");
      const { data } = canvas.getContext("2d").getImageData(0, canvas.height * 0.92, canvas.width, canvas.height * 0.07);
      return data.some((green, at) => at % 4 === 1 && green > 230 && data[at - 1] < 160);
    });
  await eventually(async () => assert.ok(await hasSync()));
  await page.click('[data-switch="sync-delete"]');
  await eventually(async () => assert.ok(!(await hasSync())));
  await page.check('[data-control="timecode"]');
  await page.waitForSelector("#board.lamp-amber");
  await page.waitForSelector("#notices >> text=not on the analogue output: timecode");
});

test("the Measure button gives the verdict on the input, with readings and a plot", async (t) => {
  const file = path.join(fs.mkdtempSync(path.join(os.tmpdir(), "testcard-")), "in.y4m");
  t.after(() => fs.rmSync(path.dirname(file), { recursive: true }));
  fs.writeFileSync(file, Buffer.concat([Buffer.from("YUV4MPEG2 W320 H180 F50:1 C422p10\nFRAME\n"), render("bars-75 --matrix 601")]));
  const page = await (await Bench.start(t, undefined, ["--input", file])).open();
  await page.click("#measure");
  await page.waitForSelector("#outcome >> text=FAIL: bars-75");
  await page.waitForSelector("#diagnosis >> text=wrong matrix");
  await page.waitForSelector("#readings .failed >> text=patch.4");
  await page.waitForFunction(() => document.querySelector("#plot").naturalWidth === 960);
});

test("the coding and the sound are set from their controls, and the scopes follow", async (t) => {
  const bench = await Bench.start(t);
  const page = await bench.open();
  const range = page.locator('[data-control="range"]');
  const shown = () => range.locator("option:checked").textContent();
  await eventually(async () => assert.equal(await shown(), "Auto (narrow)"));
  /** The edges of the box around the vectorscope's bright dots. */
  const dots = () =>
    page.locator("#vectors").evaluate((canvas) => {
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      const places = [];
      for (let at = 0; at < data.length / 4; at++) {
        if (data[4 * at + 1] === 255 && data[4 * at + 3] === 255) places.push([at % canvas.width, Math.floor(at / canvas.width)]);
      }
      return [0, 1].flatMap((axis) => [Math.min, Math.max].map((end) => end(...places.map((place) => place[axis]))));
    });
  await eventually(async () => assert.ok((await dots()).every(Number.isFinite)));
  const before = await dots();

  const redrawn = page.waitForResponse(async (reply) => reply.url().includes("/api/samples") && (await reply.json()).depth === 12);
  await page.getByLabel("Pixel format").selectOption("gbrp12le");
  await eventually(async () => assert.equal(await shown(), "Auto (full)"));
  await redrawn;
  await page.getByLabel("Frequency, Hz").fill("997, 440");
  await page.getByLabel("Level, dBFS").fill("-18");
  await page.getByLabel("Sound on").uncheck();
  const audio = { channels: 2, frequency: [997, 440], level: -18, ident: false, on: false, signal: "tone", ltc: 0 };
  await eventually(async () => assert.deepEqual((await bench.state()).audio, audio));
  // The same bars in another coding have their dots in the same places.
  (await dots()).forEach((edge, at) => assert.ok(Math.abs(edge - before[at]) <= 1, `${edge} against ${before[at]}`));

  await bench.call("PUT", "/api/signal", { aspect: "21:9" });
  await eventually(async () => assert.equal(await page.locator('[data-control="aspect"]').inputValue(), "7:3"));
});

test("a control keeps its new value until the instrument has answered, and then follows it", async (t) => {
  const bench = await Bench.start(t);
  const page = await bench.open();
  let letThrough;
  const held = new Promise((resolve) => (letThrough = resolve));
  await page.route("**/api/signal", (route) => held.then(() => route.continue()));
  const sound = page.getByLabel("Sound on");
  await sound.uncheck();
  await bench.call("PUT", "/api/signal", { audio: { level: -6 } });
  await eventually(async () => assert.equal(await page.getByLabel("Level, dBFS").inputValue(), "-6"));
  assert.equal(await sound.isChecked(), false);

  letThrough();
  await eventually(async () => assert.equal((await bench.state()).audio.on, false));
  await bench.call("PUT", "/api/signal", { audio: { on: true } });
  await eventually(async () => assert.equal(await sound.isChecked(), true));
});

test("each output is listed with its state, signal, counts and cause", async (t) => {
  const bench = await Bench.start(t, undefined, ["--output", "/dev/null", "--output", "/dev/full"]);
  const page = await bench.open();
  const row = (state) => page.locator(`#outputs [data-state="${state}"]`).textContent();
  assert.match(await row("playing"), /^playing\/dev\/null320x180p50 16:9, yuv422p10le, BT.709, narrow range\d+ frames, 0 missed$/);
  assert.match(await row("lost"), /^lost\/dev\/full.*0 frames, [1-9]\d* missed.*No space left/);
});

test("each stream of ST 2110 is shown, and its SDP is copied as the file has it", async (t) => {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "testcard-"));
  const socket = dgram.createSocket("udp4");
  await new Promise((bound) => socket.bind(0, "127.8.0.1", bound));
  const place = `127.8.0.1:${socket.address().port}`;
  const bench = await Bench.start(t, undefined, ["--output", `st2110:${place}`, "--sdp", folder]);
  t.after(() => {
    socket.close();
    fs.rmSync(folder, { recursive: true });
  });
  const page = await bench.open("/", { permissions: ["clipboard-read", "clipboard-write"] });
  const video = page.locator('.stream[data-essence="video"]');
  await video.getByText(`Video: to ${place} (320x180p50 at 10-bit 4:2:2)`).click();
  await bench.call("PUT", "/api/signal", { format: "320x180i50", audio: { channels: 0 } });
  await video.getByText("interlace").waitFor();
  await eventually(async () => assert.equal(await page.locator(".stream").count(), 2));
  await video.getByRole("button", { name: "Copy SDP" }).click();
  const file = fs.readFileSync(path.join(folder, "video.sdp"), "utf8");
  await eventually(async () => assert.equal(await page.evaluate(() => navigator.clipboard.readText()), file));
  await page.getByText(/CINST \d+, VRX/).first().waitFor();
});

test("the panel shows that a calibration program is in charge", async (t) => {
  const program = net.createServer().listen(0, "127.0.0.1");
  t.after(() => program.close());
  await once(program, "listening");
  const call = once(program, "connection");
  const bench = await Bench.start(t, undefined, ["--calibrate", `127.0.0.1:${program.address().port}`]);
  const [socket] = await call;
  const page = await bench.open();
  const says = (words) => eventually(async () => assert.match(await page.locator("#calibration:visible").textContent(), words));
  await says(/is connected/);
  const xml = '<calibration><color red="721" green="502" blue="64" bits="10"/></calibration>';
  socket.write(Buffer.concat([Buffer.from([0, 0, 0, xml.length]), Buffer.from(xml)]));
  await says(/is in charge: RGB 721, 502, 64 at 10 bits/);
  assert.equal(await page.locator('[data-pattern][aria-pressed="true"]').count(), 0);
  program.close();
  socket.destroy();
  await says(/^Calling/);
  await bench.shows("bars-75");
});

test("axe-core finds nothing serious in any page, wide or narrow", async (t) => {
  const bench = await Bench.start(t, undefined, ["--output", "/dev/null", "--output", "/dev/full"]);
  await bench.call("POST", "/api/sequence", { action: "load", name: "monitor-line-up" });
  await bench.scpi(":SYST:RWL;*OPC?");
  for (const [route, ready] of [["/", "#steps li"], ["/scopes", "#probe tr"], ["/station", "#yield:not(:empty)"], ["/screen", "#name:not(:empty)"]]) {
    const page = await bench.open(route);
    await page.waitForSelector(ready);
    await assertAccessible(page);
    if (route !== "/") await assertAllReachedByTab(page);
    await page.setViewportSize({ width: 390, height: 844 });
    await assertAccessible(page);
    await page.close();
  }
});

test("the library has every pattern in a group, and a search that Enter plays", async (t) => {
  const bench = await Bench.start(t);
  const page = await bench.open();
  const visible = () => page.locator("[data-pattern]:visible").allTextContents();
  assert.equal((await visible()).length, (await bench.call("GET", "/api/library")).patterns.length);
  assert.equal(await page.getByRole("group", { name: "Yours" }).count(), 0);
  assert.deepEqual(await page.getByRole("group", { name: "HDR" }).getByRole("button").allTextContents(), ["bars-hlg", "bars-pq", "hdr-window"]);
  await page.fill("#search", "no such thing");
  await page.getByText("No pattern has those words").waitFor();
  await page.fill("#search", "Colour CHECKER");
  assert.deepEqual(await visible(), ["color-checker"]);
  await page.keyboard.press("Enter");
  await bench.shows("color-checker");
});

test("a lock-out names its holder, and is taken back with a line in the log, which stays text", async (t) => {
  const bench = await Bench.start(t);
  const page = await bench.open();
  await bench.scpi(`:OUTP:OVER:TEXT:DATA "${HOSTILE}";:SYST:RWL;*OPC?`);
  await page.getByText(/Locked out by scpi 127\.0\.0\.1:\d+ since .*\d/).waitFor();
  await answer(page, false, () => page.getByLabel("Take back the panel").press("Enter"));
  assert.equal(await bench.scpi(":SYST:RWL?"), "1");
  await answer(page, true, () => page.getByLabel("Take back the panel").press("Enter"));
  await page.locator("#log .warning").getByText("took the panel back from scpi 127.0.0.1").waitFor();
  await key(page, "diamond").click();
  await bench.shows("diamond");
  assert.ok((await page.textContent("#log")).includes(HOSTILE));
  assert.equal(await page.locator('img[src="x"]').count(), 0);
});

test("the keys of /screen step through the patterns, and leave the picture clear", async (t) => {
  const bench = await Bench.start(t);
  const page = await bench.open("/screen");
  for (const [key, pattern] of [["ArrowRight", "bars-eg1"], ["PageUp", "bars-75"], ["ArrowLeft", "bars-100"]]) {
    await page.keyboard.press(key);
    await bench.shows(pattern);
  }
  await page.waitForSelector("body.idle #name >> text=bars-100");
});

test("on a phone, a step that waits for a trigger has its buttons where the others do", async (t) => {
  const bench = await Bench.start(t);
  await bench.call("PUT", "/api/sequence", { steps: [{ pattern: "flat", dwell: "trigger" }, { pattern: "ramp", dwell: { seconds: 2 } }] });
  const page = await bench.open("/", { viewport: { width: 360, height: 700 } });
  const boxes = await Promise.all(["Delete step 1", "Delete step 2", "Step 1 dwell unit"].map((name) => page.getByLabel(name).boundingBox()));
  assert.equal(boxes[0].x, boxes[1].x);
  assert.equal(boxes[2].y, boxes[0].y);
  assert.ok(boxes[2].width > 80 && boxes[0].width >= 24);
});
