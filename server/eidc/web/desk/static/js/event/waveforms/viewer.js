// What the record section and the picker share: fetching traces, a window of time that zooms and pans, and its axis.

import { valuesOf } from "../../server/actions.js";
import { clamp, find, html, isShown, svg } from "../../dom.js";
import { numberTicks } from "../../figures/ticks.js";
import { explain } from "../../server/parts.js";
import { ask } from "../../server/requests.js";
import { picksOf } from "./picks.js";

export const panel = find("#waveforms");
export const form = find("form", panel);
export const isLocal = "local" in panel.dataset;
export const distanceOf = ({ km, distance }) => (isLocal ? `${km.toFixed(1)} km` : `${distance.toFixed(1)}°`);

const SHORTEST_S = isLocal ? 0.2 : 1;
const SETTLE_MS = 120;

/** The controls' values, as the server takes them. */
function chosenView() {
  const { corners, ...view } = valuesOf(form);
  form.elements.corners.hidden = view.band !== "other";
  return { ...view, band: view.band === "other" ? corners.replace("–", "-") : view.band };
}

export async function fetchJson(path, query) {
  const { home, origin } = panel.dataset;
  return (await ask(`${home}/${path}?${new URLSearchParams({ ...query, origin })}`)).json();
}

export class Viewer {
  traces = [];
  /** These two are in seconds after each trace's zero. */
  limits = [0, 1];
  window = [0, 1];
  gain = 1;
  loads = 0;

  constructor(list) {
    this.list = list;
    new ResizeObserver(() => this.draw()).observe(list);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.draw());
    list.addEventListener("wheel", (event) => this.turnWheel(event));
  }

  /** A key that runs through the filters should not have the server work out each one, so such a load waits. */
  async load({ waits = false } = {}) {
    const mine = ++this.loads;
    this.list.ariaBusy = true;
    if (waits) await new Promise((resolve) => setTimeout(resolve, SETTLE_MS));
    try {
      const view = chosenView();
      const answer = mine === this.loads && (await this.fetch(view));
      if (mine !== this.loads) return;
      this.show(answer, view);
      this.shownView = view;
    } catch (error) {
      if (mine === this.loads) await explain(error, (reason) => this.setTraces([], reason));
    }
    if (mine === this.loads) this.list.ariaBusy = false;
  }

  setTraces(traces, reason) {
    const { scrollTop } = this.list;
    this.traces = traces;
    const rows = traces.map(({ element }) => element);
    this.list.replaceChildren(...(rows.length ? rows : [html("p", { class: "empty" }, reason)]));
    this.list.scrollTop = scrollTop;
    this.showPicks();
  }

  showPicks() {
    for (const trace of this.traces) trace.setPicks(picksOf(trace.station), this.chosenKey);
  }

  setWindow(from, to) {
    const [earliest, latest] = this.limits;
    const length = clamp(to - from, SHORTEST_S, latest - earliest);
    const start = clamp(from, earliest, latest - length);
    this.window = [start, start + length];
    for (const trace of this.traces) [trace.start, trace.length] = [trace.zero + start, length];
    this.draw();
  }

  /** The analyst's own choice of window, which is kept from one view to the next. */
  chooseWindow(from, to) {
    this.setWindow(from, to);
    this.keepWindow();
  }

  /** Around the given second, or else the viewer's focus if it is in view. */
  zoom(factor, around = this.focus()) {
    const [from, to] = this.window;
    const still = from < around && around < to ? around : (from + to) / 2;
    const scale = Math.max(factor, SHORTEST_S / (to - from));
    this.chooseWindow(...this.window.map((end) => still + (end - still) * scale));
  }

  pan(share) {
    const [from, to] = this.window;
    this.chooseWindow(...this.window.map((end) => end + share * (to - from)));
  }

  magnify(factor) {
    this.gain = clamp(this.gain * factor, 1, 1024);
    this.draw();
  }

  turnWheel(event) {
    const [trace] = this.traces;
    if (!trace || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    this.zoom(Math.exp(event.deltaY / 300), trace.timeAt(event.clientX) - trace.zero);
  }

  draw() {
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => isShown(this.list) && this.paint());
  }

  paint() {
    const { clientWidth: width = 0, clientHeight: height, offsetLeft: left } = this.traces[0]?.record ?? {};
    const peaks = this.scaled(this.traces.map((trace) => trace.frame(this.window)));
    this.traces.forEach((trace, row) => trace.draw(peaks[row] / this.gain, width, height));
    const [from, to] = this.window;
    const ticks = (width ? numberTicks(this.window, width / 70, " s") : []).flatMap(([value, label]) => {
      const x = left + (width * (value - from)) / (to - from);
      const text = svg("text", { x, y: 15, "text-anchor": x > left + width - 20 ? "end" : "middle" }, label);
      return [svg("path", { class: "zero", d: `M${x} 0v4` }), text];
    });
    find(".time-axis").replaceChildren(...ticks);
  }
}
