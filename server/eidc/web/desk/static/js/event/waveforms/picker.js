// The picker shows one station's three components on one scale, with a hairline at which P and S are set.

import { clamp, find, findAll, html } from "../../dom.js";
import { isoTime } from "../../figures/ticks.js";
import { addPick, changePick, chooseInTable, onsetOf, picksOf, pickWithKey, waveOf } from "./picks.js";
import { windowOfWaves } from "./section.js";
import { Trace } from "./trace.js";
import { distanceOf, fetchJson, form, isLocal, Viewer } from "./viewer.js";

const DISTANT_WINDOW_S = [-15, 45];
const KEPT_ANSWERS = 12;
const stationChoice = find("#picker-station");

export class Picker extends Viewer {
  stations = [];
  /** The hairline stands at this time, on this row. */
  time = 0;
  row = 0;
  /** The view follows this wave from station to station. */
  wave = "P";
  hairline = html("div", { class: "hairline" }, html("span"));
  answers = new Map();

  /** The predictions and the order of the stations change with the origin, and a live event gains samples. */
  forgetAnswers() {
    this.answers.clear();
  }

  answerTo(path, query) {
    const key = JSON.stringify([path, query]);
    const answer = this.answers.get(key) ?? fetchJson(path, query);
    answer.catch(() => this.answers.delete(key));
    this.answers.delete(key);
    this.answers.set(key, answer);
    if (this.answers.size > KEPT_ANSWERS) this.answers.delete(this.answers.keys().next().value);
    return answer;
  }

  async fetch({ phase, band, unit, axes, sensor = "" }) {
    ({ stations: this.stations } = await this.answerTo("waveforms/stations", { phase }));
    this.station ||= this.stations[0]?.station;
    const place = this.place();
    if (place < 0) return { traces: [], limits: this.limits };
    const answerAt = (index) =>
      this.answerTo("waveforms/station", { phase, band, unit, axes, sensor, station: this.stations[index].station });
    const answer = await answerAt(place);
    if (place + 1 < this.stations.length) answerAt(place + 1);
    return answer;
  }

  place() {
    return this.stations.findIndex(({ station }) => station === this.station);
  }

  open(station) {
    this.station = station;
    // Nothing may be picked on the last station's traces while the next one's are on their way.
    if (this.traces[0]?.station !== station) this.setTraces([], "Loading…");
    return this.load();
  }

  step(by, isWanted = () => true) {
    const onward = by > 0 ? this.stations.slice(this.place() + 1) : this.stations.slice(0, this.place()).reverse();
    const next = onward.find(({ station }) => isWanted(station));
    return next && this.open(next.station);
  }

  show({ traces, sensors = [], limits }, { phase }) {
    const [before] = this.traces;
    const isSameView = before && before.station === traces[0]?.station && this.shownView.phase === phase;
    this.limits = limits;
    this.setTraces(traces.map(labelled), `There are no samples of ${this.station ?? "any station"} around this phase.`);
    const { sensor } = form.elements;
    const shown = sensors.includes(sensor.value) ? sensor.value : sensors[0];
    sensor.replaceChildren(...sensors.map((name, index) => new Option(name, index ? name : "", false, name === shown)));
    sensor.hidden = sensors.length < 2;
    if (!traces.length) return;
    for (const trace of this.traces) trace.zero = trace.due;
    if (isSameView) this.setWindow(...this.window.map((end) => end + before.zero - this.zero()));
    else this.setWindow(...(this.kept?.map((end) => end + this.anchor() - this.zero()) ?? this.firstWindow()));
    if (isSameView) this.point(this.time);
    else if (this.chosen?.station === this.station) this.pointAtWave();
    else this.turnTo(this.wave);
  }

  showPicks() {
    const pick = this.chosenPick();
    this.chosenKey = pick?.key;
    super.showPicks();
    this.listStations();
    const onset = onsetOf(this.station, "P");
    for (const button of findAll("[data-motion]")) button.ariaPressed = button.dataset.motion === onset?.motion;
    const choice = find("#pick-error");
    if (choice) showUncertainty(choice, pick);
  }

  listStations() {
    const options = this.stations.map((each) => {
      const waves = ["P", "S"].filter((wave) => onsetOf(each.station, wave)).join(" ") || "no pick";
      return new Option(`${each.station} · ${distanceOf(each)} · ${waves}`, each.station);
    });
    stationChoice.replaceChildren(...options);
    stationChoice.value = this.station;
    find("[data-station-place]").textContent = this.place() < 0 ? "" : `${this.place() + 1} of ${options.length}`;
  }

  /** The table's cursor leads the picker to its reading's station. */
  follow(key) {
    const [last, pick] = [this.followed, pickWithKey(key)];
    this.followed = pick;
    // When its row has gone the cursor falls on another, which the analyst did not choose.
    if (!pick || pick === last || (last && !cursorCanBeOn(last))) return;
    if (!this.stations.some(({ station }) => station === pick.station)) return;
    if (pick === this.chosen) return;
    this.chosen = pick;
    this.wave = waveOf(pick.phase) ?? this.wave;
    if (pick.station !== this.station) this.open(pick.station);
    else this.showPicks();
  }

