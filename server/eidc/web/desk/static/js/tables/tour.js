// Next and Previous go through the events as the day's table last stood: doubtful first, or as sorted and filtered.

import { find, findAll, listen } from "../dom.js";
import { recall, remember } from "../memory.js";
import { rowsInView } from "./rows.js";

function note() {
  remember(
    "tour",
    rowsInView().map((row) => find("[data-main]", row).getAttribute("href")),
  );
}

function follow() {
  const tour = recall("tour", []);
  const place = tour.indexOf(location.pathname + location.search);
  if (place < 0 || !find("[data-tour-place]")) return;
  find("[data-tour-place]").textContent = `${place + 1} of ${tour.length}`;
  for (const link of findAll("[data-tour-step]")) {
    const next = tour[place + Number(link.dataset.tourStep)];
    link.ariaDisabled = !next;
    if (next) link.href = next;
    else link.removeAttribute("href");
  }
}

if (find("[data-tour]")) listen("rows", note);
listen("refreshed", follow);
follow();
