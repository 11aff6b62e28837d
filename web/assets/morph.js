// Brings a page level with a newer one, and leaves alone what its reader is in the middle of.

import { show } from "./page.js";

/** @param {Node | null} node */
const idOf = (node) => (node instanceof Element && node.getAttribute("id")) || "";

/**
 * @param {Element} old
 * @param {Element} fresh
 */
export function morph(old, fresh) {
  if (old.matches("[data-keep]")) return;
  if (old.matches("form[data-dirty], form[aria-busy], dialog[open] form")) {
    const isStale = old.getAttribute("data-version") !== fresh.getAttribute("data-version");
    return show("[data-stale]", isStale, old);
  }
  for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
    const value = fresh.getAttribute(name);
    if (name === "open" || value === old.getAttribute(name)) continue;
    if (value === null) old.removeAttribute(name);
    else old.setAttribute(name, value);
  }
  morphChildren(old, fresh);
}

/**
 * Where the browser can, a list that is open in the node stays open, and a dialog stays modal.
 * @param {Element & {moveBefore?: (node: Node, before: Node | null) => void}} parent
 * @param {Node} node
 * @param {Node | null} before
 */
function move(parent, node, before) {
  if (parent.moveBefore) parent.moveBefore(node, before);
  else parent.insertBefore(node, before);
}

/**
 * An element with an id is only ever matched with its namesake.
 * @param {Element} old
 * @param {Element} fresh
 */
function morphChildren(old, fresh) {
  const wanted = new Set([...fresh.children].map(idOf));
  const named = new Map([...old.children].map((it) => [idOf(it), it]));
  for (const [id, it] of named) if (id && !wanted.has(id)) it.remove();
  let cursor = old.firstChild;
  const drop = () => {
    const gone = cursor;
    cursor = gone?.nextSibling ?? null;
    gone?.remove();
  };
  for (const node of [...fresh.childNodes]) {
    const namesake = idOf(node) ? named.get(idOf(node)) : undefined;
    while (namesake && cursor && !idOf(cursor)) drop();
    const isAlike = !idOf(node) && !idOf(cursor) && cursor?.nodeName === node.nodeName;
    const match = namesake ?? (isAlike ? cursor : null);
    if (match && match === cursor) cursor = match.nextSibling;
    else if (match) move(old, match, cursor);
    else old.insertBefore(node, cursor);
    if (match instanceof Element && node instanceof Element) morph(match, node);
    else if (match && match.nodeValue !== node.nodeValue) match.nodeValue = node.nodeValue;
  }
  while (cursor) drop();
}
