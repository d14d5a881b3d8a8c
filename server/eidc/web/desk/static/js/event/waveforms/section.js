// The record section shows one component of every station, in order of distance, and follows the table's cursor.

import { find, html } from "../../dom.js";
import { forget, recall, remember } from "../../memory.js";
import { cursorRow } from "../../tables/rows.js";
import { chooseInTable, pickWithKey, waveOf } from "./picks.js";
import { Trace } from "./trace.js";
import { distanceOf, fetchJson, isLocal, panel, Viewer } from "./viewer.js";

const FIRST_ZOOM = 4;
const NOTHING = "No station has sent a waveform for this phase and component.";

export class RecordSection extends Viewer {
  page = 0;

  fetch({ phase, component, align, band, unit }) {
    return fetchJson("waveforms", { phase, component, align, band, unit, page: this.page });
  }

  show({ traces, first, total, limits }, { align }) {
    this.setTraces(traces.map(labelled), NOTHING);
    panel.classList.toggle("bare", !total);
    this.hasFarther = first + traces.length < total;
    const isPaged = traces.length < total;
    find("[data-pager]").hidden = !isPaged;
    find("[data-range]").textContent = isPaged ? `${first + 1}–${first + traces.length} of ${total}` : "";
    this.limits = limits;
    for (const trace of this.traces) {
      const shifted = { picks: trace.nearestOnset(trace.due)?.time, correlation: trace.due + trace.lag };
      trace.zero = shifted[align] ?? trace.due;
    }
    this.setWindow(...recall(`window ${limits}`, this.firstWindow()));
  }

  showPicks() {
    super.showPicks();
    for (const { element, picks } of this.traces) {
      element.classList.toggle("cursor", picks.some(({ pick }) => pick.key === this.chosenKey));
    }
  }

  follow(key) {
    const hasMoved = key !== this.chosenKey;
    this.chosenKey = key;
    this.showPicks();
    if (hasMoved) find(".trace.cursor", this.list)?.scrollIntoView({ block: "nearest" });
  }

  choose(pick) {
    if (pick) chooseInTable(pick);
  }

  chosenPick() {
    const pick = pickWithKey(cursorRow()?.dataset.key);
    return this.traces.some(({ station }) => station === pick?.station) ? pick : undefined;
  }

  firstWindow() {
    return isLocal ? windowOfWaves(this.traces) : this.limits.map((limit) => limit / FIRST_ZOOM);
  }

  keepWindow() {
    remember(`window ${this.limits}`, this.window);
  }

  reset() {
    forget(`window ${this.limits}`);
    this.gain = 1;
    this.setWindow(...this.firstWindow());
  }

  focus() {
    return 0;
  }

  /** Each trace is scaled to its own largest swing. */
  scaled(peaks) {
    return peaks;
  }

  turnPage(step) {
    if (step > 0 ? !this.hasFarther : !this.page) return;
    this.page += step;
    this.list.scrollTop = 0;
    this.load({ waits: true });
  }
}

/** It holds the traces' predicted P and S waves, with some noise before them and some coda after. */
export function windowOfWaves(traces) {
  const seconds = traces.flatMap(({ predicted, zero }) =>
    ["P", "S"].map((wave) => Object.entries(predicted).find(([phase]) => waveOf(phase) === wave)?.[1] - zero || 0),
  );
  const [first, last] = [Math.min(0, ...seconds), Math.max(0, ...seconds)];
  return [first - 1 - 0.15 * (last - first), last + 3 + 0.5 * (last - first)];
}

function labelled(data) {
  const fit = data.coefficient === null ? "" : `r ${data.coefficient.toFixed(2)}`;
  const opener = { "data-open-station": data.station, title: `Open ${data.station} in the picker` };
  return new Trace(data, [
    html("span", {}, html("button", opener, data.station), " ", html("small", {}, data.channel)),
    html("small", {}, `${distanceOf(data)} ${fit}`),
  ]);
}
