// The day plot. A day that is still running is brought up to date from its last lines on.

import { valuesOf } from "../server/actions.js";
import { clamp, colour, find, freshContext, on, svg } from "../dom.js";
import { symbols } from "../figures/symbols.js";
import { isoTime } from "../figures/ticks.js";
import { brief, decoded } from "../figures/samples.js";
import { drawColumns, drawGap, levelOf } from "./columns.js";
import { fetched, poll } from "./polling.js";

const [DAY_S, POLL_MS, MOST_COLUMNS] = [86400, 30000, 4000];
const MARGIN = { left: 46, right: 12, top: 14, bottom: 26 };
const [NOISE_SHARE, CLIPPED_AT_LINES, NAMED_EVENTS, CROWD] = [0.2, 2.5, 15, 200];

const [box, form, summary] = ["#day-plot", "#day-view", "#day-summary"].map((each) => find(each));
let [plot, gain] = [undefined, 1];

function wanted() {
  const width = clamp(box.clientWidth - MARGIN.left - MARGIN.right, 10, MOST_COLUMNS);
  return { ...form.dataset, ...valuesOf(form), width };
}

const missingBefore = (gaps, time) => gaps.reduce((sum, [start, end]) => sum + Math.max(0, Math.min(end, time) - start), 0);

/** Earlier lines are fetched again only if the day has turned, or a gap in them has been filled. */
async function update() {
  const fields = wanted();
  const [key, lineS] = [JSON.stringify(fields), 60 * fields.line];
  const old = plot?.key === key ? plot : undefined;
  const first = old ? clamp(Math.floor((old.now - old.start) / lineS) - 1, 0, DAY_S / lineS) : 0;
  const answer = await fetched("/wall/day/lines", { ...fields, first });
  const missing = ({ gaps }) => Math.round(missingBefore(gaps, answer.start + first * lineS));
  if (first && (answer.start !== old.start || missing(answer) !== missing(old))) {
    plot.key = undefined;
    return update();
  }
  const extremes = first ? old.extremes : new Float32Array((2 * fields.width * DAY_S) / lineS);
  extremes.set(decoded(answer.extremes), 2 * fields.width * first);
  plot = { ...answer, extremes, key, lineS, width: fields.width, lines: DAY_S / lineS };
  draw();
}

/** The usual swing of a column, which is the noise, fills a fixed share of a line. */
function countsALine() {
  const swings = [];
  for (let index = 0; index < plot.extremes.length; index += 14) {
    const swing = plot.extremes[index + 1] - plot.extremes[index];
    if (swing > 0) swings.push(swing);
  }
  return (Float32Array.from(swings).sort()[swings.length >> 1] || 1) / NOISE_SHARE / gain;
}

function draw() {
  if (!plot) return;
  const { start, lineS, lines, width } = plot;
  const pitch = (box.clientHeight - MARGIN.top - MARGIN.bottom) / lines;
  const middle = (line) => MARGIN.top + (line + 0.5) * pitch;
  const x = (time, line) => MARGIN.left + width * clamp((time - start) / lineS - line, 0, 1);
  const context = freshContext(find("canvas", box), box.clientWidth, box.clientHeight);
  const [scale, inks] = [countsALine(), [colour("trace"), colour("accent")]];
  context.fillStyle = context.strokeStyle = colour("amber");
  for (const [from, to] of trueGaps()) {
    for (let line = Math.floor((from - start) / lineS); start + line * lineS < to; line += 1) {
      drawGap(context, x(from, line), middle(line) - pitch / 2, Math.max(2, x(to, line) - x(from, line)), pitch);
    }
  }
  for (let line = 0; line < lines; line += 1) {
    const extremes = plot.extremes.subarray(2 * width * line, 2 * width * (line + 1));
    const { mean } = levelOf(extremes);
    context.fillStyle = inks[line % 2];
    const y = (value) => middle(line) - pitch * clamp((value - mean) / scale, -CLIPPED_AT_LINES, CLIPPED_AT_LINES);
    drawColumns(context, extremes, MARGIN.left, y);
  }
  const place = (time, line = Math.floor((time - start) / lineS)) => ({ x: x(time, line), y: middle(line) - pitch / 2 });
  find("svg", box).replaceChildren(...axes(middle), ...eventMarks(place));
  summary.textContent = summaryOf(scale);
}

