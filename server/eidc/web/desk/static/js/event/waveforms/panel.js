// The waveform panel's controls and keys. They act on the record section or the picker, whichever is open.

import { find, findAll, listen, on } from "../../dom.js";
import { bind } from "../../keys.js";
import { recall, remember } from "../../memory.js";
import { tell } from "../../server/notice.js";
import { cursorRow } from "../../tables/rows.js";
import { addGestures, measure, useTool } from "./gestures.js";
import { Picker } from "./picker.js";
import { changePick, isEditable, onsetOf, pickWithKey, picksOf } from "./picks.js";
import { RecordSection } from "./section.js";
import { form, isLocal, panel } from "./viewer.js";

const [SMALL_S, LARGE_S] = isLocal ? [0.01, 0.1] : [0.05, 0.5];
const NUDGES_S = { ",": -SMALL_S, ".": SMALL_S, "<": -LARGE_S, ">": LARGE_S };
const ARROWS = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -1, ArrowDown: 1 };

const section = new RecordSection(find(".section", panel));
const picker = new Picker(find(".picker", panel));
const isPicking = () => panel.classList.contains("picking");
const viewer = () => (isPicking() ? picker : section);
const solution = () => find("#event").dataset.hypocentre;

/** Without a station it is the record section that opens. */
function openViewer(station) {
  const isPicker = station !== undefined;
  find("[data-command=picker]").ariaPressed = panel.classList.toggle("picking", isPicker);
  remember("picker is open", isPicker);
  picker.followed = pickWithKey(cursorRow()?.dataset.key);
  picker.forgetAnswers();
  hold("");
  if (isPicker) picker.open(station);
  else section.load();
}

function enlarge(isLarge) {
  find("[data-command=enlarge]").ariaPressed = panel.classList.toggle("large", isLarge);
  remember("large waveforms", isLarge);
}

function hold(tool) {
  panel.dataset.holding = tool;
  for (const button of findAll("[data-tool]")) button.ariaPressed = button.dataset.tool === tool;
  if (tool === "P" || tool === "S") turnTo(tool);
  if (tool === "measure" && isPicking()) showView({ axes: "recorded", ...(isLocal && { unit: "wa" }) });
}

/** A distant event's S wave lies beyond the record of its P wave. */
function turnTo(wave) {
  picker.turnTo(wave);
  if (!isLocal) showView({ phase: wave });
}

function showView(values) {
  for (const [name, value] of Object.entries(values)) {
    const choice = form.elements[name];
    if (choice.value === value) continue;
    choice.value = value;
    for (const type of ["input", "change"]) choice.dispatchEvent(new Event(type, { bubbles: true }));
  }
}

/** The measuring tool takes the row's largest swing from the P wave to the end of the window. */
function useToolAtHairline() {
  const trace = picker.trace();
  if (!isEditable()) return;
  if (!trace || picker.list.ariaBusy === "true") return tell("Nothing was set: no traces are shown yet.", "refused");
  if (!panel.dataset.holding) return tell("Choose P, S or Measure first, with 1, 2 or m.", "refused");
  if (panel.dataset.holding !== "measure") return useTool(picker, trace, picker.time);
  const [onset, end] = [onsetOf(trace.station, "P")?.time, trace.start + trace.length];
  measure(picker, trace, trace.start < onset && onset < end ? onset : trace.start, end);
}

const COMMANDS = {
  "zoom-in": () => viewer().zoom(1 / 2),
  "zoom-out": () => viewer().zoom(2),
  taller: () => viewer().magnify(2),
  lower: () => viewer().magnify(1 / 2),
  reset: () => viewer().reset(),
  nearer: () => section.turnPage(-1),
  farther: () => section.turnPage(1),
  enlarge: () => enlarge(!panel.matches(".large")),
  picker: () => openViewer(isPicking() ? undefined : (pickWithKey(cursorRow()?.dataset.key)?.station ?? "")),
  "previous-station": () => picker.step(-1),
  "next-station": () => picker.step(1),
  "next-unpicked": () =>
    picker.step(1, (station) => !picksOf(station).length) ?? tell("Every farther station has a pick.", "refused"),
  set: useToolAtHairline,
};

on("click", "[data-command]", (button) => COMMANDS[button.dataset.command]());
on("click", "[data-open-station]", (button) => openViewer(button.dataset.openStation));
on("click", "[data-tool]", ({ dataset: { tool } }) => hold(tool === panel.dataset.holding ? "" : tool));
on("click", "[data-motion]", ({ dataset: { motion } }) => {
  const pick = onsetOf(picker.station, "P");
  if (pick) changePick(pick, { motion: pick.motion === motion ? undefined : motion });
  else tell(`${picker.station} has no P pick to give the first motion to. Set one first.`, "refused");
});
// A button that the mouse has pressed must not keep Enter for itself.
on("click", "#waveforms button", (button, event) => event.detail && button.blur());
on("change", "#picker-station", (choice) => picker.open(choice.value));
on("change", "#pick-error", ({ value }) => {
  const pick = picker.chosenPick();
  if (pick && value !== "other") changePick(pick, { error: Number(value) || undefined }, { repeats: true });
});
addEventListener("keydown", (event) => event.key === "Escape" && hold(""));

const arrows = ["ArrowLeft", "ArrowRight"];
bind("Waveforms", arrows, "Pan; Ctrl and the wheel zoom", (key) => section.pan(0.2 * ARROWS[key]));
const movePointer = (key, event) => picker.movePointer(ARROWS[key] * (event.shiftKey ? 10 : 1));
bind("Picker", arrows, "Move the hairline; ten times as far with ⇧", movePointer, isPicking);
const moveRow = (key) => picker.point(picker.time, picker.row + ARROWS[key]);
bind("Picker", ["ArrowUp", "ArrowDown"], "Choose the component", moveRow, isPicking);
if (find("[data-tool]")) {
  bind("Waveforms", Object.keys(NUDGES_S), `Move the pick by ${SMALL_S} s, or by ${LARGE_S} s`, (key) => {
    const pick = viewer().chosenPick();
    if (pick && !pick.isAmplitude) changePick(pick, { time: pick.time + NUDGES_S[key] }, { repeats: true });
  });
}

form.addEventListener("submit", (event) => event.preventDefault());
form.addEventListener("change", ({ target }) => {
  if (["phase", "component"].includes(target.name)) section.page = 0;
  viewer().load({ waits: !isPicking() });
});
listen("cursor", ({ key }) => {
  section.follow(key);
  if (isPicking()) picker.follow(key);
});
listen("picks", () => viewer().showPicks());
let shownSolution = solution();
listen("refreshed", () => {
  if (shownSolution === solution()) return;
  shownSolution = solution();
  picker.forgetAnswers();
  viewer().load();
});

// A choice that was remembered from a distant event may not be among a local one's.
for (const choice of findAll("select", form)) choice.selectedIndex = Math.max(0, choice.selectedIndex);
for (const each of [section, picker]) addGestures(each);
enlarge(recall("large waveforms", false));
openViewer(recall("picker is open", false) ? "" : undefined);
