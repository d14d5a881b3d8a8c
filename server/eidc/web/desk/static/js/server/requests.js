// Requests to the server, and its refusals.

import { find } from "../dom.js";

export const [INVALID, FORBIDDEN, CONFLICT] = [400, 403, 409];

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

export const fetchDocument = async (url) => new DOMParser().parseFromString(await (await ask(url)).text(), "text/html");

/** This element has the user's name and the CSRF token. A visitor's page has none. */
export const loginOf = (page) => find("meta[name=csrf]", page);

export function shownEvent() {
  const { event: viewing = "", version = "", solution = "" } = find("#event")?.dataset ?? {};
  return { viewing, version, solution };
}

/** Posts at once, outside the queue, with the CSRF token and the version of the event that is in view. */
export async function send(url, fields = {}) {
  const body = new URLSearchParams({ csrf: loginOf(document)?.content, ...shownEvent(), ...fields });
  return (await ask(url, { method: "POST", body })).json();
}
