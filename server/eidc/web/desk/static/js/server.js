// Talking to the server. After each edit the page is fetched anew, and its `data-part` elements are brought up to date.

import { announce, find, findAll, on } from "./dom.js";
import { tell, tellOnNextPage } from "./notice.js";

const CONFLICT = 409;

export class Refusal extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

export async function ask(url, options = {}) {
  const response = await fetch(url, { ...options, headers: { "X-Requested-With": "desk" } }).catch(() => {
    throw new Refusal("The server does not answer. What you saved before is safe.");
  });
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({ error: `The server failed (${response.status}).` }));
  throw new Refusal(error, response.status);
}

/** With the CSRF token, and the version of the event as the analyst now sees it. */
export async function send(url, fields = {}) {
  const { event: viewing = "", version = "" } = find("#event")?.dataset ?? {};
  const body = new URLSearchParams({ csrf: find("meta[name=csrf]")?.content, viewing, version, ...fields });
  return (await ask(url, { method: "POST", body })).json();
}

let queue = Promise.resolve();
let pending = 0;
let halts = 0;

/** Edits go one at a time, each on what the last one left. A refusal, or a new page, drops those typed ahead. */
export function edit(url, fields, refused = (reason) => tell(reason, "refused")) {
  const haltsBefore = halts;
  count(+1);
  const saved = queue.then(() => halts === haltsBefore && save(url, fields, refused)).finally(() => count(-1));
  queue = saved.catch(reportError);
  return saved;
}

async function save(url, fields, refused) {
  try {
    const { message, go } = await send(url, fields);
    if (go) {
      halts += 1;
      tellOnNextPage(message);
      // Once the queue has run out, or the browser would ask before leaving.
      setTimeout(() => location.assign(go));
    } else {
      await refresh();
      tell(message);
    }
    return true;
  } catch (error) {
    halts += 1;
    await explain(error, refused);
    return false;
  }
}

/** Another analyst's change is brought into view along with the refusal. */
export async function explain(error, refused) {
  if (!(error instanceof Refusal)) throw error;
  if (error.status === CONFLICT) await refresh();
  refused(error.message);
}

export const whenSaved = () => queue;

async function refresh() {
  const page = new DOMParser().parseFromString(await (await ask(location.href)).text(), "text/html");
  for (const part of findAll("[data-part]")) {
    const fresh = page.getElementById(part.id);
    if (!fresh) continue;
    for (const name of Object.keys(part.dataset)) delete part.dataset[name];
    Object.assign(part.dataset, fresh.dataset);
    part.replaceChildren(...fresh.childNodes);
  }
  announce("refreshed");
}

function count(step) {
  pending += step;
  document.body.setAttribute("aria-busy", pending > 0);
}

// Accept and Next, typed in one go, must neither drop the edit nor hurry past its refusal.
on("click", "a[href]:not([download])", async (link, event) => {
  if (!pending || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  const haltsBefore = halts;
  await queue;
  if (halts !== haltsBefore) return;
  tellOnNextPage(find("#notice").textContent);
  location.assign(link.href);
});
addEventListener("beforeunload", (event) => pending > 1 && event.preventDefault());
// A page that the browser kept for its Back button may show events as they no longer are.
addEventListener("pageshow", (event) => event.persisted && location.reload());
