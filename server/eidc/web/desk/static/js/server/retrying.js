// A lost connection or an ended login must not cost an analyst the edits that are on the screen.

import { fetchDocument, FORBIDDEN, loginOf, Refusal } from "./requests.js";

const WAIT_MS = 1500;
/** The first stands for no answer at all. The others come from a proxy, or from a server without its database. */
const UNREACHABLE = [undefined, 502, 503, 504];
const NO_ANSWER = "the server does not answer. This page keeps trying, so leave it open.";

/** Makes the attempt until the server takes it or refuses it for good. `waiting` is told each time what stops it. */
export async function persistently(attempt, waiting) {
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      const obstacle = await obstacleBehind(error);
      if (!obstacle) continue;
      waiting(obstacle);
      await new Promise((resolve) => setTimeout(resolve, WAIT_MS));
    }
  }
}

/** Gives nothing if the obstacle is gone, and throws the error again if waiting would not help. */
async function obstacleBehind(error) {
  if (!(error instanceof Refusal)) throw error;
  if (UNREACHABLE.includes(error.status)) return NO_ANSWER;
  if (error.status !== FORBIDDEN || !loginOf(document)) throw error;
  const page = await fetchDocument("/request").catch(() => undefined);
  if (!page) return NO_ANSWER;
  // A new login has a new token. Another user's is not taken, since the edits would be saved in that name.
  const [ours, now] = [loginOf(document), loginOf(page)];
  if (now?.dataset.user !== ours.dataset.user) {
    return `your login has ended. Leave this page open, and log in as ${ours.dataset.user} in another tab.`;
  }
  if (now.content === ours.content) throw error;
  ours.content = now.content;
}
