// One row of waveforms: its samples and predicted phases on a canvas, and its picks as buttons.

import { colour, freshContext, html } from "../../dom.js";
import { brief, decoded } from "../../figures/samples.js";

const FILLED_SHARE = 0.46;
const LABEL_GAP = 4;
const UNITS = { counts: "", nm: " nm", wa: " nm WA" };
const MOTIONS = { C: " ▲", D: " ▼" };

export class Trace {
  picks = [];

  /** `headings` are the label's lines above the note of the scale. */
  constructor(data, headings) {
    Object.assign(this, data);
    this.segments = data.segments.map((segment) => ({ ...segment, samples: decoded(segment.samples) }));
    this.canvas = html("canvas");
    this.record = html("div", { class: "record" }, this.canvas);
    this.scaleNote = html("small");
    const remark = data.remark ? [html("small", { class: "caution", title: data.remark }, data.remark)] : [];
    const label = html("div", { class: "label" }, ...headings, this.scaleNote, ...remark);
    const names = { "data-station": data.station, "data-channel": data.channel };
    this.element = html("div", { class: "trace", ...names }, label, this.record);
  }

  /** An amplitude for ML stands only on the channel that it was measured on, and only in its own units. */
  setPicks(picks, chosen) {
    const isShown = ({ isAmplitude, channel = this.channel }) =>
      !isAmplitude || (this.unit === "wa" && channel === this.channel);
    for (const { button, band } of this.picks) for (const element of [button, band]) element.remove();
    this.picks = picks.filter(isShown).map((pick) => {
      const look = `${pick.look} ${pick.isAmplitude ? "amplitude" : ""} ${pick.key === chosen ? "cursor" : ""}`;
      const attributes = { class: `pick ${look}`, "data-pick": pick.key, "aria-label": `Pick ${pick.label}` };
      const button = html("button", { ...attributes, tabindex: -1 }, html("span", {}, flagOf(pick)));
      const band = html("div", { class: `uncertainty ${look}` });
      this.record.append(band, button);
      return { pick, button, band };
    });
    this.placePicks();
  }

  nearestOnset(time) {
    const onsets = this.picks.map(({ pick }) => pick).filter((pick) => !pick.isAmplitude);
    return onsets.toSorted((a, b) => Math.abs(a.time - time) - Math.abs(b.time - time))[0];
  }

  timeAt(clientX) {
    const { left, width } = this.record.getBoundingClientRect();
    return this.start + ((clientX - left) / width) * this.length;
  }

  /** Stretches an element across a span of time. */
  place(element, from, to) {
    element.style.left = `${(100 * (from - this.start)) / this.length}%`;
    if (to !== undefined) element.style.width = `${(100 * (to - from)) / this.length}%`;
  }

  placePicks() {
    for (const { pick, button, band } of this.picks) {
      this.place(button, pick.time);
      this.place(band, pick.time - (pick.error ?? 0), pick.time + (pick.error ?? 0));
    }
  }

  /** Chooses the samples in view, and returns their largest swing. `from` and `to` are seconds after its zero. */
  frame([from, to]) {
    [this.start, this.length] = [this.zero + from, to - from];
    this.runs = this.segments.map(({ start, rate, samples }) => {
      const first = Math.max(0, Math.floor((this.start - start) * rate));
      const stop = Math.max(first, Math.ceil((this.start + this.length - start) * rate) + 1);
      return { start: start + first / rate, rate, samples: samples.subarray(first, stop) };
    });
    let [low, high, sum, count] = [Infinity, -Infinity, 0, 0];
    for (const { samples } of this.runs) {
      for (const sample of samples) {
        if (sample < low) low = sample;
        if (sample > high) high = sample;
        sum += sample;
      }
      count += samples.length;
    }
    // A close view of a broadband record rides on the microseism. A Wood-Anderson trace is read from its true zero.
    this.level = this.unit === "wa" ? 0 : sum / count;
    return count ? Math.max(high - this.level, this.level - low) : 0;
  }

  /** A swing of `peak` fills the row. */
  draw(peak, width, height) {
    const x = (time) => ((time - this.start) / this.length) * width;
    const y = (sample) => height * (0.5 - (FILLED_SHARE * (sample - this.level)) / (peak || 1));
    const context = freshContext(this.canvas, width, height);
    this.drawPredictions(context, x, width, height);
    context.beginPath();
    for (const run of this.runs) outline(context, run, x, y);
    Object.assign(context, { strokeStyle: colour("trace"), lineWidth: 0.9, lineJoin: "round" });
    context.stroke();
    const hasSamples = this.runs.some(({ samples }) => samples.length);
    this.scaleNote.textContent = hasSamples ? `±${brief(peak)}${UNITS[this.unit]}` : "no data here";
    this.placePicks();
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
}

/** Where many samples fall in one column of pixels, their least and greatest stand for them. */
function outline(context, { start, rate, samples }, x, y) {
  const together = Math.max(1, Math.floor(1 / (x(start + 1 / rate) - x(start)) / devicePixelRatio));
  context.moveTo(x(start), y(samples[0]));
  for (let first = 0; first < samples.length; first += together) {
    let [low, high] = [first, first];
    for (let index = first + 1; index < Math.min(first + together, samples.length); index += 1) {
      if (samples[index] < samples[low]) low = index;
      if (samples[index] > samples[high]) high = index;
    }
    for (const index of [Math.min(low, high), Math.max(low, high)]) {
      context.lineTo(x(start + index / rate), y(samples[index]));
    }
  }
}

const flagOf = ({ phase, isAmplitude, amplitude, motion }) =>
  isAmplitude && amplitude ? `${amplitude} nm` : phase + (MOTIONS[motion] ?? "");
