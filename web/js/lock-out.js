// Says who has locked the panel out, and lets a person take it back.

import { send } from "./commands.js";
import { button, byId } from "./dom.js";

let shown = "";

/** @param {import("./link.js").State} state */
export function show({ lock_out: lockOut }) {
  if (shown === (shown = JSON.stringify(lockOut))) return;
  const banner = Object.assign(byId("lock-out"), { hidden: !lockOut });
  if (!lockOut) return banner.replaceChildren();
  const takeBack = () => confirm("The script may still be running. Take the panel back?") && send("DELETE", "/api/lock-out");
  banner.replaceChildren(
    `Locked out by ${lockOut.holder} since ${new Date(lockOut.since).toLocaleString()}.`,
    button("Take back", "Take back the panel", takeBack),
  );
}
