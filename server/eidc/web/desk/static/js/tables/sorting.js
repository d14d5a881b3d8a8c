// Sorting a table by a column, and showing the rows that its filter matches.

import { announce, find, findAll, html, isShown, listen, on } from "../dom.js";
import { measureIn, readFilter } from "./filtering.js";
import { onThisPage, recall, remember } from "../memory.js";

const BOUND_NUDGE = { "<": -1e-6, ">": 1e-6 };
const collator = new Intl.Collator("en", { numeric: true });
const memoryOf = (table) => onThisPage(`sorting ${table.ariaLabel}`);
const headings = (table) => [...table.tHead.rows[0].cells];
const tableInView = () => findAll("table[data-sortable]").find(isShown);

/** The order is kept by the column's name, since a list can gain a column. No name means the server's order. */
const orderOf = (table) => recall(memoryOf(table), { name: "", sign: 1 });

/** Each table's rows in the server's order, and the order that they now stand in. */
const known = new WeakMap();

function stateOf(table) {
  if (!known.has(table)) known.set(table, { rows: findAll("tr[data-key]", table), order: "1 " });
  return known.get(table);
}

function sortKey(cell, isNumber) {
  if (cell.dataset.order) return Number(cell.dataset.order);
  if (!isNumber) return cell.textContent.trim();
  const { value, bound } = measureIn(cell);
  return value + (BOUND_NUDGE[bound] ?? 0);
}

/** Empty cells come last either way, and rows that tie keep the server's order. */
function sorted(rows, heading, sign) {
  if (!heading) return sign > 0 ? rows : rows.toReversed();
  const isNumber = heading.matches(".number");
  const isBlank = ({ key }) => key === "" || Number.isNaN(key);
  const compare = (a, b) => (typeof a === "string" ? collator.compare(a, b) : a - b);
  return rows
    .map((row) => ({ row, key: sortKey(row.cells[heading.cellIndex], isNumber) }))
    .sort((a, b) => isBlank(a) - isBlank(b) || sign * compare(a.key, b.key))
    .map(({ row }) => row);
}

function sort(table) {
  const { name, sign } = orderOf(table);
  const named = headings(table).filter((heading) => heading.textContent);
  const chosen = named.find((heading) => heading.textContent === name);
  for (const heading of named) {
    heading.tabIndex = 0;
    heading.ariaSort = heading !== chosen ? null : sign > 0 ? "ascending" : "descending";
  }
  const menu = find("[data-sort]");
  menu?.replaceChildren(menu.options[0], ...named.map(({ textContent }) => html("option", {}, textContent)));
  if (menu) menu.value = chosen ? name : "";
  const state = stateOf(table);
  if (state.order === `${sign} ${name}` || !state.rows.length) return;
  state.order = `${sign} ${name}`;
  // Rows that leave all at once are much quicker to move than rows that leave one by one.
  table.tBodies[0].replaceChildren();
  table.tBodies[0].append(...sorted(state.rows, chosen, sign));
}

/** The line under the filter's header says how many rows match, and what was not understood. */
const outcome = html("p", { class: "hint", role: "status", hidden: "" });
find("[data-filter]")?.closest("header").after(outcome);

function filter(table, text) {
  const { rows } = stateOf(table);
  const { isEmpty, matches, hints } = readFilter(text, table, rows);
  for (const row of rows) row.toggleAttribute("hidden", !matches(row));
  if (!isShown(table)) return;
  const shown = rows.filter((row) => !row.hidden);
  const left = shown.filter((row) => "left" in row.dataset).length;
  const count = (number) => number.toLocaleString("en");
  const tally = `${count(shown.length)} of ${count(rows.length)} ${shown.length === 1 ? "matches" : "match"}`;
  const toDo = find("[data-left]", table) ? `, with ${count(left)} left to review` : "";
  outcome.replaceChildren(`${tally}${toDo}. `, html("strong", {}, hints.join(" ")));
  outcome.hidden = isEmpty;
}

function arrange() {
  outcome.hidden = true;
  for (const table of findAll("table[data-sortable]")) {
    sort(table);
    if (find("[data-filter]")) filter(table, find("[data-filter]").value);
  }
  announce("rows");
}

function sortBy(table, name, sign) {
  remember(memoryOf(table), { name, sign });
  arrange();
}

function sortByHeading(heading) {
  const table = heading.closest("table");
  const { name, sign } = orderOf(table);
  if (heading.textContent) sortBy(table, heading.textContent, name === heading.textContent ? -sign : 1);
}

on("click", "[data-sortable] thead th", sortByHeading);
on("keydown", "[data-sortable] thead th", (heading, event) => event.key === "Enter" && sortByHeading(heading));
on("change", "[data-sort]", (menu) => sortBy(tableInView(), menu.value, 1));
on("click", "[data-reverse]", () => sortBy(tableInView(), orderOf(tableInView()).name, -orderOf(tableInView()).sign));
on("input", "[data-filter]", arrange);
on("click", "[role=tab]", arrange);
for (const name of ["refreshed", "loaded"]) listen(name, arrange);
addEventListener("DOMContentLoaded", arrange);
