// Sends a form to the API, and shows what came of it.
//
// data-send     the method and the route
// data-then     where to go afterwards; `{number}` is that field of the answer
// data-version  a reader who has begun is told when it changes
// data-overrules  once the version has changed, the form goes only with this box ticked
// data-if-match the version of the entry that it edits; the API refuses it if the entry has changed
// data-result   a part of the form that shows the answer's fields, each in its `data-field`
// data-if, data-unless  a part of the result that is shown only if, or unless, this field is true
// data-on       a part of the form that appears on the problem of this code

import { refresh } from "./live.js";
import { all, on, show } from "./page.js";
import { fieldAt, missingKey, read } from "./values.js";

const { dataset } = document.body;
/** A press that comes this soon after one that succeeded, with nothing entered between, is the same press. */
const DOUBLE_PRESS_MILLIS = 1000;

/** @typedef {{method: string, route: string, body: BodyInit, headers: Record<string, string>}} FormRequest */

/**
 * Each form's last request, while nobody knows whether that took effect. It is sent again unchanged,
 * because the API refuses its key with any other body.
 * @type {WeakMap<HTMLElement, FormRequest>}
 */
const unanswered = new WeakMap();
/**
 * When each form was last sent with success.
 * @type {WeakMap<HTMLElement, number>}
 */
const sentAt = new WeakMap();

/**
 * @param {string} method
 * @param {string} route
 * @param {BodyInit | null} body
 * @param {Record<string, string>} more
 */
export function call(method, route, body = null, more = {}) {
  const headers = { "X-CSRF-Token": dataset.csrf ?? "", ...more };
  return fetch(dataset.api + route, { method, body, headers, signal: AbortSignal.timeout(30_000) });
}

/**
 * @typedef {object} Problem
 * @property {string} code
 * @property {string} [detail]
 * @property {string} [field]
 * @property {{rule: string}[]} [objections]
 * @property {{line: number, column: string, reason: string}[]} [faults]
 */

/**
 * @param {HTMLFormElement} form
 * @param {string[]} lines
 * @param {string} tone
 */
function say(form, lines, tone = "") {
  for (const it of all(".outcome", form)) {
    it.textContent = lines.filter(Boolean).join("\n");
    it.className = `outcome ${tone}`;
  }
}

/** @param {string} code */
const wordsFor = (code) => /** @type {string | undefined} */ (JSON.parse(dataset.problems ?? "{}")[code]) ?? "";

/**
 * @param {HTMLFormElement} form
 * @param {Problem} problem
 */
function refuse(form, { code, detail = "", field = "", objections = [], faults = [] }) {
  form.dataset.dirty = "";
  const rules = objections.map((it) => wordsFor(it.rule));
  const lines = faults.slice(0, 20).map((it) => `${it.line}: ${it.column}: ${it.reason}`);
  const isExplained = rules.length > 0 || code === "entry_changed";
  say(form, [wordsFor(code), ...new Set(rules), isExplained ? "" : detail, ...lines], "bad");
  show(`[data-on="${code}"]`, true, form);
  const culprit = field ? fieldAt(form, field) : null;
  if (culprit) pointAt(culprit);
  else all(`[data-on="${code}"] input`, form)[0]?.focus();
}

/** @param {HTMLElement} field */
function pointAt(field) {
  field.setAttribute("aria-invalid", "true");
  field.focus();
}

/**
 * @param {HTMLFormElement} form
 * @param {Record<string, any>} answer
 */
function showResult(form, answer) {
  for (const part of all("[data-field]", form)) {
    const values = [answer[part.dataset.field ?? ""]].flat();
    part.textContent = values.map((value) => value?.detail ?? value).join("; ") || "–";
  }
  for (const part of all("[data-if]", form)) part.hidden = !answer[part.dataset.if ?? ""];
  for (const part of all("[data-unless]", form)) part.hidden = Boolean(answer[part.dataset.unless ?? ""]);
  show("[data-result]", true, form);
}

/**
 * @param {HTMLFormElement} form
 * @param {Record<string, any>} answer
 * @param {boolean} hasActed
 */
