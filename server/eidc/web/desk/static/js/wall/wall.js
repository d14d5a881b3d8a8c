// The wall: the streams' latencies, the faults and the latest events, beside the live traces.

import { find } from "../dom.js";
import { fetched, poll } from "./polling.js";
import { showStreams } from "./traces.js";

const POLL_MS = 10000;
const view = find("#stream-view");
const shown = {};
let version;

async function showStatus() {
  const status = await fetched("/wall/status", { view: view.value });
  // After an upgrade, these scripts may no longer suit the server.
  if ((version ??= status.version) !== status.version) return location.reload();
  for (const [id, text] of Object.entries(status.parts)) {
    if (shown[id] === text) continue;
    const [part, focused] = [find(`#${id}`), find(`#${id} a:focus`)?.href];
    part.innerHTML = shown[id] = text;
    if (focused) [...part.querySelectorAll("a")].find(({ href }) => href === focused)?.focus({ preventScroll: true });
  }
  showStreams(status.streams, status.lag);
}

view.addEventListener("input", poll(showStatus, POLL_MS));
