// Keeps the AutoDRM request in step with the form, and runs it.

import { valuesOf } from "../server/actions.js";
import { find, findAll, html } from "../dom.js";
import { recall, remember } from "../memory.js";
import { explain } from "../server/parts.js";
import { send } from "../server/requests.js";
import { readRange } from "./ranges.js";
import { withChanges } from "./rewriting.js";

const [builder, request] = [find("#builder"), find("#request")];
const { product, format } = builder.elements;
const { text } = request.elements;
const controls = [...findAll("input, select", builder), text];
const DRAFT = `request ${location.search}`;
const LINK = /^\s*\S+(\/downloads\/\w+\/(\S+))\s*$/gm;
let written = {};

function argumentOf(field) {
  const inputs = findAll("input, select", field);
  const values = inputs.map((control) => control.value.trim());
  if (values.length === 1) return values[0].split(/[\s,;]+/).filter(Boolean).join(",");
  let ends = values;
  if ("numbers" in field.dataset) {
    const range = readRange(values, field.dataset.numbers);
    ends = range.ends;
    note(find(`#${field.dataset.keyword}-note`), range.fault || range.reading, Boolean(range.fault));
    for (const input of inputs) input.ariaInvalid = Boolean(range.fault);
  }
  return ends.some(Boolean) ? ends.join(" TO ").trim() : "";
}

function note(element, words, isFault) {
  element.textContent = words;
  element.className = isFault ? "refusal" : "muted";
  element.hidden = !words;
}

/** The lines that the form stands for, by keyword. `order` is the line that asks for the product. */
function linesOfForm() {
  for (const each of findAll("[data-products]"))
    each.hidden = !each.dataset.products.split(" ").includes(product.value);
  if (format.selectedOptions[0].hidden) format.selectedIndex = 0;
  const lines = { BEGIN: `BEGIN ${format.selectedOptions[0].dataset.version ?? format.value}` };
  for (const field of findAll("[data-keyword]:not([hidden])")) {
    const argument = argumentOf(field);
    if (argument) lines[field.dataset.keyword] = `${field.dataset.keyword} ${argument}`;
  }
  return { ...lines, order: product.value === "HELP" ? "HELP" : `${product.value} ${format.value}` };
}

function writeAfresh() {
  written = linesOfForm();
  const [begin, ...rest] = Object.values(written);
  text.value = [begin, "MSG_TYPE REQUEST", `MSG_ID web${Date.now().toString(36)}`, ...rest, "STOP"].join("\n");
  note(find("#replaced"), "");
}

function followForm() {
  const lines = linesOfForm();
  const changed = withChanges(text.value, written, lines, [...product.options].map((option) => option.value));
  [text.value, written] = [changed.text, lines];
  if (changed.replaced.length) note(find("#replaced"), `The form replaced your line ${changed.replaced.join(", ")}.`);
}

const keepDraft = () => remember(DRAFT, controls.map((control) => control.value));

async function run() {
  const say = (words) => (find("#reply-state").textContent = words);
  say("Running…");
  find("#reply").textContent = find("#files").textContent = "";
  try {
    const { reply, cut } = await send("/request/reply", valuesOf(request));
    find("#reply").textContent = reply;
    for (const [, href, name] of reply.matchAll(LINK))
      find("#files").append(html("a", { class: "button", href, download: name }, `Save ${name}`));
    const errors = /^DATA_TYPE ERROR_LOG/m.test(reply) ? ", with errors: see its ERROR_LOG" : "";
    const length = `${reply.split("\n").length - 1} lines${errors}`;
    say(cut ? "Only its beginning is shown: download it for the rest." : length);
  } catch (error) {
    await explain(error, say);
  }
}

/** A reply only links to its miniSEED, and it is the miniSEED that is wanted. */
async function download(event) {
  if (!/^\s*WAVEFORM\b.*(SEED|MS_)/im.test(text.value)) return;
  event.preventDefault();
  await run();
  for (const link of findAll("#files a")) link.click();
}

builder.addEventListener("input", followForm);
builder.addEventListener("submit", (event) => event.preventDefault());
request.addEventListener("submit", download);
addEventListener("input", keepDraft);
find("#run").addEventListener("click", run);
find("#afresh").addEventListener("click", () => (writeAfresh(), keepDraft()));
addEventListener("keydown", (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && run());

const draft = recall(DRAFT);
if (draft?.length === controls.length) {
  controls.forEach((control, index) => (control.value = draft[index]));
  written = linesOfForm();
} else writeAfresh();
