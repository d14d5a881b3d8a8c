// The public's pages ask for themselves every few seconds, and change only what is new, so the reader keeps their place.

import { announce, find, findAll, on } from "../dom.js";
import "../figures/map.js";

const EVERY_MS = 10_000;
const [NOT_MODIFIED, NOT_FOUND] = [304, 404];
const UNITS = { year: 365.25 * 86400, month: 30.44 * 86400, day: 86400, hour: 3600, minute: 60 };
const LOCAL_TIME = new Intl.DateTimeFormat("en-GB", {
  ...{ day: "numeric", month: "short", year: "numeric" },
  ...{ hour: "2-digit", minute: "2-digit", second: "2-digit", timeZoneName: "short" },
});

/** Each element of a part, as the server last sent it. */
const sent = new WeakMap(findAll("[data-part] > *").map((element) => [element, element.outerHTML]));
let [tag, timer, heardAt] = ["", undefined, new Date()];

function writeTimes() {
  for (const time of findAll("time[data-form]")) {
    const moment = new Date(time.dateTime);
    const text = time.dataset.form === "ago" ? ago(moment) : LOCAL_TIME.format(moment);
    if (time.textContent !== text) time.textContent = text;
  }
  for (const element of findAll("[data-needs-script]")) element.hidden = false;
}

function ago(moment) {
  const seconds = (Date.now() - moment) / 1000;
  const [unit, length] = Object.entries(UNITS).find(([, each]) => seconds >= each) ?? [];
  return unit ? new Intl.RelativeTimeFormat("en").format(-Math.floor(seconds / length), unit) : "just now";
}

/** Elements that have not changed stay as they are, with their focus, their selection and a map's view. */
function update(part, fresh) {
  Object.assign(part.dataset, fresh.dataset);
  const old = new Map([...part.children].map((element) => [sent.get(element), element]));
  const wanted = [...fresh.children].map((element) => {
    sent.set(element, element.outerHTML);
    return old.get(element.outerHTML) ?? element;
  });
  for (const element of old.values()) if (!wanted.includes(element)) element.remove();
  wanted.forEach(
    (element, index) => part.children[index] === element || part.insertBefore(element, part.children[index]),
  );
}

/** Once the reader has scrolled into the list, the first event in view that is still there stays where it was. */
function keepingPlace(change) {
  const panel = find(".scroll");
  const scroller = panel?.scrollTop ? panel : document.scrollingElement;
  const edge = scroller === panel ? panel.getBoundingClientRect().top : 0;
  const topOf = (element) => element.getBoundingClientRect().top;
  const rows = findAll("#latest > li").map((row) => ({ id: row.id, top: topOf(row) }));
  const inView = rows[0]?.top < edge ? rows.filter(({ top }) => top >= edge) : [];
  const focused = document.activeElement.closest("#latest > li")?.id;
  change();
  const anchor = inView.find(({ id }) => document.getElementById(id));
  if (anchor) scroller.scrollTop += topOf(document.getElementById(anchor.id)) - anchor.top;
  if (focused) find(`#${focused} a`)?.focus({ preventScroll: true });
}

function show(text) {
  const page = new DOMParser().parseFromString(text, "text/html");
  document.title = page.title;
  for (const part of findAll("[data-part]:not([data-part] *)")) update(part, page.getElementById(part.id));
  writeTimes();
  announce("refreshed");
}

/** A page that nobody looks at asks for nothing. */
async function poll() {
  clearTimeout(timer);
  if (document.hidden) return;
  try {
    // The front page may stand at /, where someone who has since logged in gets another.
    const url = `${location.pathname === "/" ? "/earthquakes" : location.pathname}${location.search}`;
    const response = await fetch(url, { headers: { "If-None-Match": tag }, signal: AbortSignal.timeout(3 * EVERY_MS) });
    if (response.status === NOT_FOUND || response.redirected) return location.reload();
    if (response.status !== NOT_MODIFIED) {
      if (!response.ok) throw new Error(response.statusText);
      const text = await response.text();
      keepingPlace(() => show(text));
      tag = response.headers.get("ETag");
    }
    heardAt = new Date();
    find("#stale").hidden = true;
  } catch {
    find("#stale").textContent =
      `The centre does not answer. This page is as it stood on ${LOCAL_TIME.format(heardAt)}.`;
    find("#stale").hidden = false;
  }
  keepingPlace(writeTimes);
  clearTimeout(timer);
  timer = setTimeout(poll, EVERY_MS);
}

on("change", "form select", (select) => select.form.submit());
document.addEventListener("visibilitychange", poll);
addEventListener("online", poll);
writeTimes();
timer = setTimeout(poll, EVERY_MS);
