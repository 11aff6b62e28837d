// The screens behind sign-in.

import "./alarm.js";
import "./forms.js";
import { askEvery, refresh } from "./live.js";
import "./map.js";
import { all, on, whenDrawn } from "./page.js";

/** @param {string} address */
function turnTo(address) {
  history.replaceState(null, "", address);
  return refresh();
}

askEvery(1);

// A page that shows a proposal stays with that one, though a newer one comes.
whenDrawn(() => all("[data-pin]").forEach((it) => history.replaceState(null, "", it.dataset.pin)));

// A live proposal takes over an exercise's page. An officer who comes back is left in peace until the next one.
whenDrawn(() => {
  for (const { dataset } of all("[data-takeover]")) {
    const key = `takeover ${dataset.takeover}`;
    if (sessionStorage.getItem(key)) continue;
    sessionStorage.setItem(key, "done");
    // A new page would be silent until it is touched, so this one is drawn again in place.
    turnTo(dataset.address ?? "/console");
  }
});

on("click", "[data-print]", () => print());
on("click", "a[data-soft]", (it, event) => {
  event.preventDefault();
  turnTo(it.getAttribute("href") ?? "");
});

let isSliding = false;
on("input", "form[data-soft] input", async (input) => {
  if (isSliding || !(input instanceof HTMLInputElement)) return;
  isSliding = true;
  for (let shown; shown !== input.value; ) await turnTo(`?${input.name}=${(shown = input.value)}`);
  isSliding = false;
});

on("pointerdown", ".plot.pans", (plot, start) => {
  const [from, to] = [plot.dataset.from, plot.dataset.to].map((it) => Date.parse(it ?? ""));
  plot.setPointerCapture(start.pointerId);
  plot.onpointermove = (event) => all("svg", plot)[0].style.setProperty("translate", `${event.x - start.x}px`);
  plot.onpointerup = plot.onpointercancel = (event) => {
    plot.onpointermove = null;
    const share = event.type === "pointerup" ? (event.x - start.x) / plot.clientWidth : 0;
    const until = new Date(to - share * (to - from)).toISOString();
    if (Math.abs(share) > 0.01) turnTo(`?minutes=${(to - from) / 60_000}&until=${until}`);
    else refresh();
  };
});
