// What a form would send to the API.
//
// A field's name is its path in the JSON, such as `contacts.0.address`. One that ends in `[]` adds to
// a list, and one that begins with `?` goes into the query. An empty field is left out, and so is a
// `data-row` whose `data-key` field is empty. A row that has something else entered but no key is
// half filled, and its form must not be sent. A file is sent as it is, in place of the JSON.
//
// data-removes  its row is left out while it is ticked
// data-json     its value is JSON
// data-offset   its value is a local time, at this offset from UTC
// data-now      its value is the centre's time
// data-with     it is left out once the choice of this name has been changed
// data-unless-overruled  it is left out while the form's `data-overrules` is ticked

import { now } from "./clock.js";
import { all } from "./page.js";

/** @typedef {HTMLInputElement | HTMLSelectElement} Field */

/**
 * @param {Field} field
 * @returns {unknown}
 */
function valueOf(field) {
  const { dataset, value, type, form } = field;
  const partner = dataset.with && form?.elements.namedItem(dataset.with);
  if (partner instanceof HTMLSelectElement && !partner.selectedOptions[0].defaultSelected) return null;
  if (field instanceof HTMLInputElement && (type === "checkbox" || type === "radio")) {
    if (!field.hasAttribute("value")) return field.checked;
    if (!field.checked) return null;
  }
  if ("unlessOverruled" in dataset && form?.querySelector("[data-overrules]:checked")) return null;
  if ("now" in dataset) return new Date(now()).toISOString();
  if (value === "") return null;
  if ("json" in dataset) return JSON.parse(value);
  if (dataset.offset) return (value.length === 16 ? `${value}:00` : value) + dataset.offset;
  return type === "number" ? Number(value) : value;
}

/**
 * @param {Record<string, any>} body
 * @param {string} name
 * @param {unknown} value
 */
function put(body, name, value) {
  const [step, ...rest] = name.split(".");
  if (rest.length) put((body[step] ??= /^\d+$/.test(rest[0]) ? [] : {}), rest.join("."), value);
  else if (step.endsWith("[]")) (body[step.slice(0, -2)] ??= []).push(value);
  else body[step] = value;
}

/**
 * Whether leaving this field out would drop something that a person has entered.
 * @param {Field} field
 */
function isEntered(field) {
  if (field instanceof HTMLSelectElement) {
    const initial = [...field.options].findIndex((option) => option.defaultSelected);
    return field.selectedIndex !== Math.max(initial, 0);
  }
  if (field.type === "checkbox" || field.type === "radio") return field.checked !== field.defaultChecked;
  return field.type !== "hidden" && field.value.trim() !== "";
}

/** @param {ParentNode} part */
const fieldsIn = (part) => /** @type {Field[]} */ (all("input, select", part));

/** @param {Element} row */
const isRemoved = (row) => Boolean(row.querySelector("[data-removes]:checked"));

/** @param {Element} row */
const emptyKeyOf = (row) => fieldsIn(row).find((field) => "key" in field.dataset && !valueOf(field));

/**
 * The empty key of the first row that is half filled.
 * @param {HTMLFormElement} form
 */
export function missingKey(form) {
  for (const row of all("[data-row]", form)) {
    const key = emptyKeyOf(row);
    if (key && !isRemoved(row) && fieldsIn(row).some((field) => field !== key && isEntered(field))) return key;
  }
  return null;
}

/**
 * The values by their paths, with a gap in a list for each row that is left out.
 * @param {HTMLFormElement} form
 */
function gather(form) {
  /** @type {Record<string, any>} */
  const body = {};
  const query = new URLSearchParams();
  for (const field of fieldsIn(form).filter((it) => it.name)) {
    const row = field.closest("[data-row]");
    const value = row && (isRemoved(row) || emptyKeyOf(row)) ? null : valueOf(field);
    if (value === null) continue;
    if (field.name.startsWith("?")) query.set(field.name.slice(1), String(value));
    else put(body, field.name, value);
  }
  return { body, query };
}

/** @param {HTMLFormElement} form */
export function read(form) {
  const { body, query } = gather(form);
  const file = fieldsIn(form).flatMap((it) => [...((it instanceof HTMLInputElement && it.files) || [])]).at(0);
  const withoutGaps = JSON.stringify(body, (_, it) => (Array.isArray(it) ? it.filter(() => true) : it));
  return { query: query.size ? `?${query}` : "", body: file ?? withoutGaps };
}

/**
 * The field that the API means by a path such as `contacts[0].address`. The API counts only the rows
 * that were sent.
 * @param {HTMLFormElement} form
 * @param {string} path
 */
export function fieldAt(form, path) {
  const { body } = gather(form);
  const name = path.replace(/^(\w+)\[(\d+)\]/, (_, list, index) => `${list}.${Object.keys(body[list] ?? [])[index]}`);
  return fieldsIn(form).find((field) => field.type !== "hidden" && [name, `${name}[]`].includes(field.name));
}
