// The queue of edits. After each one the page is fetched anew.
//
// Every change goes through `edit` or `editSoon`, such as `edit(eventUrl("reading"), { reading, time })`. Edits are sent
// one at a time, in the order in which they were made, each with the version of the event that the analyst then saw.
// Links wait for them, and the browser asks before the page is closed on them. web/desk/edits.py lists the fields.

import { find, on } from "../dom.js";
import { tell, tellOnNextPage } from "./notice.js";
import { bringIn, fetchPage } from "./parts.js";
import { CONFLICT, INVALID, Refusal, send, shownEvent } from "./requests.js";
import { persistently } from "./retrying.js";

const HOLD_MS = 400;
/** Such an edit raises the event's version, so the server refuses a repeat of one whose answer was lost. */
const SAFE_TO_REPEAT = /^\/events\/\d+\/(?!ask$)/;

const waiting = [];
/** Each version that one of this page's own edits replaced leads to the version that it made. */
const successors = new Map();
let held;
let draining;
let isLeaving = false;

export const eventUrl = (operation) => `/events/${find("#event").dataset.event}/${operation}`;

/** Queues an edit, and resolves to whether it was saved. `refused` is given the reason if it was not. */
export function edit(url, fields = {}, refused) {
  release();
  const change = changeOf(url, fields, refused);
  enqueue(change);
  return change.saved;
}

/** Like `edit`, for a key that repeats: the edit is held for a moment, and the next one of that reading replaces it. */
export function editSoon(url, fields, refused) {
  if (held?.url !== url || held.fields.reading !== fields.reading) release();
  held ??= changeOf(url, {}, refused);
  Object.assign(held.fields, fields);
  clearTimeout(held.timer);
  held.timer = setTimeout(release, HOLD_MS);
  showBusy();
  return held.saved;
}

/** Gives the fields of a reading's edits that the page does not hold yet. Draw them over what it does hold. */
export function unsaved(reading) {
  const edits = [...waiting, held].filter((change) => String(change?.fields.reading) === String(reading));
  return Object.assign({}, ...edits.map(({ fields }) => fields));
}

/** Sends whatever is held, and resolves to whether every edit that was under way has been saved. */
export async function whenSaved() {
  for (release(); draining; release()) if (!(await draining)) return false;
  return true;
}

function changeOf(url, fields, refused = (reason) => tell(reason, "refused")) {
  const change = { url, fields, refused, shown: shownEvent() };
  change.saved = new Promise((resolve) => (change.settle = resolve));
  return change;
}

function release() {
  if (!held) return;
  const change = held;
  held = undefined;
  clearTimeout(change.timer);
  enqueue(change);
}

function enqueue(change) {
  if (isLeaving) return change.settle(false);
  waiting.push(change);
  draining ??= drain();
  showBusy();
}

async function drain() {
  let isSaved = true;
  while (isSaved && waiting.length) isSaved = await save(waiting[0]);
  draining = undefined;
  showBusy();
  return isSaved;
}

async function save(change) {
  try {
    const seen = seenFor(change);
    const attempt = () => send(change.url, { ...seen, ...change.fields });
    const wait = (obstacle) => change.refused(`Not saved yet: ${obstacle}`);
    const answer = await (SAFE_TO_REPEAT.test(change.url) ? persistently(attempt, wait) : attempt());
    if (answer.previous) {
      successors.set(seen.version, { version: String(answer.version), isNews: String(answer.previous) !== seen.version });
    }
    await (answer.go ? leave(answer) : show(answer));
    change.settle(true);
    return !answer.go;
  } catch (error) {
    await giveUp(change, error);
    return false;
  }
}

/** An edit that was typed ahead has seen this page's own edits, but not a new solution that one of them met. */
function seenFor({ shown }) {
  let seen = shown;
  while (successors.has(seen.version)) {
    const { version, isNews } = successors.get(seen.version);
    seen = { ...seen, version, solution: "", ...(isNews && { overtaken: "yes" }) };
  }
  return seen;
}

async function show({ message }) {
  const wait = (obstacle) => tell(`${message}. It is saved, but not shown yet: ${obstacle}`, "refused");
  const page = await persistently(fetchPage, wait).catch(() => undefined);
  waiting.shift();
  if (!page) return tell(`${message}. It is saved, but the page could not be fetched again: reload it.`, "refused");
  bringIn(page);
  tell(message);
}

function leave({ message, go }) {
  waiting.shift();
  tellOnNextPage(message + dropAll());
  isLeaving = true;
  // Once the queue has run out, or the browser would ask before leaving.
  setTimeout(() => location.assign(go));
}

/** Edits that were typed ahead of a refusal rest on something that did not happen, and so fall with it. */
async function giveUp(change, error) {
  const mayBeStale = error.status === CONFLICT || (error.status === INVALID && find("#event"));
  const page = mayBeStale && (await fetchPage().catch(() => undefined));
  if (waiting[0] === change) waiting.shift();
  const dropped = dropAll();
  if (page) bringIn(page);
  if (!(error instanceof Refusal)) reportError(error);
  change.refused(error.message + dropped);
  change.settle(false);
}

function dropAll() {
  release();
  const dropped = waiting.splice(0);
  for (const { settle } of dropped) settle(false);
  if (!dropped.length) return "";
  return ` The ${dropped.length > 1 ? `${dropped.length} edits that followed were` : "edit that followed was"} not saved.`;
}

const isBusy = () => Boolean(held || waiting.length);
const showBusy = () => document.body.setAttribute("aria-busy", isBusy());

/** Leaves the page once every edit is saved, and stays if one is refused. */
export async function goTo(url) {
  const wasBusy = isBusy();
  if (!(await whenSaved())) return;
  if (wasBusy) tellOnNextPage(find("#notice").textContent);
  location.assign(url);
}

on("click", "a[href]:not([download])", (link, event) => {
  if (!isBusy() || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  goTo(link.href);
});
addEventListener("beforeunload", (event) => {
  release();
  if (isBusy()) event.preventDefault();
});
// A page that the browser kept for its Back button may show events as they no longer are.
addEventListener("pageshow", (event) => event.persisted && location.reload());
