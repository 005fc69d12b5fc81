// Shows the output, and sends each button's pattern to the instrument.

const picture = /** @type {HTMLImageElement} */ (document.querySelector("#picture"));
const status = /** @type {HTMLElement} */ (document.querySelector("#status"));
const buttons = document.querySelectorAll("button");

/** @param {Response} response */
async function show(response) {
  const state = await response.json();
  status.textContent = state.error ?? `${state.pattern}, ${state.format}, frame ${state.frame}`;
  for (const button of buttons) {
    button.ariaPressed = String(button.dataset.pattern === state.pattern);
  }
  picture.src = `/api/preview.png?frame=${state.frame}`;
  await picture.decode();
}

async function follow() {
  await fetch("/api/state").then(show).catch(() => (status.textContent = "No answer from the instrument"));
  setTimeout(follow, 100);
}

for (const button of buttons) {
  const body = JSON.stringify({ pattern: button.dataset.pattern });
  button.addEventListener("click", () => fetch("/api/signal", { method: "PUT", body }));
}
follow();
