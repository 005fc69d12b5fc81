// The line that tells who is in charge, when the instrument serves a calibration program.

import { byId, setText } from "./dom.js";

const line = byId("calibration");

/** @param {import("./link.js").State} state */
export function show({ calibration }) {
  line.hidden = !calibration;
  if (!calibration) return;
  const { address, state, codes, bits } = calibration;
  line.dataset.state = state;
  if (codes) setText(line, `The calibration program at ${address} is in charge: RGB ${codes.join(", ")} at ${bits} bits.`);
  else if (state === "connected") setText(line, `The calibration program at ${address} is connected, and has sent no patch yet.`);
  else setText(line, `Calling a calibration program at ${address}.`);
}
