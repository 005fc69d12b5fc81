// Sends commands in the order that they were given, and shows the reason for a refusal.

import { byId } from "./dom.js";
import { request } from "./link.js";

const REFUSAL_MS = 6000;

/** @type {Promise<unknown>} */
let queue = Promise.resolve();
let refusalTimer = 0;

/**
 * @param {string} method
 * @param {string} path
 * @param {object} [body]
 * @returns {Promise<boolean>} Whether the instrument took it.
 */
export function send(method, path, body) {
  const sent = queue.then(() => request(path, method, body)).then(
    () => showRefusal(""),
    (error) => showRefusal(error instanceof TypeError ? "That did not reach the instrument." : error.message),
  );
  queue = sent;
  return sent;
}

/** @param {string} reason Empty if all went well. */
function showRefusal(reason) {
  const banner = Object.assign(byId("refusal"), { textContent: reason, hidden: !reason });
  clearTimeout(refusalTimer);
  refusalTimer = setTimeout(() => (banner.hidden = true), REFUSAL_MS);
  return !reason;
}
