// The sound and the notification for each `data-alarm` on the page. It rings for as long as that is
// there, or with `data-once` a single time. A receiver that has lost the centre has a sound of its own.

import { isCutOff } from "./live.js";
import { all, eachSecond, on, show, whenDrawn } from "./page.js";

const [ALARM_HZ, LOST_HZ, HUSH_MILLIS] = [1000, 330, 60_000];
const isReceiver = document.body.classList.contains("receiver");
/** @type {AudioContext | undefined} */
let audio;
let hushedUntil = 0;
let seconds = 0;

/** Browsers let a page sound once somebody has touched it, or where it is installed or allowed to. */
function switchOn() {
  if (audio) audio.resume().catch(() => {});
  else if (all("#mute").length) audio = new AudioContext();
}

/** @param {number} hertz */
function beep(hertz) {
  if (audio?.state !== "running") return;
  const tone = new OscillatorNode(audio, { type: "square", frequency: hertz });
  tone.connect(new GainNode(audio, { gain: 0.3 })).connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + 0.6);
}

/** @param {DOMStringMap} alarm */
async function notify({ alarm, title = "", text = "" }) {
  if (!("Notification" in window) || Notification.permission !== "granted") return;
  const options = { body: text, tag: alarm, icon: "/assets/icon.png", requireInteraction: true };
  const worker = await navigator.serviceWorker?.getRegistration();
  if (worker?.active) await worker.showNotification(title, options);
  else new Notification(title, options);
}

/** One tone serves all the alarms that are new on the page. */
function announce() {
  const keyOf = (/** @type {DOMStringMap} */ alarm) => `alarm ${alarm.alarm}`;
  const fresh = all("[data-alarm]").map((it) => it.dataset).filter((alarm) => !sessionStorage.getItem(keyOf(alarm)));
  if (!fresh.length) return;
  for (const alarm of fresh) {
    sessionStorage.setItem(keyOf(alarm), "announced");
    notify(alarm).catch(() => {});
  }
  hushedUntil = 0;
  beep(ALARM_HZ);
}

switchOn();
for (const type of ["click", "keydown"]) document.addEventListener(type, switchOn);
on("click", "[data-hush], #lost", () => (hushedUntil = Date.now() + HUSH_MILLIS));
on("click", "#try-alarm", () => audio?.resume().then(() => beep(ALARM_HZ)));
on("click", "#notify, #mute button", () => "Notification" in window && Notification.requestPermission());
whenDrawn(announce);

eachSecond(() => {
  show("#mute", audio?.state !== "running");
  show("#notify", "Notification" in window && Notification.permission === "default");
  if (Date.now() < hushedUntil) return;
  if (all("[data-alarm]:not([data-once])").length) beep(ALARM_HZ);
  else if (isReceiver && isCutOff() && ++seconds % 5 === 1) beep(LOST_HZ);
});
