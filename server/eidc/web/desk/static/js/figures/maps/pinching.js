// Two fingers zoom a map and move it.

/** Each step gives the factor by which the fingers have spread, and the place between them before and after. */
export function onPinch(element, handle) {
  const fingers = new Map();
  const grip = () => {
    const [one, other] = fingers.values();
    return {
      clientX: (one.clientX + other.clientX) / 2,
      clientY: (one.clientY + other.clientY) / 2,
      spread: Math.max(1, Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY)),
    };
  };
  element.addEventListener("pointerdown", (event) => {
    if (event.isPrimary) fingers.clear();
    if (event.pointerType !== "touch") return;
    fingers.set(event.pointerId, event);
    // The mark that a finger came down on is gone once the map is drawn again.
    element.setPointerCapture(event.pointerId);
  });
  element.addEventListener("pointermove", (event) => {
    if (!fingers.has(event.pointerId)) return;
    const before = fingers.size === 2 && grip();
    fingers.set(event.pointerId, event);
    const after = before && grip();
    if (after) handle(after.spread / before.spread, before, after);
  });
  for (const type of ["pointerup", "pointercancel"]) {
    element.addEventListener(type, (event) => fingers.delete(event.pointerId));
  }
}
