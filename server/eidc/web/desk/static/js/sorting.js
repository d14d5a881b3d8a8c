// Sorting a table by a column, and filtering it by words or by conditions such as mb>4.5.

import { announce, find, findAll, listen, on } from "./dom.js";
import { onThisPage, recall, remember } from "./memory.js";

const CONDITION = /^([a-z]+)([<>])=?(-?[\d.]+)$/;
const numberIn = (cell) => parseFloat(cell.textContent.replace("−", "-").replace(/^[^\d-]+/, ""));
const memoryOf = (table) => onThisPage(`order ${table.ariaLabel}`);
const headings = (table) => [...table.tHead.rows[0].cells];

function sort(table) {
  for (const heading of headings(table)) {
    heading.tabIndex = heading.textContent ? 0 : -1;
    heading.ariaSort = null;
  }
  const { column, sign } = recall(memoryOf(table), {});
  const heading = headings(table)[column];
  if (!heading) return;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  const valueIn = heading.matches(".number") ? numberIn : (cell) => cell.textContent.trim();
  const rows = findAll("tr[data-key]", table).map((row) => ({ row, value: valueIn(row.cells[column]) }));
  const isBlank = ({ value }) => value === "" || Number.isNaN(value);
  rows.sort((a, b) => isBlank(a) - isBlank(b) || sign * ((a.value > b.value) - (a.value < b.value)));
  table.tBodies[0].append(...rows.map(({ row }) => row));
}

function testFor(term, table) {
  const [, name, relation, limit] = term.match(CONDITION) ?? [];
  const column = headings(table).findIndex((heading) => heading.textContent.toLowerCase().startsWith(name));
  if (column >= 0) {
    return (row) => (relation === ">" ? 1 : -1) * (numberIn(row.cells[column]) - limit) >= 0;
  }
  return (row) => `${row.textContent} ${find("[data-words]", row)?.dataset.words ?? ""}`.toLowerCase().includes(term);
}

function filter(table, text) {
  const terms =
    text
      .toLowerCase()
      .replace(/\s*([<>]=?)\s*/g, "$1")
      .match(/[^\s,]+/g) ?? [];
  const tests = terms.map((term) => testFor(term, table));
  for (const row of findAll("tr[data-key]", table)) row.hidden = !tests.every((test) => test(row));
}

function arrange() {
  for (const table of findAll("table[data-sortable]")) {
    sort(table);
    if (find("[data-filter]")) filter(table, find("[data-filter]").value);
  }
  announce("rows");
}

function sortBy(heading) {
  const name = memoryOf(heading.closest("table"));
  const { column, sign } = recall(name, {});
  remember(name, { column: heading.cellIndex, sign: column === heading.cellIndex ? -sign : 1 });
  arrange();
}

on("click", "[data-sortable] thead th", sortBy);
on("keydown", "[data-sortable] thead th", (heading, event) => event.key === "Enter" && sortBy(heading));
on("input", "[data-filter]", arrange);
for (const name of ["refreshed", "loaded"]) listen(name, arrange);
addEventListener("DOMContentLoaded", arrange);
