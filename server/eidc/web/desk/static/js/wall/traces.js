// The wall's scrolling traces. Only the rows in view are fetched, and of those only what is new.

import { valuesOf } from "../server/actions.js";
import { colour, find, html, svg } from "../dom.js";
import { isoTime } from "../figures/ticks.js";
import { LiveTrace } from "./live_trace.js";
import { fetched, poll } from "./polling.js";

const [POLL_MS, FRAME_MS] = [2000, 250];
const [MOST_COLUMNS, MOST_TRACES] = [4000, 150];
/** Every poll looks so far back for picks and for gaps that have been filled, and now and then one looks at all. */
const [RECENT_S, ALL_EVERY_MS] = [60, 30000];
const TICK_STEPS_S = [15, 30, 60, 120, 300, 600];

const [list, form, axis, clock] = ["#live-traces", "#trace-view", ".live-axis", "#clock"].map((each) => find(each));
const inView = new Set();
let [names, rows] = [undefined, new Map()];
/** The server's clock is this far ahead of the browser's, and a replay lags the server's by `lag`. */
let [ahead, lag] = [0, 0];
let [allSeenAt, asked, drawn] = [0, "", ""];

const observer = new IntersectionObserver((changes) => {
  for (const { target, isIntersecting } of changes) {
    const row = rows.get(target);
    if (row && isIntersecting) inView.add(row);
    else if (inView.delete(row)) row.forget();
  }
  update();
});

function currentWindow() {
  const box = find("canvas", list)?.getBoundingClientRect();
  const width = Math.min(MOST_COLUMNS, Math.max(10, Math.floor(box?.width ?? 0)));
  const { minutes, band } = valuesOf(form);
  const [step, end] = [(60 * minutes) / width, Date.now() / 1000 + ahead - lag];
  const first = Math.floor(end / step) + 1 - width;
  return { fields: { minutes, band, width, lag }, width, height: Math.floor(box?.height), step, end, first };
}

/** An answer is dropped if the view has changed meanwhile. */
async function fetchNews() {
  const { fields, end, step } = currentWindow();
  if (asked !== JSON.stringify(fields)) for (const row of inView) row.extremes = undefined;
  asked = JSON.stringify(fields);
  const wanted = [...inView].slice(0, MOST_TRACES);
  const fresh = wanted.filter((row) => !row.extremes);
  const seesAll = fresh.length > 0 || Math.abs(Date.now() - allSeenAt) > ALL_EVERY_MS;
  const gapsFrom = seesAll ? -Infinity : (end - RECENT_S) / step;
  const streams = wanted.map((row) => `${encodeURIComponent(row.name)}@${row.wantedFrom(gapsFrom)}`);
  const news = await fetched("/wall/traces", { ...fields, streams, picks: seesAll ? "" : RECENT_S });
  // The time that an answer takes must not make the traces jitter.
  const offset = news.now - Date.now() / 1000;
  if (Math.abs(offset - ahead) > 2) ahead = offset;
  const view = currentWindow();
  if (asked !== JSON.stringify(view.fields)) return;
  if (seesAll) allSeenAt = Date.now();
  for (const row of wanted.filter((each) => inView.has(each) && (each.extremes || fresh.includes(each)))) {
    if (news.traces[row.name]) row.take(news.traces[row.name], view.width);
    row.takePicks(news.picks, news.picksFrom, view.first * view.step);
  }
  drawn = "";
  draw();
}

/** It draws only when the traces have moved by a pixel, or something else has changed. */
function draw() {
  const view = currentWindow();
  const time = isoTime(view.end);
  clock.textContent = `${lag ? "Replay of " : ""}${time.slice(0, 10)} ${time.slice(11, 19)} UTC`;
  const colours = { trace: colour("trace"), gap: colour("amber"), p: colour("late"), s: colour("early") };
  const state = `${view.first} ${colours.trace} ${devicePixelRatio}`;
  if (document.hidden || state === drawn || asked !== JSON.stringify(view.fields)) return;
  drawn = state;
  for (const row of inView) row.draw(view, colours);
  drawAxis(view);
}

function drawAxis({ first, width, step }) {
  const every = TICK_STEPS_S.find((each) => each / step > 70) ?? TICK_STEPS_S.at(-1);
  const left = (find("canvas", list)?.getBoundingClientRect().left ?? Infinity) - axis.getBoundingClientRect().left;
  const ticks = [];
  for (let time = Math.ceil((first * step) / every) * every; rows.size && time / step - first < width; time += every) {
    const x = left + time / step - first;
    ticks.push(svg("path", { class: "zero", d: `M${x} 0v4` }));
    const label = isoTime(time).slice(11, every < 60 ? 19 : 16);
    if (x < left + width - 22) ticks.push(svg("text", { x, y: 15, "text-anchor": "middle" }, label));
  }
  axis.replaceChildren(...ticks);
}

function listRows() {
  const { component, names: typed } = valuesOf(form);
  const words = typed.toUpperCase().match(/[^\s,]+/g) ?? [""];
  const wanted = names.filter((name) => name.endsWith(component) && words.some((word) => name.toUpperCase().includes(word)));
  const old = new Map([...rows.values()].map((row) => [row.name, row]));
  if (old.size && String([...old.keys()]) === String(wanted)) return;
  observer.disconnect();
  for (const row of inView) row.forget();
  inView.clear();
  rows = new Map(wanted.map((name) => old.get(name) ?? new LiveTrace(name)).map((row) => [row.element, row]));
  const why = names.length ? "No stream matches." : "Traces appear here when streams come in.";
  list.replaceChildren(...(rows.size ? rows.keys() : [html("p", { class: "empty" }, why)]));
  for (const element of rows.keys()) observer.observe(element);
}

export function showStreams(streams, replayLag) {
  names = streams;
  if (Math.abs(replayLag - lag) > 10) lag = Math.round(replayLag);
  listRows();
}

const update = poll(fetchNews, POLL_MS);
setInterval(draw, FRAME_MS);
new ResizeObserver(update).observe(list);
form.addEventListener("submit", (event) => event.preventDefault());
form.addEventListener("input", () => {
  if (names) listRows();
  update();
});
