// Asking the server again and again, for weeks, and saying plainly when its answers have stopped.

import { find } from "../dom.js";
import { isoTime } from "../figures/ticks.js";
import { ask } from "../server/requests.js";

const FORBIDDEN = 403;
const PATIENCE_MS = 15000;
const RETRY_MS = 2000;
const notice = find("#stale");
const title = document.title;
/** Each failing poll has its error, and the time of its last answer. */
const failures = new Map();

export async function fetched(path, fields) {
  const signal = AbortSignal.timeout(PATIENCE_MS);
  return (await ask(`${path}?${new URLSearchParams(fields)}`, { signal })).json();
}

/** Runs `step` now and then `everyMs` after each run, never twice at once. It returns a function that runs it sooner. */
export function poll(step, everyMs) {
  let [timer, isRunning, isWanted, answeredAt] = [undefined, false, false, undefined];

  async function run() {
    clearTimeout(timer);
    isWanted = isRunning;
    if (isRunning || document.hidden) return;
    isRunning = true;
    try {
      await step();
      answeredAt = Date.now() / 1000;
      failures.delete(step);
    } catch (error) {
      failures.set(step, { error, answeredAt });
    }
    showFailure();
    isRunning = false;
    timer = setTimeout(run, isWanted ? 0 : failures.has(step) ? RETRY_MS : everyMs);
  }

  document.addEventListener("visibilitychange", run);
  run();
  return run;
}

function showFailure() {
  const [failure] = failures.values();
  notice.hidden = !failure;
  document.body.classList.toggle("stale", Boolean(failure));
  document.title = failure ? `NOT LIVE · ${title}` : title;
  if (!failure) return;
  const { error, answeredAt } = failure;
  const since = answeredAt ? ` since ${isoTime(answeredAt).slice(0, 19).replace("T", " ")} UTC` : "";
  const isLoggedOut = error.status === FORBIDDEN;
  const cause = error.status ? error.message.replace(/ What you saved.*/, "") : "The server does not answer.";
  setText(find("b", notice), `Not live${since}.`);
  setText(find("span", notice), isLoggedOut ? "You are logged out." : `${cause} This page keeps trying.`);
  Object.assign(find("a", notice), {
    hidden: !isLoggedOut,
    href: `/login?${new URLSearchParams({ next: location.pathname + location.search })}`,
  });
}

/** A screen reader hears an alert again whenever its text is set. */
function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}
