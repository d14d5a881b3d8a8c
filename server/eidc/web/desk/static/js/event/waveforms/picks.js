// The event's picks as the analyst sees them: those that the page holds, with the edits that are still being saved.

import { announce, find, listen } from "../../dom.js";
import { pointsOf } from "../../figures/figure.js";
import { isoTime } from "../../figures/ticks.js";
import { moveTo } from "../../tables/rows.js";
import { edit, editSoon, eventUrl, unsaved } from "../../server/queue.js";
import { openTab } from "../../tabs.js";

const WAVES = { P: /^(P[gbn]?|Pdif|PKP.*|PKiKP)$/, S: /^S[gbn]?$/ };
const FIELDS = { motion: "first_motion", error: "time_error_s" };
const SAME_TIME_S = 0.002;

/** A pick stays one object through every refresh. A new one has a stand-in key until the server has given it its id. */
class Pick {
  /** An edit names its reading when it is sent, so it may be queued behind the one that adds the reading. */
  toString() {
    return this.key;
  }

  take(point) {
    const { time, first_motion: motion = point.motion, time_error_s: error = point.error } = unsaved(this);
    const { station, phase, look, label, channel, amplitude, isAmplitude } = point;
    Object.assign(this, { station, phase, look, label, channel, amplitude, isAmplitude });
    this.time = time ? Date.parse(time) / 1000 : point.time;
    [this.motion, this.error] = [motion || undefined, error || undefined];
    return this;
  }
}

let byKey = new Map();
let byStation = new Map();
/** Each pick that is being added leads to what was sent for it. */
const drafts = new Map();
let draftCount = 0;

export const isEditable = () => "editable" in find("#event").dataset;
export const waveOf = (phase) => Object.keys(WAVES).find((wave) => WAVES[wave].test(phase));
export const pickWithKey = (key) => byKey.get(key);
export const picksOf = (station) => byStation.get(station) ?? [];
/** Gives the station's first P or first S. */
export const onsetOf = (station, wave) => picksOf(station).find(({ phase }) => waveOf(phase) === wave);

function update() {
  const flags = pointsOf(find("#flags"));
  const picks = pointsOf(find("#points"))
    .filter(({ station }) => station)
    .map((point) => pickFor(point).take({ ...point, ...flags[point.key] }));
  picks.push(...[...drafts].map(([pick, sent]) => pick.take(sent)));
  picks.sort((a, b) => a.time - b.time);
  byKey = new Map(picks.map((pick) => [pick.key, pick]));
  byStation = Map.groupBy(picks, ({ station }) => station);
  announce("picks");
}

function pickFor({ key, station, time }) {
  if (byKey.has(String(key))) return byKey.get(String(key));
  const isIt = ([, sent]) => sent.station === station && Math.abs(sent.time - time) < SAME_TIME_S;
  const [pick = new Pick()] = [...drafts].find(isIt) ?? [];
  drafts.delete(pick);
  return Object.assign(pick, { key: String(key) });
}

function fieldsOf({ time, ...values }) {
  const fields = Object.entries(values).map(([name, value]) => [FIELDS[name] ?? name, value ?? ""]);
  return { ...Object.fromEntries(fields), ...(time && { time: isoTime(time) }) };
}

/** `values` are any of time, motion, error, location and channel. Changes by a key that repeats are saved as one. */
export function changePick(pick, values, { repeats = false } = {}) {
  if (!isEditable()) return;
  const saving = (repeats ? editSoon : edit)(eventUrl("reading"), { reading: pick, ...fieldsOf(values) });
  saving.then((isSaved) => isSaved || update());
  update();
}

/** Without a phase, the server gives it the name that fits best. */
export function addPick(station, values, wave = "?") {
  const pick = Object.assign(new Pick(), { key: `new-${++draftCount}` });
  drafts.set(pick, { ...values, station, phase: wave, look: "hollow", label: `${station} ${wave}` });
  edit(eventUrl("add"), { station, ...fieldsOf(values) }).then(() => drafts.delete(pick) && update());
  update();
  return pick;
}

export const measureSwing = (pick, span) => edit(eventUrl("measure"), { reading: pick, ...span });
export const measureWoodAnderson = (span) => edit(eventUrl("wood-anderson"), span);

/** The table's keys then act on the pick. One that is still being added gets the cursor once it has its row. */
let awaited;
export function chooseInTable(pick) {
  awaited = drafts.has(pick) ? pick : undefined;
  if (awaited) return;
  if (find("#readings-tab").hidden) openTab("readings-tab");
  moveTo(pick.key);
}

listen("refreshed", () => {
  update();
  if (awaited) chooseInTable(awaited);
});
update();
