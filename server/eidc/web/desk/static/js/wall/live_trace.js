// One stream's row on the wall. It holds samples only while it is in view, and then in a buffer of a fixed size.

import { freshContext, html } from "../dom.js";
import { isoTime } from "../figures/ticks.js";
import { brief, decoded } from "../figures/samples.js";
import { drawColumns, drawGap, levelOf } from "./columns.js";

const FILLED_SHARE = 0.46;

export class LiveTrace {
  picks = [];

  constructor(name) {
    this.name = name;
    [this.network, this.station] = name.split(".");
    this.canvas = html("canvas", { role: "img", "aria-label": name, width: 0, height: 0 });
    this.scaleNote = html("small");
    const link = html("a", { href: `/wall/day?${new URLSearchParams({ stream: name })}`, title: "Its day plot" }, name);
    this.element = html("div", { class: "live-trace" }, html("div", {}, link, this.scaleNote), this.canvas);
  }

  forget() {
    this.extremes = undefined;
    this.picks = [];
    this.canvas.width = this.canvas.height = 0;
  }

  /** The first column to ask for: its last, which may have been incomplete, or a gap that ends after `gapsFrom`. */
  wantedFrom(gapsFrom) {
    if (!this.extremes) return 0;
    const gap = [...gapsIn(this.extremes)].find(([, stop]) => this.first + stop > gapsFrom);
    const last = this.extremes.findLastIndex((value) => !Number.isNaN(value)) >> 1;
    return this.first + (gap?.[0] ?? last) - 1;
  }

  /** A stretch runs to the window's end, and so does the buffer, which starts at the column `this.first`. */
  take([start, packed], width) {
    const values = decoded(packed);
    const first = start + values.length / 2 - width;
    const shift = this.extremes ? 2 * (first - this.first) : 0;
    this.extremes ??= new Float32Array(2 * width).fill(NaN);
    if (shift > 0) this.extremes.copyWithin(0, shift).fill(NaN, -shift);
    if (shift < 0) this.extremes.copyWithin(-shift, 0).fill(NaN, 0, -shift);
    this.extremes.set(values, 2 * width - values.length);
    this.first = first;
  }

  /** These replace its picks from the time `from` on. Those before `earliest` have scrolled out of view. */
  takePicks(picks, from, earliest) {
    const own = picks.filter(([network, station]) => station === this.station && [this.network, ""].includes(network));
    const kept = this.picks.filter(({ time }) => time >= earliest && time < from);
    this.picks = [...kept, ...own.map(([, , time, phase]) => ({ time, phase: phase || "?" }))];
    const said = this.picks.map(({ time, phase }) => `, ${phase} ${isoTime(time).slice(11, 19)}`);
    this.canvas.ariaLabel = this.name + said.join("");
  }

  /** It is scaled to the largest swing in view. */
  draw({ first, width, height, step }, colours) {
    if (!this.extremes) return;
    const shown = this.extremes.subarray(2 * Math.max(0, first - this.first));
    const left = Math.max(0, this.first - first);
    const { mean, peak } = levelOf(shown);
    this.scaleNote.textContent = Number.isNaN(mean) ? "no data" : `±${brief(peak)}`;
    const context = freshContext(this.canvas, width, height);
    context.fillStyle = context.strokeStyle = colours.gap;
    // A blank at the left may be the time before the stream began.
    for (const [start, stop] of gapsIn(shown)) if (start) drawGap(context, left + start, 4, stop - start, height - 8);
    context.fillStyle = colours.trace;
    drawColumns(context, shown, left, (value) => height * (0.5 - (FILLED_SHARE * (value - mean)) / (peak || 1)));
    context.font = "bold 10px sans-serif";
    for (const { time, phase } of this.picks) {
      const [x, isShear] = [Math.floor(time / step) - first, phase.startsWith("S")];
      context.fillStyle = isShear ? colours.s : colours.p;
      context.fillRect(x, 0, 1, height);
      context.textAlign = isShear ? "left" : "right";
      context.fillText(phase, isShear ? x + 3 : x - 2, isShear ? height - 2 : 9);
    }
  }
}

/** The blank after the last sample is the stream's latency, and no gap. */
function* gapsIn(extremes) {
  let start;
  for (let column = 0; column < extremes.length / 2; column += 1) {
    if (Number.isNaN(extremes[2 * column])) start ??= column;
    else if (start !== undefined) {
      if (column > 1) yield [start, column];
      start = undefined;
    }
  }
}
