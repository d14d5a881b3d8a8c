// The language of a table's filter: words that a row must hold, and conditions on its columns, such as mb>4.5.

const RELATIONS = { "≤": "<=", "=<": "<=", "≥": ">=", "=>": ">=", "==": "=", "<>": "!=", "≠": "!=" };
const RELATION = /\s*(<=|>=|=<|=>|==|!=|<>|[<>=≤≥≠])\s*/g;
const CONDITION = /^([^<>=!]*)(<=|>=|!=|[<>=])(.*)$/;
const RANGE = /^([^<>=!]+)([<>])(=?)([a-z]+)([<>]=?[^<>=!]+)$/;
const TERM = /-?"[^"]*"?|(?:[^\s,;"]|(?<=\d),(?=\d))+/g;
const JOINING = ["and", "&", "&&"];
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)$/;
const THOUSANDS = /^[1-9]\d{0,2},\d{3}$/;
const CLOCK = /^(\d\d?)(?::(\d\d)(?::(\d\d(?:\.\d*)?))?)?$/;

const plain = (text) =>
  text
    .toLowerCase()
    .replaceAll("−", "-")
    .normalize("NFD")
    .replace(/\p{M}/gu, "");
const nameOf = (heading) => plain(heading.textContent).replace(/\s/g, "");
const isClock = (heading) => nameOf(heading) === "time";
const secondsIn = (text) => {
  const [, hours, minutes = 0, seconds = 0] = text.match(CLOCK) ?? [];
  return 3600 * hours + 60 * minutes + Number(seconds);
};

/** A cell's number, and its `bound`: < or > if the true value lies somewhere beyond that number. */
export function measureIn(cell) {
  const [, bound, digits] = cell.textContent.replace("−", "-").match(/([<>]?)([+-]?\d[\d.]*)/) ?? [];
  return { value: parseFloat(digits), bound };
}

/** A bound meets a condition only if every value beyond it would. An empty cell meets none. */
function meets({ value, bound }, relation, limit) {
  if (Number.isNaN(value)) return false;
  if (bound) return (relation[0] === bound || relation === "!=") && (bound === "<" ? value <= limit : value >= limit);
  if (relation === "!=") return value !== limit;
  return relation.includes(value < limit ? "<" : value > limit ? ">" : "=");
}

/** 4<mb<5 is two conditions. */
function unchained(term) {
  const [, limit, relation, orEqual, name, rest] = term.match(RANGE) ?? [];
  return name ? [name + (relation === "<" ? ">" : "<") + orEqual + limit, name + rest] : [term];
}

/** A comma parts two terms, unless it stands between the digits of a number. Quotes hold a phrase together. */
function termsOf(text) {
  const tidy = plain(text.replace(RELATION, (_, relation) => RELATIONS[relation] ?? relation))
    .replace(/[“”„]/g, '"')
    .replace(/(?<=^|\s)(not\s+|!)(?=[a-z"])/g, "-");
  return (tidy.match(TERM) ?? []).filter((term) => !JOINING.includes(term)).flatMap(unchained);
}

const wordsOf = new WeakMap();

/** A minus before a word asks for the rows without it. */
function wordTest(term, rows) {
  if (term === "or") return { hint: "“or” is left out: a row must match every term." };
  const isNegated = /^-[a-z"]/.test(term);
  const word = term
    .slice(Number(isNegated))
    .replaceAll('"', "")
    .replace(/(\d),(?=\d)/g, "$1.");
  const has = (row) => {
    if (!wordsOf.has(row)) {
      const unseen = [row, ...row.querySelectorAll("[data-words]")].map(({ dataset }) => dataset.words ?? "");
      wordsOf.set(row, plain([...[...row.cells].map((cell) => cell.textContent), ...unseen].join(" ")));
    }
    return wordsOf.get(row).includes(word);
  };
  return { test: (row) => has(row) !== isNegated, hint: rows.some(has) ? "" : `No row has “${word}”.` };
}

/** A condition that is not understood gets a hint, and no test. */
function conditionTest([term, name, relation, limit], table) {
  if (table.dataset.lacks?.split(" ").includes(name) && name) return { test: () => false, hint: `No row has ${name}.` };
  const columns = [...table.tHead.rows[0].cells].filter((heading) => heading.matches(".number") || isClock(heading));
  const exact = columns.filter((heading) => [nameOf(heading), heading.dataset.names].includes(name));
  const meant = exact.length ? exact : columns.filter((heading) => name && nameOf(heading).startsWith(name));
  if (meant.length !== 1) {
    const names = (meant.length ? meant : columns).map(nameOf).join(", ");
    return { hint: `“${term}” is left out: start it with one of ${names}.` };
  }
  const { cellIndex } = meant[0];
  if (isClock(meant[0])) {
    if (!CLOCK.test(limit)) return { hint: `“${term}” is left out: end it with a time, such as 14:30.` };
    // time=14 means that whole hour.
    const length = ["=", "!="].includes(relation) ? limit.replace(/^\d\b/, "00").length : Infinity;
    const measure = (row) => ({ value: secondsIn(row.cells[cellIndex].textContent.trim().slice(0, length)) });
    return { test: (row) => meets(measure(row), relation, secondsIn(limit)) };
  }
  if (THOUSANDS.test(limit)) {
    return { hint: `“${term}” is left out: write ${limit.replace(",", "")} or ${limit.replace(",", ".")}.` };
  }
  const number = limit.replace(",", ".").replace(/%$/, "");
  if (!NUMBER.test(number)) return { hint: `“${term}” is left out: end it with one number, such as 4.5.` };
  return { test: (row) => meets(measureIn(row.cells[cellIndex]), relation, Number(number)) };
}

/** Gives a test of a row against all the terms, and a hint for each term that is amiss. */
export function readFilter(text, table, rows) {
  const terms = termsOf(text).map((term) =>
    CONDITION.test(term) ? conditionTest(term.match(CONDITION), table) : wordTest(term, rows),
  );
  return {
    isEmpty: !terms.length,
    matches: (row) => terms.every(({ test }) => !test || test(row)),
    hints: terms.map(({ hint }) => hint).filter(Boolean),
  };
}
