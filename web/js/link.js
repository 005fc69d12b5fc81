// The page's line to the instrument: requests out, states in.

/**
 * @typedef {string | number | boolean} Value
 * @typedef {Record<string, Value>} Values
 * @typedef {{format: string, pixel: string, matrix: string, range: string, aspect: string}} Signal
 * @typedef {{essence: "video" | "audio" | "anc", format: string, destinations: string[], sdp: string}} Stream
 * @typedef {{streams: Stream[], grandmaster: string | null, timing: {cinst_max: number, vrx_min: number, vrx_max: number} | null}} St2110
 * @typedef {{target: string, state: string, signal: Signal | null, frames: number, missed: number, repeated: number, cause: string | null, st2110: St2110 | null}} Output
 * @typedef {object} State
 * @property {string} pattern
 * @property {Values} parameters
 * @property {string} format
 * @property {number} frame
 * @property {number} late
 * @property {string[]} lit
 * @property {string[]} automatic
 * @property {Output[]} outputs
 * @property {Values} audio
 * @property {Values} controls
 * @property {Values} marks
 * @property {{status: string, step: number, count: number}} sequence
 * @property {boolean} locked
 * @property {number | null} phase_error_us
 * @property {boolean} locked_out
 * @property {{holder: string, since: string} | null} lock_out
 * @property {{plan: string, unit: string, step: number, steps: number} | null} test
 * @property {{pass: boolean, plan: string, unit: string, started: string, cause: string} | null} verdict
 * @property {boolean} has_logo
 * @property {{target: string, state: string, pattern: string | null, format: string | null, locked: boolean} | null} board
 * @property {{address: string, state: string, codes: number[] | null, bits: number | null} | null} calibration
 * @property {number} measurement
 * @property {string[]} notices
 * @property {number} revision
 * @property {number} library_revision
 * @property {number} picture_revision
 * @property {boolean} still
 */

/** The instrument sends four states a second, so this much silence means that it is gone. */
const SILENCE_MS = 4000;
const RETRY_MS = 500;

/**
 * Follows the instrument for ever, reconnecting by itself.
 * @param {(state: State, isFirst: boolean) => void} onState `isFirst` is set after each connection.
 * @param {(isOnline: boolean) => void} onLink
 */
export function follow(onState, onLink) {
  const socket = new WebSocket(`${location.origin.replace("http", "ws")}/api/events`);
  let isFirst = true;
  let watchdog = setTimeout(lost, SILENCE_MS);

  function lost() {
    clearTimeout(watchdog);
    socket.onmessage = socket.onclose = null;
    socket.close();
    onLink(false);
    setTimeout(follow, RETRY_MS, onState, onLink);
  }

  socket.onclose = lost;
  socket.onmessage = (event) => {
    clearTimeout(watchdog);
    watchdog = setTimeout(lost, SILENCE_MS);
    if (isFirst) onLink(true);
    onState(JSON.parse(event.data), isFirst);
    isFirst = false;
  };
}

/**
 * Fetches, and throws the instrument's own reason if it refuses.
 * @param {string} path
 * @param {string} [method]
 * @param {object} [body] A file goes as it is, and anything else as JSON.
 */
export async function request(path, method = "GET", body = undefined) {
  const response = await fetch(path, { method, body: body instanceof Blob ? body : JSON.stringify(body) });
  if (!response.ok) throw new Error((await response.json()).error);
  return response;
}

/**
 * @param {string} path
 * @param {Record<string, Value>} query
 */
export function withQuery(path, query) {
  return `${path}?${new URLSearchParams(Object.entries(query).map(([name, value]) => [name, String(value)]))}`;
}

/**
 * Says why a request failed.
 * @param {unknown} error
 */
export function reasonOf(error) {
  const isRefusal = error instanceof Error && !(error instanceof TypeError);
  return isRefusal ? error.message : "That did not reach the instrument.";
}

/**
 * Shows or hides the page's notice that the instrument is gone.
 * @param {boolean} isOnline
 */
export function showLink(isOnline) {
  document.getElementById("offline")?.toggleAttribute("hidden", isOnline);
  document.body.classList.toggle("offline", !isOnline);
}

/**
 * Wraps `work` so that calls during a run cause just one more run, after it. A failure is
 * dropped: the link reports a lost instrument, and the next state tries again.
 * @param {() => Promise<unknown>} work
 */
export function oneAtATime(work) {
  let isRunning = false;
  let isWanted = false;
  return async () => {
    isWanted = true;
    if (isRunning) return;
    isRunning = true;
    while (isWanted) {
      isWanted = false;
      await work().catch(() => {});
    }
    isRunning = false;
  };
}

/**
 * Decodes a PNG with its codes untouched by colour management.
 * @param {Response} response
 * @param {HTMLCanvasElement} canvas
 */
export async function paint(response, canvas) {
  const bitmap = await createImageBitmap(await response.blob(), { colorSpaceConversion: "none" });
  Object.assign(canvas, { width: bitmap.width, height: bitmap.height });
  canvas.getContext("2d")?.drawImage(bitmap, 0, 0);
  bitmap.close();
}

/**
 * Calls `draw` whenever the picture on the output may have changed and the page can be seen.
 * @param {() => Promise<unknown>} draw
 * @param {number} pauseMs The least rest between two calls.
 */
export function pictureFollower(draw, pauseMs) {
  let [latest, drawn, isStill] = [-1, -1, true];
  const redraw = oneAtATime(async () => {
    const drawing = latest;
    await draw();
    drawn = drawing;
    await new Promise((done) => setTimeout(() => requestAnimationFrame(done), pauseMs));
    if (!isStill) redraw();
  });
  return {
    redraw,
    /** @param {State} state @param {boolean} isFirst */
    show(state, isFirst) {
      [latest, isStill] = [state.picture_revision, state.still];
      if (isFirst || latest !== drawn) redraw();
    },
  };
}
