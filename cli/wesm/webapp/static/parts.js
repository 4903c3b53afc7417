// Brings the parts of a page up to date, and leaves alone the rest: what is typed, what is open, and the focus.
"use strict";

const shapeOf = (part) => part.dataset.shape ?? part.outerHTML;
const shapes = new WeakMap();

function remember(root) {
  for (const part of [root, ...root.querySelectorAll("[data-part]")]) shapes.set(part, shapeOf(part));
}

function replace(part, fresh) {
  const focused = part.contains(document.activeElement) ? document.activeElement : null;
  const opened = [...part.querySelectorAll("details[id][open]")].map((details) => details.id);
  remember(fresh);
  part.replaceWith(fresh);
  for (const id of opened) document.getElementById(id)?.setAttribute("open", "");
  if (!focused) return;
  const successor = document.getElementById(focused.id) ?? Object.assign(fresh, { tabIndex: -1 });
  successor.focus({ preventScroll: true });
}

/** Only parts `within` an element are looked at, and those that `skips` is true of stay as they are. */
function swapParts(html, { within = document, skips = () => false } = {}) {
  const page = new DOMParser().parseFromString(html, "text/html");
  for (const fresh of page.querySelectorAll("[data-part]")) {
    const part = document.getElementById(fresh.id);
    if (!part || part === fresh || !within.contains(part) || skips(part)) continue;
    if (shapes.get(part) !== shapeOf(fresh)) replace(part, fresh);
  }
}

const isInUse = (part) => Boolean(part.querySelector("[data-unsaved]") || part.closest("form[data-live]"));
let latest = 0;

async function refresh() {
  const turn = ++latest;
  const html = await (await request(location.href)).text();
  if (turn === latest) swapParts(html, { skips: isInUse });
}

document.addEventListener("DOMContentLoaded", () => document.querySelectorAll("[data-part]").forEach(remember));
