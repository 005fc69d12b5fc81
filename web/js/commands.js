// Sends commands in the order that they were given, and shows the reason for a refusal.

import { byId } from "./dom.js";
import { reasonOf, request } from "./link.js";

const REFUSAL_MS = 6000;

/** @type {Promise<unknown>} */
let queue = Promise.resolve();
let refusalTimer = 0;
let unanswered = 0;
let answeredRevision = 0;

/**
 * @param {string} method
 * @param {string} path
 * @param {object | (() => Promise<object | undefined>)} [body] A function makes the body when the
 *   command's turn comes, and withdraws the command by making none.
 * @returns {Promise<boolean>} Whether the instrument took it.
 */
export function send(method, path, body) {
  unanswered++;
  const sent = queue.then(async () => {
    try {
      const made = typeof body === "function" ? await body() : body;
      if (body && !made) return false;
      const answer = await (await request(path, method, made)).json();
      answeredRevision = answer.revision ?? answeredRevision;
      return showRefusal("");
    } catch (error) {
      return showRefusal(reasonOf(error));
    } finally {
      unanswered--;
    }
  });
  queue = sent;
  return sent;
}

/**
 * Tells whether a state shows every command that this page has sent.
 * @param {import("./link.js").State} state
 */
export const showsAllSent = (state) => unanswered === 0 && state.revision >= answeredRevision;

/** An instrument that has started again counts its commands from 0. */
export function forgetAnswers() {
  answeredRevision = 0;
}

/** @param {string} reason Empty if all went well. */
export function showRefusal(reason) {
  const banner = Object.assign(byId("refusal"), { textContent: reason, hidden: !reason });
  clearTimeout(refusalTimer);
  refusalTimer = setTimeout(() => (banner.hidden = true), REFUSAL_MS);
  return !reason;
}
