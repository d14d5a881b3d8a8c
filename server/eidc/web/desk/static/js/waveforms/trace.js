// One station's row of the record section: its samples and predicted phases on a canvas, and its picks as buttons.

import { colour, freshContext, html } from "../dom.js";

const FILLED_SHARE = 0.46;
const LABEL_GAP = 4;

export class Trace {
  picks = [];

  constructor(data) {
    Object.assign(this, data);
    this.segments = data.segments.map((segment) => ({ ...segment, samples: decoded(segment.samples) }));
    this.canvas = html("canvas");
    this.record = html("div", { class: "record" }, this.canvas);
    this.scaleNote = html("small");
    const fit = data.coefficient === null ? "" : `r ${data.coefficient.toFixed(2)}`;
    const label = html(
      "div",
      { class: "label" },
      html("span", {}, html("b", {}, data.station), " ", html("small", {}, data.channel)),
      html("small", {}, `${data.distance.toFixed(1)}° ${fit}`),
      this.scaleNote,
    );
    this.element = html("div", { class: "trace", "data-station": data.station }, label, this.record);
  }

  setPicks(picks) {
    for (const { button } of this.picks) button.remove();
    this.picks = picks.map((pick) => {
      const attributes = {
        class: `pick ${pick.look}`,
        "data-pick": pick.key,
        "aria-label": `Pick ${pick.label}`,
        tabindex: -1,
      };
      return { ...pick, button: this.record.appendChild(html("button", attributes, html("span", {}, pick.phase))) };
    });
  }

  nearestPick(time) {
    return this.picks.toSorted((a, b) => Math.abs(a.time - time) - Math.abs(b.time - time))[0];
  }

  alignOn(alignment) {
    const shifted = { picks: this.nearestPick(this.due)?.time, correlation: this.due + this.lag };
    this.zero = shifted[alignment] ?? this.due;
  }

  timeAt(clientX) {
    const { left, width } = this.record.getBoundingClientRect();
    return this.start + ((clientX - left) / width) * this.length;
  }

  /** `from` and `to` are seconds after its zero. */
  draw([from, to], width, height) {
    [this.start, this.length] = [this.zero + from, to - from];
    const x = (time) => ((time - this.start) / this.length) * width;
    const context = freshContext(this.canvas, width, height);
    this.drawPredictions(context, x, width, height);
    this.drawSamples(context, x, height);
    this.placePicks();
  }

  placePicks() {
    for (const { time, button } of this.picks) button.style.left = `${(100 * (time - this.start)) / this.length}%`;
  }

  drawPredictions(context, x, width, height) {
    context.font = "10px sans-serif";
    context.fillStyle = context.strokeStyle = colour("predicted");
    context.setLineDash([2, 3]);
    let freeFrom = -Infinity;
    for (const [phase, time] of Object.entries(this.predicted)) {
      const place = Math.round(x(time)) + 0.5;
      if (place < 0 || place > width) continue;
      context.beginPath();
      context.moveTo(place, 0);
      context.lineTo(place, height);
      context.stroke();
      const labelFrom = place - context.measureText(phase).width - LABEL_GAP;
      if (labelFrom < freeFrom) continue;
      context.fillText(phase, labelFrom, height - 3);
      freeFrom = place;
    }
    context.setLineDash([]);
  }

  /** Scaled to the largest swing in view. */
  drawSamples(context, x, height) {
    const runs = this.segments.map(({ start, rate, samples }) => {
      const first = Math.max(0, Math.floor((this.start - start) * rate));
      const stop = Math.max(first, Math.ceil((this.start + this.length - start) * rate) + 1);
      return { start: start + first / rate, rate, samples: samples.subarray(first, stop) };
    });
    const peakOf = ({ samples }) => samples.reduce((peak, sample) => Math.max(peak, Math.abs(sample)), 0);
    const peak = Math.max(0, ...runs.map(peakOf));
    this.scaleNote.textContent =
      this.remark || (peak ? `±${brief(peak)}${this.unit === "nm" ? " nm" : ""}` : "no data here");
    context.beginPath();
    for (const { start, rate, samples } of runs) {
      samples.forEach((sample, index) => {
        const y = height * (0.5 - (FILLED_SHARE * sample) / (peak || 1));
        context[index ? "lineTo" : "moveTo"](x(start + index / rate), y);
      });
    }
    Object.assign(context, { strokeStyle: colour("trace"), lineWidth: 0.9, lineJoin: "round" });
    context.stroke();
  }
}

const brief = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 2 }).format;

function decoded(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index += 1) bytes[index] = text.charCodeAt(index);
  return new Float32Array(bytes.buffer);
}
