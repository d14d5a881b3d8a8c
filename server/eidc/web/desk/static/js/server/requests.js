// Requests to the server, and its refusals.

import { find } from "../dom.js";

export const CONFLICT = 409;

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

export const shownVersion = () => find("#event")?.dataset.version ?? "";

/** Posts at once, outside the queue, with the CSRF token and the version of the event that is in view. */
export async function send(url, fields = {}) {
  const [csrf, viewing] = [find("meta[name=csrf]")?.content, find("#event")?.dataset.event ?? ""];
  const body = new URLSearchParams({ csrf, viewing, version: shownVersion(), ...fields });
  return (await ask(url, { method: "POST", body })).json();
}
