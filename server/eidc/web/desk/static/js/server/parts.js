// A page is brought up to date by fetching it anew, and renewing its `data-part` elements.

import { announce, findAll } from "../dom.js";
import { CONFLICT, fetchDocument, FORBIDDEN, loginOf, Refusal } from "./requests.js";

/** Another analyst's change is brought into view along with the refusal. */
export async function explain(error, refused) {
  if (!(error instanceof Refusal)) throw error;
  if (error.status === CONFLICT) await refresh();
  refused(error.message);
}

/** Once the login has ended the server sends the public's page, whose parts must not replace an analyst's. */
export async function fetchPage() {
  const page = await fetchDocument(location.href);
  if (loginOf(document) && !loginOf(page)) throw new Refusal("You are not logged in.", FORBIDDEN);
  return page;
}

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
