// The panels beside an event's readings: their rows lead to the readings, and the alerts are followed until they have gone out.

import { find, listen, on } from "../dom.js";
import { moveTo } from "../tables/rows.js";
import { edit, eventUrl } from "../server/queue.js";
import { ask } from "../server/requests.js";

const [FIRST_WAIT_MS, LONGEST_WAIT_MS] = [300, 60000];
const alerts = find("#alerts");
let timer;
let shown;

on("click", "tr[data-reading]", (row) => moveTo(row.dataset.reading));
on("change", "[data-counts-in]", async (box) => {
  const [{ reading }, counts] = [box.closest("tr").dataset, box.checked];
  const isSaved = await edit(eventUrl("magnitude"), { reading, value: box.dataset.countsIn, to: counts ? "on" : "off" });
  if (!isSaved) box.checked = !counts;
});
on("click", "[data-confirm]", async (button) => {
  button.disabled = true;
  button.disabled = await edit(eventUrl("alerts/confirm"));
});

/** An answer that an edit has overtaken is dropped. A failure leaves the panel as it is, for the next try. */
function followAlerts(waitMs = FIRST_WAIT_MS) {
  clearTimeout(timer);
  const mine = (timer = setTimeout(async () => {
    if (!find("[data-unsettled]", alerts)) return;
    const text = await ask(alerts.dataset.from).then((response) => response.text(), () => shown);
    if (mine !== timer) return;
    if (text !== shown) alerts.innerHTML = shown = text;
    followAlerts(Math.min(2 * waitMs, LONGEST_WAIT_MS));
  }, waitMs));
}

if (alerts) {
  listen("refreshed", () => {
    shown = undefined;
    followAlerts();
  });
  followAlerts();
}
