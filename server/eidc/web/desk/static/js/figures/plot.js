// <desk-plot x="distance" y="residual">: two of the points' values against each other.
// `y-limits` runs from the foot to the top, and with `y-log` the values are logarithms of counts.

import { clamp, drag, svg } from "../dom.js";
import { tick } from "../tables/rows.js";
import { Figure } from "./figure.js";
import { isoTime, numberTicks, powerTicks, timeTicks } from "./ticks.js";

const MARGIN = { top: 8, right: 18, bottom: 20, left: 40 };
const TEXT_HEIGHT = 10;

class Plot extends Figure {
  connectedCallback() {
    super.connectedCallback();
    this.onpointerdown = (event) => {
      const choosing = this.hasAttribute("choosing") && {
        move: (...offset) => this.showBox(this.boxOf(event, offset)),
        drop: (...offset) => this.tickWithin(this.boxOf(event, offset)),
      };
      drag(event, { ...choosing, click: () => this.follow(event) });
    };
  }

  setting(name) {
    return JSON.parse(this.getAttribute(name) ?? this.source.getAttribute(`data-${name}`));
  }

  draw(points, width, height) {
    const [x, y] = [this.getAttribute("x"), this.getAttribute("y")];
    const shown = points.filter((point) => point[x] !== undefined && point[y] !== undefined);
    this.marks = [];
    if (!shown.length) {
      const text = this.getAttribute("empty") ?? "Nothing to show";
      return this.drawing.replaceChildren(svg("text", { x: width / 2, y: height / 2, "text-anchor": "middle" }, text));
    }
    const names = this.setting("y-names");
    const line = this.setting("line") ?? [];
    const places = [...shown.map((point) => [point[x], point[y]]), ...line];
    const [xs, ys] = [places.map(([across]) => across), places.map(([, up]) => up)];
    const hasLongLabels = names?.length || greatest(ys) >= (this.hasAttribute("y-log") ? 3 : 1000);
    const left = hasLongLabels ? MARGIN.left + 16 : MARGIN.left;
    this.across = axis(this.setting("x-limits") ?? fromZero(xs), left, width - MARGIN.right);
    const bottom = MARGIN.bottom + (this.hasAttribute("x-title") ? TEXT_HEIGHT + 3 : 0);
    const yLimits = names ? [greatest(ys) + 1, -1] : (this.setting("y-limits") ?? this.limitsOf(ys));
    this.up = axis(yLimits, height - bottom, MARGIN.top);
    const place = (point) => ({ x: this.across.place(point[x]), y: this.up.place(point[y]) });
    const size = Number(this.getAttribute("mark-size")) || undefined;
    const ends = line.map(([across, up]) => [this.across.place(across), this.up.place(up)]);
    const straight = svg("polyline", { class: "curve", points: ends.join(" ") });
    this.drawing.replaceChildren(...this.grid(names), ...this.curves(), straight, this.marksFor(shown, place, size));
  }

  limitsOf(values) {
    const [low, high] = [-greatest(values.map((value) => -value)), greatest(values)];
    if (this.hasAttribute("curves")) return [0, 1.1 * high || 1];
    if (!this.hasAttribute("around-zero")) return [low - 0.3, high + 0.3];
    // A few blunders stand on the edge, so that they do not flatten all the rest.
    const sizes = values.map(Math.abs).sort((a, b) => a - b);
    const least = Number(this.getAttribute("around-zero")) || 2.2;
    const reach = Math.max(least, Math.min(1.15 * sizes.at(-1), 4 * sizes[Math.floor(0.75 * sizes.length)]));
    return [-reach, reach];
  }

  grid(names) {
    const { across, up } = this;
    const ticksOf = this.getAttribute("x") === "time" ? timeTicks : numberTicks;
    const xTicks = ticksOf(across.limits, (across.end - across.start) / 48, this.getAttribute("x-unit") ?? "");
    const every = names && Math.ceil((TEXT_HEIGHT * names.length) / (up.start - up.end));
    const yTicks = names
      ? [...names.entries()].filter(([row]) => row % every === 0)
      : this.hasAttribute("y-log")
        ? powerTicks(up.limits)
        : numberTicks(
            up.limits.toSorted((a, b) => a - b),
            (up.start - up.end) / 22,
          );
    const title = { transform: `translate(11 ${(up.start + up.end) / 2}) rotate(-90)`, "text-anchor": "middle" };
    return [
      ...xTicks.flatMap(([value, label]) => [
        svg("path", { class: "grid", d: `M${across.place(value)} ${up.start}V${up.end}` }),
        svg("text", { x: across.place(value), y: up.start + 14, "text-anchor": "middle" }, label),
      ]),
      ...yTicks.flatMap(([value, label]) => [
        svg("path", {
          class: value || names ? "grid" : "zero",
          d: `M${across.start} ${up.place(value)}H${across.end}`,
        }),
        svg("text", { x: across.start - 5, y: up.place(value) + 3.5, "text-anchor": "end" }, label),
      ]),
      svg("text", title, this.getAttribute("y-title") ?? ""),
      svg(
        "text",
        { x: (across.start + across.end) / 2, y: up.start + 27, "text-anchor": "middle" },
        this.getAttribute("x-title") ?? "",
      ),
    ];
  }

  curves() {
    if (!this.hasAttribute("curves")) return [];
    return Object.entries(JSON.parse(this.source.dataset.curves)).flatMap(([phase, curve]) => {
      const inView = curve.filter(([x, y]) => x <= this.across.limits[1] && y <= this.up.limits[1]);
      const places = inView.map(([x, y]) => [this.across.place(x), this.up.place(y)]);
      if (places.length < 2) return [];
      const [x, y] = places[Math.floor(places.length * (phase === "PcP" ? 0.15 : 0.85))];
      return [
        svg("polyline", { class: "curve", points: places.join(" ") }),
        svg("text", { x, y: y - 4, "text-anchor": "end" }, phase),
      ];
    });
  }

  follow(event) {
    const mark = this.markAt(event);
    if (this.hasAttribute("href") && this.across) {
      location.assign(this.getAttribute("href") + isoTime(this.across.value(this.placeOf(event).x)).slice(0, 16));
    } else if (mark && this.hasAttribute("choosing")) {
      tick([mark.point.key], !document.querySelector(`tr[data-key="${mark.point.key}"] :checked`));
    }
    this.open(mark);
  }

  boxOf(event, [right, down]) {
    const { x, y } = this.placeOf(event);
    return { x: Math.min(x, x + right), y: Math.min(y, y + down), width: Math.abs(right), height: Math.abs(down) };
  }

  showBox(box) {
    this.highlight();
    this.rings.append(svg("rect", { class: "box", ...box }));
  }

  tickWithin({ x, y, width, height }) {
    const inside = this.marks.filter(
      (mark) => mark.x >= x && mark.x <= x + width && mark.y >= y && mark.y <= y + height,
    );
    tick(
      inside.map(({ point }) => point.key),
      true,
    );
  }
}

const greatest = (values) => values.reduce((most, value) => Math.max(most, value));
const fromZero = (values) => [Math.min(0, -greatest(values.map((value) => -value))), 1.06 * greatest(values) || 1];

function axis(limits, start, end) {
  const [low, high] = limits;
  return {
    limits,
    start,
    end,
    place: (value) => start + (end - start) * clamp((value - low) / (high - low), 0, 1),
    value: (place) => low + ((high - low) * (place - start)) / (end - start),
  };
}

customElements.define("desk-plot", Plot);
