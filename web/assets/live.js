// Keeps a page up to date by drawing it again from the server, and says so when it cannot.

import { now, setClock } from "./clock.js";
import { morph } from "./morph.js";
import { all, eachSecond, show } from "./page.js";

const { dataset } = document.body;
const state = { drawnAt: Date.now(), drawingTook: 0, heardAt: now(), failures: 0, turn: 0, shownTurn: 0 };
let isAsking = false;
let isSignedOut = false;

export const isCutOff = () => state.failures > 1 || isSignedOut;

/**
 * @param {string} address
 * @param {number} seconds
 */
async function get(address, seconds) {
  const answer = await fetch(address, { signal: AbortSignal.timeout(seconds * 1000) });
  if (answer.status >= 500) throw new Error(answer.statusText);
  return answer;
}

async function draw() {
  const [turn, started] = [++state.turn, Date.now()];
  const address = location.href;
  const answer = await get(address, 15);
  const fresh = new DOMParser().parseFromString(await answer.text(), "text/html");
  // Waiting for the last of a burst of redraws would keep the first one's news off the screen.
  if (turn < state.shownTurn || address !== location.href) return;
  state.shownTurn = turn;
  if (!answer.ok || answer.redirected) return location.reload();
  for (const it of all("noscript", fresh)) it.replaceChildren();
  const focused = document.activeElement;
  morph(document.body, fresh.body);
  if (focused instanceof HTMLElement && focused !== document.activeElement) focused.focus();
  document.title = fresh.title;
  Object.assign(state, { drawnAt: Date.now(), drawingTook: Date.now() - started });
  document.dispatchEvent(new Event("drawn"));
}

/** Now, or else as soon as the centre answers. */
export const refresh = () => draw().catch(() => (state.drawnAt = 0));

async function ask() {
  if (isAsking) return;
  isAsking = true;
  try {
    const [pulse, drawn] = [await (await get("/pulse", 4)).json(), JSON.parse(dataset.pulse ?? "")];
    setClock(pulse);
    isSignedOut = Boolean(dataset.csrf) && !pulse.signed_in;
    const age = Date.now() - state.drawnAt;
    // A page that is slow to make is asked for less often.
    const hasNews = pulse.stamp !== drawn.stamp && age > 2 * state.drawingTook;
    const isDue = hasNews || state.failures > 0 || age > Number(dataset.every) * 1000;
    if (!isSignedOut && (!state.drawnAt || (dataset.every && isDue))) await draw();
    Object.assign(state, { failures: 0, heardAt: now() });
  } catch {
    state.failures += 1;
  }
  isAsking = false;
  for (const it of all("#lost time")) it.textContent = new Date(state.heardAt).toLocaleTimeString("en-GB");
  show("#lost", state.failures > 1);
  show("#signed-out", isSignedOut);
}

/** @param {number} seconds */
export function askEvery(seconds) {
  let count = 0;
  eachSecond(() => ++count % seconds === 0 && ask());
  document.addEventListener("visibilitychange", ask);
}
