// The cursor and the ticked rows of the table in view. Figures follow both, and can set them.

import { announce, clamp, find, findAll, isShown, listen, on } from "../dom.js";
import { bind } from "../keys.js";
import { onThisPage, recall, remember } from "../memory.js";

const tableInView = () => findAll("table[data-rows]").find(isShown);
const memoryOf = (table) => onThisPage(`rows ${table.ariaLabel}`);
const stateOf = (table) => recall(memoryOf(table), { cursor: null, position: 0, ticked: [] });

export const rowsInView = (table = tableInView()) => (table ? findAll("tr[data-key]:not([hidden])", table) : []);
export const cursorRow = () => tableInView()?.querySelector("tr.cursor:not([hidden])");

/** The keys of the ticked rows, or else of the one under the cursor. */
export function chosenKeys() {
  const ticked = rowsInView().filter((row) => find(":checked", row));
  return (ticked.length ? ticked : [cursorRow()]).filter(Boolean).map((row) => row.dataset.key);
}

export function moveTo(key) {
  const position = rowsInView().findIndex((row) => row.dataset.key === String(key));
  if (position < 0) return;
  change({ cursor: String(key), position });
  cursorRow().scrollIntoView({ block: "nearest" });
}

export function tick(keys, isTicked) {
  const ticked = new Set(stateOf(tableInView()).ticked);
  for (const key of keys) ticked[isTicked ? "add" : "delete"](String(key));
  change({ ticked: [...ticked] });
}

export const untickAll = () => change({ ticked: [] });

function change(changes) {
  const table = tableInView();
  if (table) remember(memoryOf(table), { ...stateOf(table), ...changes });
  show();
}

function show() {
  const table = tableInView();
  if (!table) return;
  const { cursor, position, ticked } = stateOf(table);
  const [rows, wanted] = [rowsInView(table), new Set(ticked)];
  // When its row has gone, the cursor stays where that row was.
  const current = rows.find((row) => row.dataset.key === cursor) ?? rows[Math.min(position, rows.length - 1)];
  find("tr.cursor", table)?.classList.remove("cursor");
  current?.classList.add("cursor");
  const tickedRows = rows.filter((row) => wanted.has(row.dataset.key) && find("[type=checkbox]", row));
  for (const box of findAll(":checked", table)) box.checked = false;
  for (const row of tickedRows) find("[type=checkbox]", row).checked = true;
  const shownTicked = tickedRows.map((row) => row.dataset.key);
  for (const count of findAll("[data-chosen-count]")) {
    count.textContent = shownTicked.length ? `${shownTicked.length} chosen` : count.dataset.chosenCount;
  }
  announce("cursor", { key: current?.dataset.key, ticked: shownTicked });
}

function step(by) {
  const rows = rowsInView();
  if (rows.length) moveTo(rows[clamp(rows.indexOf(cursorRow()) + by, 0, rows.length - 1)].dataset.key);
}

function tickAndStep() {
  const box = cursorRow()?.querySelector("input[type=checkbox]");
  if (!box) return;
  tick([cursorRow().dataset.key], !box.checked);
  step(1);
}

on("click", "tr[data-key]", (row, event) => {
  const rows = rowsInView();
  const ends = [rows.indexOf(row), rows.indexOf(event.shiftKey ? cursorRow() : row)].sort((a, b) => a - b);
  const keys = rows.slice(ends[0], ends[1] + 1).map((each) => each.dataset.key);
  if (event.target.type === "checkbox") tick(keys, event.target.checked);
  moveTo(row.dataset.key);
});
on("dblclick", "tr[data-key]", (row, event) => event.target.matches("td") && find("[data-main]", row)?.click());
for (const name of ["refreshed", "rows"]) listen(name, show);

addEventListener("DOMContentLoaded", () => {
  if (!tableInView()) return;
  bind("Table", ["j", "ArrowDown"], "The next row", () => step(1));
  bind("Table", ["k", "ArrowUp"], "The previous row", () => step(-1));
  bind("Table", ["Enter", "o"], "Open the row, or a reading's line in its message", () =>
    cursorRow()?.querySelector("[data-main]")?.click(),
  );
  if (find("[data-chosen-count]")) {
    bind("Table", ["x", " "], "Tick the row", tickAndStep);
    bind("Table", ["Backspace"], "Untick all", untickAll);
  }
  show();
  moveTo(location.hash.slice(1) || cursorRow()?.dataset.key);
});
