// The record section: fetches the traces for the chosen view, and keeps them in step with the zoom and the table.

import { valuesOf } from "../actions.js";
import { clamp, find, findAll, html, listen, on, svg } from "../dom.js";
import { pointsOf } from "../figures/figure.js";
import { numberTicks } from "../figures/ticks.js";
import { bind } from "../keys.js";
import { recall, remember } from "../memory.js";
import { ask, explain } from "../server.js";
import { addGestures } from "./gestures.js";
import { Trace } from "./trace.js";

const SHORTEST_S = 1;
const FIRST_ZOOM = 4;
const SETTLE_MS = 120;

class RecordSection {
  panel = find("#waveforms");
  form = find("form", this.panel);
  list = find(".traces", this.panel);
  traces = [];
  limits = [0, 1];
  window = [0, 1];
  page = 0;
  loads = 0;

  view() {
    const { corners, ...view } = valuesOf(this.form);
    this.form.elements.corners.hidden = view.band !== "other";
    return { ...view, band: view.band === "other" ? corners.replace("–", "-") : view.band, page: this.page };
  }

  async load() {
    const mine = ++this.loads;
    this.hypocentre = find("#event").dataset.hypocentre;
    this.list.ariaBusy = true;
    // A key that runs through the filters should not have the server work out each one.
    if (mine > 1) await new Promise((resolve) => setTimeout(resolve, SETTLE_MS));
    if (mine !== this.loads) return;
    try {
      const answer = await (await ask(this.panel.dataset.src + new URLSearchParams(this.view()))).json();
      if (mine === this.loads) this.show(answer);
    } catch (error) {
      if (mine === this.loads)
        await explain(error, (reason) => this.show({ traces: [], total: 0, limits: this.limits }, reason));
    }
  }

  show({ traces, first, total, limits }, reason = "No station has sent a waveform for this phase and component.") {
    const { scrollTop } = this.list;
    this.traces = traces.map((data) => new Trace(data));
    this.list.replaceChildren(
      ...(traces.length ? this.traces.map(({ element }) => element) : [html("p", { class: "empty" }, reason)]),
    );
    Object.assign(this.list, { scrollTop, ariaBusy: false });
    this.panel.classList.toggle("bare", !total);
    this.hasFarther = first + traces.length < total;
    const isPaged = traces.length < total;
    find("[data-pager]").hidden = !isPaged;
    find("[data-range]").textContent = isPaged ? `${first + 1}–${first + traces.length} of ${total}` : "";
    const isNewScale = String(limits) !== String(this.limits);
    this.limits = limits;
    this.showPicks();
    this.align();
    if (isNewScale) this.setWindow(...recall(`window ${limits}`, this.firstWindow()));
  }

  showPicks() {
    const picks = Map.groupBy(pointsOf(find("#points")), ({ station }) => station);
    for (const trace of this.traces) {
      trace.setPicks(picks.get(trace.station) ?? []);
      trace.placePicks();
    }
    this.follow(this.cursor);
  }

  align() {
    for (const trace of this.traces) trace.alignOn(this.view().align);
    this.draw();
  }

  follow(key) {
    const hasMoved = key !== this.cursor;
    this.cursor = key;
    for (const element of findAll(".cursor", this.list)) element.classList.remove("cursor");
    const button = find(`[data-pick="${key}"]`, this.list);
    for (const element of [button, button?.closest(".trace")]) element?.classList.add("cursor");
    if (hasMoved) button?.closest(".trace").scrollIntoView({ block: "nearest" });
  }

  firstWindow() {
    return this.limits.map((limit) => limit / FIRST_ZOOM);
  }

  setWindow(from, to) {
    const [earliest, latest] = this.limits;
    const length = clamp(to - from, SHORTEST_S, latest - earliest);
    const start = clamp(from, earliest, latest - length);
    this.window = [start, start + length];
    remember(`window ${this.limits}`, this.window);
    this.draw();
  }

  /** Around the given second, or else the phase if it is in view. */
  zoom(factor, around) {
    const [from, to] = this.window;
    const still = around ?? (from < 0 && to > 0 ? 0 : (from + to) / 2);
    if (factor > 1 || to - from > SHORTEST_S)
      this.setWindow(...this.window.map((end) => still + (end - still) * factor));
  }

  pan(share) {
    const [from, to] = this.window;
    this.setWindow(...this.window.map((end) => end + share * (to - from)));
  }

  turnPage(step) {
    if (step > 0 ? !this.hasFarther : !this.page) return;
    this.page += step;
    this.list.scrollTop = 0;
    this.load();
  }

  draw() {
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => {
      const { clientWidth: width = 0, clientHeight: height, offsetLeft: left } = this.traces[0]?.record ?? {};
      for (const trace of this.traces) trace.draw(this.window, width, height);
      const [from, to] = this.window;
      const ticks = (width ? numberTicks(this.window, width / 70, " s") : []).flatMap(([value, label]) => {
        const x = left + (width * (value - from)) / (to - from);
        const text = svg("text", { x, y: 15, "text-anchor": x > left + width - 20 ? "end" : "middle" }, label);
        return [svg("path", { class: "zero", d: `M${x} 0v4` }), text];
      });
      find(".time-axis").replaceChildren(...ticks);
    });
  }
}

const section = new RecordSection();
const enlarge = (isLarge) => {
  find("[data-command=enlarge]").ariaPressed = section.panel.classList.toggle("large", isLarge);
  remember("large waveforms", isLarge);
};
const COMMANDS = {
  "zoom-in": () => section.zoom(1 / 2),
  "zoom-out": () => section.zoom(2),
  reset: () => section.setWindow(...section.firstWindow()),
  nearer: () => section.turnPage(-1),
  farther: () => section.turnPage(1),
  enlarge: () => enlarge(!section.panel.matches(".large")),
};

on("click", "[data-command]", (button) => COMMANDS[button.dataset.command]());
bind("Waveforms", ["ArrowLeft", "ArrowRight"], "Pan; Ctrl and the wheel zoom", (key) =>
  section.pan(key === "ArrowLeft" ? -0.2 : 0.2),
);
section.form.addEventListener("submit", (event) => event.preventDefault());
section.form.addEventListener("change", ({ target }) => {
  if (["phase", "component"].includes(target.name)) section.page = 0;
  section.load();
});
section.list.addEventListener("wheel", (event) => {
  const [trace] = section.traces;
  if (!trace || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  section.zoom(Math.exp(event.deltaY / 300), trace.timeAt(event.clientX) - trace.zero);
});
listen("cursor", ({ key }) => section.follow(key));
listen("refreshed", () =>
  section.hypocentre === find("#event").dataset.hypocentre ? section.showPicks() : section.load(),
);
new ResizeObserver(() => section.draw()).observe(section.list);
addGestures(section);
enlarge(recall("large waveforms", false));
section.load();
