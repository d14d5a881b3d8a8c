// Small helpers for the document.

export const find = (selector, within = document) => within.querySelector(selector);
export const findAll = (selector, within = document) => [...within.querySelectorAll(selector)];
export const isShown = (element) => element.getClientRects().length > 0;
export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

/** Handles the event for every element that matches, those of later refreshes too. */
export function on(type, selector, handle) {
  document.addEventListener(type, (event) => {
    const element = event.target.closest?.(selector);
    if (element) handle(element, event);
  });
}

export const announce = (name, detail) => document.dispatchEvent(new CustomEvent(`desk:${name}`, { detail }));
export const listen = (name, handle, options) =>
  document.addEventListener(`desk:${name}`, (event) => handle(event.detail), options);

export const html = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);
export const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function filled(element, attributes = {}, children = []) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) element.setAttribute(name, value);
  }
  element.append(...children);
  return element;
}

/** A cleared context that draws in CSS pixels, and is sharp on a dense screen. */
export function freshContext(canvas, width, height) {
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  return context;
}

export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/**
 * Follows the pointer until it is let go. Both callbacks get how far it has come; a mere click is no drag.
 * A second finger ends it without either.
 */
export function drag(down, { move, drop, click }) {
  if (down.button !== 0 || !down.isPrimary) return;
  const following = new AbortController();
  const options = { signal: following.signal };
  const offset = (event) => [event.clientX - down.clientX, event.clientY - down.clientY];
  let hasMoved = false;
  const follow = (event) => {
    hasMoved ||= Math.hypot(...offset(event)) > 3;
    if (hasMoved) move?.(...offset(event));
  };
  const finish = (event) => {
    following.abort();
    if (hasMoved) drop?.(...offset(event));
    else click?.();
  };
  addEventListener("pointermove", follow, options);
  addEventListener("pointerup", finish, options);
  addEventListener("pointercancel", () => following.abort(), options);
  addEventListener("pointerdown", (event) => event.isPrimary || following.abort(), options);
}