function axes(middle) {
  const { start, lineS, lines, width } = plot;
  const [minutes, bottom] = [lineS / 60, middle(lines - 0.5)];
  const every = [1, 5, 10, 15].find((each) => minutes % each === 0 && (each * width) / minutes > 55) ?? 15;
  const across = Array.from({ length: minutes / every }, (_, index) => {
    const x = MARGIN.left + (width * index * every) / minutes;
    const label = svg("text", { x, y: bottom + 18, "text-anchor": "middle" }, `${index * every} min`);
    return [svg("path", { class: "grid", d: `M${x} ${MARGIN.top}V${bottom + 6}` }), label];
  });
  const down = Array.from({ length: 24 }, (_, hour) => {
    const place = { x: MARGIN.left - 6, y: middle((hour * 3600) / lineS) + 3.5, "text-anchor": "end" };
    return svg("text", place, isoTime(start + hour * 3600).slice(11, 16));
  });
  return [...across.flat(), ...down];
}

/** Only the largest have their magnitudes beside them, since a day may have thousands. */
function eventMarks(place) {
  const largestFirst = plot.events.toSorted((a, b) => (b.magnitude ?? -9) - (a.magnitude ?? -9));
  const marks = largestFirst.map(({ id, time, isRead, magnitude, label }, rank) => {
    const [{ x, y }, isNamed] = [place(time), rank < NAMED_EVENTS];
    const size = (isNamed ? 5.5 : largestFirst.length > CROWD ? 2.4 : 4) * (isRead ? 1 : 0.65);
    const mark = symbols(isRead ? "late star" : "late circle hollow", [{ x, y, size }]);
    const name = isNamed && magnitude !== null ? [svg("text", { x: x - 8, y: y + 2, "text-anchor": "end" }, magnitude.toFixed(1))] : [];
    return svg("a", { href: `/events/${id}`, tabindex: isNamed ? 0 : -1 }, svg("title", {}, label), mark, ...name);
  });
  return marks.reverse();
}

/** The wait for the next packet is no gap. */
const trueGaps = () => plot.gaps.filter(([start, end]) => end < plot.now || end - start > 60);

function summaryOf(scale) {
  const day = isoTime(plot.start).slice(0, 10);
  const counted = (count, thing) => `${count.toLocaleString("en")} ${thing}${count === 1 ? "" : "s"}`;
  const events = counted(plot.events.length, "event");
  if (plot.extremes.every(Number.isNaN)) return `${day}: no samples, ${events}.`;
  const gaps = trueGaps();
  const missingS = missingBefore(gaps, Infinity);
  const length = missingS < 600 ? `${Number(missingS.toFixed(2))} s` : `${Math.round(missingS / 60)} min`;
  const missing = gaps.length ? `${counted(gaps.length, "gap")} of ${length}${gaps.length > 1 ? " in all" : ""}, hatched` : "no gaps";
  return `${day}, UTC: ${events}; ${missing}. The lines are ${brief(scale)} counts apart.`;
}

const updateNow = poll(update, POLL_MS);
form.addEventListener("input", updateNow);
on("click", "[data-gain]", (button) => {
  gain = clamp(gain * button.dataset.gain, 2 ** -20, 2 ** 6);
  draw();
});
on("change", "#day-choice select", (select) => select.form.requestSubmit());
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
new ResizeObserver(() => (plot?.width === wanted().width ? draw() : plot && updateNow())).observe(box);
