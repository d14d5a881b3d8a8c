// A page is brought up to date by fetching it anew, and renewing its `data-part` elements.

import { announce, findAll } from "../dom.js";
import { ask, CONFLICT, Refusal } from "./requests.js";

/** Another analyst's change is brought into view along with the refusal. */
export async function explain(error, refused) {
  if (!(error instanceof Refusal)) throw error;
  if (error.status === CONFLICT) await refresh();
  refused(error.message);
}

export const fetchPage = async () => new DOMParser().parseFromString(await (await ask(location.href)).text(), "text/html");

export const refresh = async () => bringIn(await fetchPage());

export function bringIn(page) {
  for (const part of findAll("[data-part]")) {
    const fresh = page.getElementById(part.id);
    const dialog = part.closest("dialog[open]");
    if (!fresh) continue;
    // What the analyst has chosen in an open dialog stays until it closes.
    part.latest = fresh;
    if (dialog) dialog.addEventListener("close", () => update(part), { once: true });
    else update(part);
  }
  announce("refreshed");
}

function update(part) {
  const fresh = part.latest;
  if (!fresh) return;
  delete part.latest;
  for (const name of Object.keys(part.dataset)) delete part.dataset[name];
  Object.assign(part.dataset, fresh.dataset);
  part.replaceChildren(...fresh.childNodes);
}
