// Tabs within a page, and parts of it that are fetched only once they are in view.

import { announce, find, findAll, html, isShown, listen, on } from "./dom.js";
import { onThisPage, recall, remember } from "./memory.js";
import { explain } from "./server/parts.js";
import { ask } from "./server/requests.js";

class Fragment extends HTMLElement {
  isStale = true;
  loads = 0;

  /** What it showed stays until the answer comes, and an answer that a later one has overtaken is dropped. */
  async load() {
    if (!this.isStale || !isShown(this)) return;
    const mine = ++this.loads;
    const say = (text) => mine === this.loads && this.replaceChildren(html("p", { class: "empty" }, text));
    [this.isStale, this.ariaBusy] = [false, true];
    if (!this.firstElementChild) say("Loading…");
    try {
      const text = await (await ask(this.getAttribute("src"))).text();
      if (mine !== this.loads) return;
      this.innerHTML = text;
      announce("loaded");
    } catch (error) {
      this.isStale = true;
      await explain(error, say);
    }
    this.ariaBusy = false;
  }
}
customElements.define("desk-fragment", Fragment);

const panelOf = (tab) => tab.getAttribute("aria-controls");
/** A list with `data-choice` keeps its choice from page to page. */
const memoryOf = (list) => list.dataset.choice ?? onThisPage("tab");

function show() {
  for (const list of findAll("[role=tablist]")) {
    const tabs = findAll("[role=tab]", list);
    const offered = tabs.filter((tab) => !tab.hidden).map(panelOf);
    const open = offered.find((id) => id === recall(memoryOf(list))) ?? offered[0];
    for (const tab of tabs) {
      tab.ariaSelected = panelOf(tab) === open;
      for (const each of findAll(`#${panelOf(tab)}, [data-for-tab=${panelOf(tab)}]`)) each.hidden = panelOf(tab) !== open;
    }
  }
  for (const fragment of findAll("desk-fragment")) fragment.load();
}

export function openTab(id) {
  remember(memoryOf(find(`[aria-controls=${id}]`).closest("[role=tablist]")), id);
  show();
  announce("rows");
}

on("click", "[role=tab]", (tab) => openTab(tab.getAttribute("aria-controls")));
listen("refreshed", () => {
  for (const fragment of findAll("desk-fragment")) fragment.isStale = true;
  show();
});
show();