async function succeed(form, answer, hasActed) {
  /** @type {Problem[]} */
  const rejected = answer.rejected ?? [];
  if (rejected.length) {
    say(form, [wordsFor("done_in_part"), ...rejected.slice(0, 20).map((problem) => problem.detail ?? "")], "note");
    return refresh();
  }
  const next = form.dataset.then?.replace(/\{(\w+)\}/g, (_, name) => encodeURIComponent(String(answer[name])));
  if (next) {
    // The form can still be pressed until the next page has come.
    form.ariaBusy = "true";
    addEventListener("pageshow", () => (form.ariaBusy = null), { once: true });
    return location.assign(next);
  }
  if (all("[data-result]", form).length) {
    showResult(form, answer);
    return refresh();
  }
  form.reset();
  await refresh();
  if (!hasActed) return say(form, [wordsFor("done_before")], "note");
  say(form, [wordsFor("done")]);
  setTimeout(() => "dirty" in form.dataset || say(form, []), 4000);
}

/**
 * Absent where the form's file cannot be read. A browser refuses to read a file that has changed
 * since it was chosen, and in a request that would look like a broken connection.
 * @param {HTMLFormElement} form
 * @returns {Promise<FormRequest | null>}
 */
async function requestOf(form) {
  const [method, route] = (form.dataset.send ?? "").split(" ");
  const { query, body } = read(form);
  const contents = body instanceof File ? await body.arrayBuffer().catch(() => null) : body;
  if (contents === null) return null;
  /** @type {Record<string, string>} */
  const headers = { "Idempotency-Key": crypto.getRandomValues(new Uint32Array(4)).join("-") };
  if (form.dataset.ifMatch) headers["If-Match"] = form.dataset.ifMatch;
  return { method, route: route + query, body: contents, headers };
}

/** @param {HTMLFormElement} form */
function askForFileAgain(form) {
  refuse(form, { code: "file_changed" });
  const [input] = /** @type {HTMLInputElement[]} */ (all("[type=file]", form));
  input.value = "";
  pointAt(input);
}

/** @param {HTMLFormElement} form */
async function send(form) {
  const pressedAt = performance.now();
  const isRetry = unanswered.has(form);
  form.ariaBusy = "true";
  const request = unanswered.get(form) ?? (await requestOf(form));
  if (!request) {
    form.ariaBusy = null;
    return askForFileAgain(form);
  }
  const answer = await call(request.method, request.route, request.body, request.headers).catch(() => null);
  const fields = await answer?.json().catch(() => ({}));
  form.ariaBusy = null;
  if (!answer || answer.status >= 500) {
    unanswered.set(form, request);
    return refuse(form, { code: "unanswered", detail: fields?.detail });
  }
  unanswered.delete(form);
  // A proxy's refusal is no problem document.
  if (!answer.ok) return refuse(form, { detail: `${answer.status} ${answer.statusText}`, ...fields });
  sentAt.set(form, pressedAt);
  // A command answers 200 when it had been done before. After a lost answer, this form is what did it.
  const wasDoneBefore = request.method === "POST" && answer.status === 200 && !isRetry;
  await succeed(form, fields, !wasDoneBefore);
}

/**
 * What the last press showed must not be taken for the outcome of the next.
 * @param {HTMLFormElement} form
 */
function clearOutcome(form) {
  say(form, []);
  show('[data-result], [data-on="entry_changed"]', false, form);
  for (const field of all("[aria-invalid]", form)) field.removeAttribute("aria-invalid");
}

on("submit", "form[data-send]", async (form, event) => {
  event.preventDefault();
  if (!(form instanceof HTMLFormElement) || form.ariaBusy) return;
  if (performance.now() - (sentAt.get(form) ?? -Infinity) < DOUBLE_PRESS_MILLIS) return;
  clearOutcome(form);
  const isStale = all("[data-stale]:not([hidden])", form).length && all("[data-overrules]:not(:checked)", form).length;
  if (isStale) return refuse(form, { code: "stale" });
  const key = missingKey(form);
  if (!key) return send(form);
  refuse(form, { code: "half_filled" });
  pointAt(key);
});

on("input", "form[data-send]", (form) => {
  form.dataset.dirty = "";
  unanswered.delete(form);
  sentAt.delete(form);
});
on("reset", "form[data-send]", (form) => {
  delete form.dataset.dirty;
  unanswered.delete(form);
  form.closest("dialog")?.close();
  clearOutcome(/** @type {HTMLFormElement} */ (form));
  setTimeout(refresh);
});
on("click", "[data-opens]", (it) => {
  const dialog = document.getElementById(it.dataset.opens ?? "");
  if (!(dialog instanceof HTMLDialogElement)) return;
  dialog.oncancel = () => dialog.querySelector("form")?.reset();
  dialog.showModal();
});
// The second half of a double click must not send again, or land on a button that has just appeared under it.
on("click", "dialog button, form[data-send] button", (_, event) => event.detail > 1 && event.preventDefault());
