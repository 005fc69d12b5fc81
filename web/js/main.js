// Hands each new state to the parts of the page.

import * as calibration from "./calibration.js";
import { forgetAnswers, showsAllSent } from "./commands.js";
import * as controls from "./controls.js";
import { byId, make, releaseFields } from "./dom.js";
import * as catalog from "./catalog.js";
import * as editor from "./editor.js";
import * as library from "./library.js";
import { follow, oneAtATime, showLink } from "./link.js";
import * as lockOut from "./lock-out.js";
import * as log from "./log.js";
import * as measure from "./measure.js";
import * as monitors from "./monitors.js";
import * as outputs from "./outputs.js";
import * as rack from "./rack.js";
import * as sequence from "./sequence.js";
import * as signal from "./signal.js";
import * as uploads from "./uploads.js";

/** @type {import("./link.js").State} */
let state;
let libraryRevision = -1;
let notices = "";

const showDrawers = oneAtATime(async () => {
  const revision = state.library_revision;
  if (revision !== libraryRevision) {
    const kept = await catalog.refresh();
    for (const part of [library, signal, sequence, editor]) part.showCatalog(kept);
    libraryRevision = revision;
  }
  if (showsAllSent(state)) releaseFields();
  for (const part of [library, signal, controls, outputs, editor, uploads]) part.show(state);
  await sequence.show(state);
  await measure.show(state);
});

follow(
  (next, isFirst) => {
    state = next;
    if (isFirst) {
      libraryRevision = -1;
      forgetAnswers();
    }
    rack.show(state, isFirst);
    monitors.show(state, isFirst);
    calibration.show(state);
    lockOut.show(state);
    log.show();
    showDrawers();
    if (notices !== (notices = state.notices.join("\n"))) {
      byId("notices").replaceChildren(...state.notices.map((notice) => make("li", {}, notice)));
    }
  },
  showLink,
);
