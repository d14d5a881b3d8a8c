// Tabs within a page, and parts of it that are fetched only once they are in view.

import { announce, find, findAll, html, isShown, listen, on } from "./dom.js";
import { onThisPage, recall, remember } from "./memory.js";
import { ask, explain } from "./server.js";

class Fragment extends HTMLElement {
  isStale = true;

  async load() {
    if (!this.isStale || !isShown(this)) return;
    this.isStale = false;
    const say = (text) => this.replaceChildren(html("p", { class: "empty" }, text));
    say("Loading…");
    try {
      this.innerHTML = await (await ask(this.getAttribute("src"))).text();
      announce("loaded");
    } catch (error) {
      this.isStale = true;
      await explain(error, say);
    }
  }
}
customElements.define("desk-fragment", Fragment);

function show() {
  const tabs = findAll("[role=tab]");
  const panelOf = (tab) => tab.getAttribute("aria-controls");
  const open = tabs.map(panelOf).find((id) => id === recall(onThisPage("tab"))) ?? tabs.map(panelOf)[0];
  for (const tab of tabs) {
    tab.ariaSelected = panelOf(tab) === open;
    find(`#${panelOf(tab)}`).hidden = panelOf(tab) !== open;
  }
  for (const element of findAll("[data-for-tab]")) element.hidden = element.dataset.forTab !== open;
  for (const fragment of findAll("desk-fragment")) fragment.load();
}

export function openTab(id) {
  remember(onThisPage("tab"), id);
  show();
  announce("rows");
}

on("click", "[role=tab]", (tab) => openTab(tab.getAttribute("aria-controls")));
listen("refreshed", () => {
  for (const fragment of findAll("desk-fragment")) fragment.isStale = true;
  show();
});
show();
