// Writes the AutoDRM request that the form stands for, and runs it.

import { valuesOf } from "./actions.js";
import { find, findAll } from "./dom.js";
import { explain, send } from "./server.js";

const [builder, request] = [find("#builder"), find("#request")];
const { product, format } = builder.elements;

function lineOf(field) {
  const values = findAll("input, select", field).map((control) => control.value.trim());
  if (!values.some(Boolean)) return [];
  const argument =
    values.length === 2
      ? values.join(" TO ").trim()
      : values[0]
          .split(/[\s,]+/)
          .filter(Boolean)
          .join(",");
  return [`${field.dataset.keyword} ${argument}`];
}

function write() {
  for (const each of findAll("[data-products]"))
    each.hidden = !each.dataset.products.split(" ").includes(product.value);
  if (format.selectedOptions[0].hidden) format.selectedIndex = 0;
  request.elements.text.value = [
    `BEGIN ${format.value.startsWith("XB") ? "GSE2.1" : format.value}`,
    "MSG_TYPE REQUEST",
    `MSG_ID web${Date.now().toString(36)}`,
    ...findAll("[data-keyword]:not([hidden])").flatMap(lineOf),
    product.value === "HELP" ? "HELP" : `${product.value} ${format.value}`,
    "STOP",
  ].join("\n");
}

async function run() {
  const say = (text) => (find("#reply-state").textContent = text);
  say("Running…");
  find("#reply").textContent = "";
  try {
    const { reply, cut } = await send("/request/reply", valuesOf(request));
    find("#reply").textContent = reply;
    say(cut ? "Only its beginning is shown: download it for the rest." : `${reply.split("\n").length - 1} lines`);
  } catch (error) {
    await explain(error, say);
  }
}

builder.addEventListener("input", write);
builder.addEventListener("submit", (event) => event.preventDefault());
find("#run").addEventListener("click", run);
addEventListener("keydown", (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && run());
write();
