// What the pointer does on a trace: retime a pick or widen its uncertainty, set or add one, measure a swing, or pan.

import { drag, html } from "../../dom.js";
import { isoTime } from "../../figures/ticks.js";
import { tell } from "../../server/notice.js";
import { addPick, changePick, isEditable, measureSwing, measureWoodAnderson } from "./picks.js";
import { panel } from "./viewer.js";

export function addGestures(viewer) {
  const traceUnder = ({ target }) => viewer.traces.find(({ record }) => record.contains(target));
  const point = (trace, event) => viewer.point?.(trace.timeAt(event.clientX), viewer.traces.indexOf(trace));

  viewer.list.addEventListener("pointermove", (event) => {
    // The browser also reports a pointer at rest when new traces come under it.
    const trace = (event.movementX || event.movementY) && !event.buttons && traceUnder(event);
    if (trace) point(trace, event);
  });
  viewer.list.addEventListener("pointerdown", (event) => {
    const trace = traceUnder(event);
    if (!trace) return;
    point(trace, event);
    const pick = trace.picks.find(({ button }) => button.contains(event.target))?.pick;
    const tool = isEditable() && panel.dataset.holding;
    const time = trace.timeAt(event.clientX);
    const click = () => (tool ? useTool(viewer, trace, time) : viewer.choose(pick ?? trace.nearestOnset(time)));
    if (tool === "measure") drag(event, measuring(viewer, trace, event));
    else if (!pick || pick.isAmplitude || !isEditable()) drag(event, { ...panning(viewer, trace), click });
    else drag(event, { ...(event.shiftKey ? widening : retiming)(viewer, trace, pick, event), click });
  });
}

/** Sets the pick that the tool in hand stands for. */
export function useTool(viewer, { station, location, channel }, time) {
  const tool = panel.dataset.holding;
  if (tool === "pick") viewer.choose(addPick(station, { time, location, channel, phase: "" }));
  else viewer.setOnset(tool);
}

/** In the Wood-Anderson view it gives the channel's amplitude for ML, and else that of the station's nearest onset. */
export async function measure(viewer, trace, start, end) {
  if (trace.rotated) {
    return tell("Amplitudes are measured on the channels as recorded. Open the station in the picker.", "refused");
  }
  const span = { stream: trace.stream, start: isoTime(start), end: isoTime(end), band: viewer.shownView.band };
  if (viewer.shownView.unit === "wa") return measureWoodAnderson(span);
  const pick = trace.nearestOnset(start);
  if (!pick) return tell(`${trace.station} has no pick to give the measurement to. Add one first.`, "refused");
  viewer.choose(pick);
  return measureSwing(pick, span);
}

/** Shows a value on the pick's flags while it is dragged, and saves it when it is let go. */
function dragging(viewer, pick, valuesAt, text) {
  const move = (right) => {
    const moved = { ...pick, ...valuesAt(right) };
    for (const trace of viewer.traces) {
      const shown = trace.picks.find((each) => each.pick.key === pick.key);
      if (shown) [shown.pick, shown.button.firstChild.textContent] = [moved, `${pick.phase} ${text(moved)}`];
      trace.placePicks();
    }
  };
  viewer.choose(pick);
  return { move, drop: (right) => changePick(pick, valuesAt(right)) };
}

function retiming(viewer, trace, pick, down) {
  const grip = pick.time - trace.timeAt(down.clientX);
  const valuesAt = (right) => ({ time: trace.timeAt(down.clientX + right) + grip });
  return dragging(viewer, pick, valuesAt, ({ time }) => isoTime(time).slice(11, 23));
}

function widening(viewer, trace, pick, down) {
  const away = (right) => Math.max(0.001, Math.abs(trace.timeAt(down.clientX + right) - pick.time));
  const valuesAt = (right) => ({ error: Number(away(right).toFixed(away(right) < 0.1 ? 3 : 2)) });
  return dragging(viewer, pick, valuesAt, ({ error }) => `±${error} s`);
}

function panning(viewer, trace) {
  const [from, to] = viewer.window;
  const secondsAPixel = (to - from) / trace.record.clientWidth;
  return { move: (right) => viewer.chooseWindow(from - right * secondsAPixel, to - right * secondsAPixel) };
}

function measuring(viewer, trace, down) {
  const shade = html("div", { class: "measured" });
  const spanTo = (right) => [down.clientX, down.clientX + right].map((x) => trace.timeAt(x)).sort((a, b) => a - b);
  const move = (right) => trace.place(trace.record.appendChild(shade), ...spanTo(right));
  const drop = async (right) => {
    await measure(viewer, trace, ...spanTo(right));
    shade.remove();
  };
  return { move, drop };
}
