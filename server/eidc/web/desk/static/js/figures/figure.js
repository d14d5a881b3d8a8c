// What maps and plots share: points from a source element, marks that follow the table, and a tip on hovering.

import { find, findAll, html, listen, svg } from "../dom.js";
import { moveTo } from "../tables/rows.js";
import { symbols } from "./symbols.js";

const REACH = 12;
const CROWD = 400;
let highlighted = { key: undefined, ticked: [] };
listen("cursor", (detail) => (highlighted = detail));

const parsed = new WeakMap();
listen("refreshed", () => findAll("[data-points]").forEach((source) => parsed.delete(source)));

export function pointsOf(source) {
  if (!parsed.has(source)) parsed.set(source, JSON.parse(source.dataset.points));
  return parsed.get(source);
}

export class Figure extends HTMLElement {
  /** Each has its point, and its x and y on the screen. */
  marks = [];

  connectedCallback() {
    this.role = "img";
    this.source = find(`#${this.getAttribute("source")}`);
    this.drawing = svg("svg");
    this.rings = svg("svg");
    this.tip = html("span", { class: "tip", hidden: "" });
    this.append(this.drawing, this.rings, this.tip);

    this.connection = new AbortController();
    const options = { signal: this.connection.signal };
    listen("refreshed", () => this.redraw(), options);
    listen("rows", () => find("[data-filter]") && this.redraw(), options);
    listen("cursor", () => this.highlight(), options);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.redraw(), options);
    this.addEventListener("pointermove", (event) => this.showTip(this.markAt(event)), options);
    this.addEventListener("pointerleave", () => this.showTip(), options);
    this.observer = new ResizeObserver(() => this.redraw());
    this.observer.observe(this);
  }

  disconnectedCallback() {
    this.connection.abort();
    this.observer.disconnect();
  }

  /** At most once a frame. */
  redraw() {
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => {
      if (!this.clientWidth || !this.clientHeight) return;
      const hidden = new Set(findAll("tr[data-key][hidden]").map((row) => row.dataset.key));
      this.draw(
        pointsOf(this.source).filter(({ key }) => !hidden.has(String(key))),
        this.clientWidth,
        this.clientHeight,
      );
      this.highlight();
    });
  }

  /** `place` gives a point's x and y. */
  marksFor(points, place, size = points.length > CROWD ? 1.6 : 3.6) {
    this.marks = points.map((point) => ({ point, size: (this.keepsSizes && point.size) || size, ...place(point) }));
    const byLook = [...Map.groupBy(this.marks, ({ point }) => point.look)];
    return svg(
      "g",
      { class: points.length > CROWD ? "crowd" : "" },
      ...byLook.map(([look, marks]) => symbols(look, marks)),
    );
  }

  highlight() {
    const ticked = new Set(highlighted.ticked);
    const rings = this.marks.flatMap(({ point, x, y, size }) => {
      const key = String(point.key);
      const kind = key === highlighted.key ? "cursor" : ticked.has(key) && "ticked";
      return kind ? [svg("circle", { class: `ring ${kind}`, cx: x, cy: y, r: size + 4.5 })] : [];
    });
    this.rings.replaceChildren(...rings);
  }

  placeOf(event) {
    const { left, top } = this.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top };
  }

  markAt(event) {
    const { x, y } = this.placeOf(event);
    const away = (mark) => (mark?.point.label ? Math.hypot(mark.x - x, mark.y - y) : REACH);
    return this.marks.reduce((nearest, mark) => (away(mark) < away(nearest) ? mark : nearest), undefined);
  }

  showTip(mark) {
    this.tip.hidden = !mark;
    this.classList.toggle("pointing", Boolean(mark?.point.key || mark?.point.href));
    if (!mark) return;
    this.tip.textContent = mark.point.label;
    const left = Math.max(0, Math.min(mark.x + 8, this.clientWidth - this.tip.offsetWidth));
    this.tip.style.translate = `${left}px ${mark.y > 30 ? mark.y - 28 : mark.y + 10}px`;
  }

  open(mark) {
    if (mark?.point.href) location.assign(mark.point.href);
    else if (mark) moveTo(mark.point.key);
  }
}
