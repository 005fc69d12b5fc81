// A long run with everything at once: three kinds of output, a sequence, a browser, a script that
// runs plans, and a reader that is killed every minute. It needs Linux.
// Run `cargo build --release`, and then `node benches/browser/soak.js [MINUTES]`.

import { once } from "node:events";
import dgram from "node:dgram";
import fs from "node:fs";
import net from "node:net";
import readline from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { folder, launchChromium, serve, start } from "./instrument.js";

const MINUTES = Number(process.argv[2] ?? 60);
/** By then everything has been used at least once. */
const SETTLED_MINUTES = Math.min(5, Math.floor(MINUTES / 2));

const socket = dgram.createSocket("udp4").bind(0, "127.9.0.1");
await once(socket, "listening");
const place = `st2110:127.9.0.1:${socket.address().port}`;
// The port was only to be a free one. Taking its packets would make this script the busiest part.
socket.close();

const [loop, victim] = [`${folder}/loop`, `${folder}/victim`];
await once(start("mkfifo", [loop]), "exit");
const healthy = [`pipe:${loop}`, place, "/dev/null"];
const outputs = [...healthy, `pipe:${victim}`].flatMap((target) => ["--output", target]);
const { pid, url, call, scpiPort } = await serve(["-f", "625i50", ...outputs, "--input", loop, "--board", "sim"]);

const script = net.connect(scpiPort, "127.0.0.1");
const replies = readline.createInterface(script)[Symbol.asyncIterator]();
/** @param {string} message */
async function ask(message) {
  script.write(`${message}\n`);
  return (await replies.next()).value;
}

const browser = await launchChromium();
await (await browser.newPage()).goto(`${url}/`);

function usage() {
  const status = fs.readFileSync(`/proc/${pid}/status`, "utf8");
  /** @param {string} name */
  const figure = (name) => Number(status.match(new RegExp(`${name}:\\s+(\\d+)`))?.[1]);
  return { megabytes: Math.round(figure("VmRSS") / 1000), threads: figure("Threads"), handles: fs.readdirSync(`/proc/${pid}/fd`).length };
}

/** @type {Record<string, number>[]} */
const samples = [];
let passed = 0;
let missed = 0;
for (let minute = 1; minute <= MINUTES; minute++) {
  const over = sleep(60_000);
  const reader = start("dd", [`if=${victim}`, "of=/dev/null", "bs=1M"]);
  const verdict = await ask(`:TEST:UNIT "SN${minute}";:TEST:RUN "broadcast";*OPC?;:TEST:VERD?`);
  passed += Number(verdict === "1;PASS");
  await ask(':SEQ:LOAD "factory-pass";:SEQ:LOOP ON;:SEQ:STAR;*OPC?');
  await over;
  samples.push(usage());
  reader.kill("SIGKILL");
  const state = await call("GET", "/api/state");
  const counts = healthy.map((target) => state.outputs.find((/** @type {{target: string}} */ output) => output.target === target).missed);
  missed = counts.reduce((sum, count) => sum + count);
  const facts = { minute, ...samples.at(-1), verdict, sequence: state.sequence.status, frame: state.frame, late: state.late, missed: counts };
  console.log(JSON.stringify(facts));
}
await browser.close();

for (const name of ["megabytes", "threads", "handles"]) {
  const values = samples.slice(SETTLED_MINUTES).map((sample) => sample[name]);
  console.log(`${name}: ${values[0]} once settled, ${values.at(-1)} at the end, ${Math.max(...values)} at most`);
}
console.log(`${passed} of ${MINUTES} plans passed, and healthy outputs missed ${missed} frames`);
process.exit(passed === MINUTES && missed === 0 ? 0 : 1);