  choose(pick) {
    this.chosen = pick;
    if (pick) chooseInTable(pick);
    this.showPicks();
  }

  chosenPick() {
    return picksOf(this.station).includes(this.chosen) ? this.chosen : onsetOf(this.station, this.wave);
  }

  zero() {
    return this.traces[0].zero;
  }

  /** This is the time of the wave's pick or else of its prediction, if the record holds that. */
  anchor() {
    const predicted = Object.entries(this.traces[0].predicted).find(([phase]) => waveOf(phase) === this.wave);
    const time = onsetOf(this.station, this.wave)?.time ?? predicted?.[1];
    return this.limits[0] < time - this.zero() && time - this.zero() < this.limits[1] ? time : this.zero();
  }

  /** Chooses the station's pick of a wave, and puts the hairline there. */
  turnTo(wave) {
    this.wave = wave;
    if (!this.traces.length) return;
    if (waveOf(this.chosen?.phase) !== wave || this.chosen.station !== this.station) this.chosen = undefined;
    this.choose(this.chosenPick());
    this.pointAtWave();
  }

  /** A P is read on the vertical, and an S on a horizontal. */
  pointAtWave() {
    this.point(this.anchor(), this.wave === "P" ? 0 : this.row || this.traces.length - 1);
  }

  /** Moves the hairline, and brings it into view. */
  point(time, row = this.row) {
    if (!this.traces.length) return;
    const [from, to] = this.window;
    const seconds = clamp(time - this.zero(), ...this.limits);
    [this.time, this.row] = [this.zero() + seconds, clamp(row, 0, this.traces.length - 1)];
    if (seconds < from || seconds > to) this.setWindow(seconds - (to - from) / 2, seconds + (to - from) / 2);
    this.traces.forEach(({ element }, index) => element.classList.toggle("cursor", index === this.row));
    if (this.hairline.parentNode !== this.trace().record) this.trace().record.append(this.hairline);
    this.hairline.firstChild.textContent = isoTime(this.time).slice(11, 23);
    this.trace().place(this.hairline, this.time);
  }

  /** A step is a two-hundredth of the window, and at least a sample. */
  movePointer(steps) {
    const sample = 1 / (this.trace()?.segments[0]?.rate ?? 1);
    this.point(this.time + steps * Math.max(sample, (this.window[1] - this.window[0]) / 200));
  }

  trace() {
    return this.traces[this.row];
  }

  /** The station's pick of that wave moves to the hairline, and one is added if it has none. */
  setOnset(wave) {
    const trace = this.trace();
    if (!trace) return;
    const pick = waveOf(this.chosenPick()?.phase) === wave ? this.chosenPick() : onsetOf(this.station, wave);
    const values = { time: this.time, location: trace.location, channel: trace.channel };
    if (pick) changePick(pick, values);
    this.choose(pick ?? addPick(this.station, { ...values, phase: phaseFor(wave, trace.predicted) }, wave));
  }

  firstWindow() {
    return isLocal ? windowOfWaves(this.traces) : DISTANT_WINDOW_S.map((end) => (end * this.limits[1]) / 180);
  }

  keepWindow() {
    if (this.traces.length) this.kept = this.window.map((end) => end + this.zero() - this.anchor());
  }

  reset() {
    [this.kept, this.gain] = [undefined, 1];
    this.setWindow(...this.firstWindow());
  }

  focus() {
    return this.time - this.traces[0]?.zero;
  }

  /** Components in the same units share a scale, so that they can be compared. */
  scaled(peaks) {
    return this.traces.map(({ unit }) => Math.max(...peaks.filter((_, row) => this.traces[row].unit === unit)));
  }

  paint() {
    super.paint();
    this.trace()?.place(this.hairline, this.time);
  }
}

const cursorCanBeOn = ({ key }) => Boolean(find(`#readings-tab tr[data-key="${key}"]`));

/** In the core's shadow the first onset is no P, and the server gives it the name that fits. */
const phaseFor = (wave, predicted) => (wave === "P" && !/^P[gbn]?$/.test(Object.keys(predicted)[0]) ? "" : wave);

/** An uncertainty that is none of the usual ones, such as the automatic picker's, gets an entry of its own. */
function showUncertainty(choice, pick) {
  const value = String(pick?.error ?? "");
  const own = find("[value=other]", choice);
  own.hidden = [...choice.options].some((option) => option.value === value);
  own.textContent = `±${value} s`;
  choice.value = own.hidden ? value : "other";
  choice.disabled = !pick || pick.isAmplitude;
}

function labelled(data) {
  const pointing = { R: data.backAzimuth + 180, T: data.backAzimuth + 270 }[data.rotated && data.channel.at(-1)];
  const note = pointing === undefined ? (data.rotated ? "rotated" : "") : `towards ${Math.round(pointing) % 360}°`;
  return new Trace(data, [html("b", {}, data.channel), html("small", {}, note)]);
}
