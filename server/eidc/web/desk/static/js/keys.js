// The keyboard. A control names its keys in `data-keys`; what has no control is bound here. `?` lists both.

import { find, findAll, html, isShown, on } from "./dom.js";

const NAMES = { ArrowUp: "↑", ArrowDown: "↓", ArrowLeft: "←", ArrowRight: "→", " ": "Space" };
const TEXT_FIELDS = "textarea, input:not([type=checkbox], [type=radio])";
const bindings = [];
const nameOf = (key) => NAMES[key] ?? key.replace(/^[A-Z]$/, "⇧$&");

/** With `when`, the keys are taken from the other bindings while that holds, and are left to them otherwise. */
export function bind(group, keys, title, act, when) {
  bindings[when ? "unshift" : "push"]({ group, keys, title, act, when });
}

function controls() {
  return findAll("[data-keys]").map((control) => ({
    group: control.closest("[data-key-group]").dataset.keyGroup,
    keys: control.dataset.keys.split(" "),
    title: control.title || control.textContent.trim(),
    act: isShown(control) ? () => operate(control) : undefined,
  }));
}

function operate(control) {
  if (control.matches("select")) {
    const choices = [...control.options].filter((option) => option.value !== "other");
    control.value = choices[(choices.indexOf(control.selectedOptions[0]) + 1) % choices.length].value;
    for (const type of ["input", "change"]) control.dispatchEvent(new Event(type, { bubbles: true }));
  } else if (control.matches("input")) control.select();
  else control.click();
}

/** A key can have a meaning in each of several views, and only the first that is at hand acts. */
const meaningOf = (key, among) => among.find(({ keys, act, when }) => act && keys.includes(key) && (!when || when()));

function belongsToFocus({ target, key }) {
  if (target.matches("select")) return key.length > 1 || key === " ";
  if (key === " ") return target.matches("button, input");
  return key === "Enter" && target.matches("a, button, th");
}

addEventListener("keydown", (event) => {
  const hasModifier = (event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState("AltGraph");
  if (hasModifier || event.defaultPrevented || find("dialog[open]")) return;
  // A dialog that has just closed keeps the focus until the next frame.
  const isFocused = isShown(event.target);
  if (isFocused && event.target.matches(TEXT_FIELDS)) {
    if (event.key === "Escape" || (event.key === "Enter" && event.target.matches("[data-filter]"))) event.target.blur();
    return;
  }
  const found = meaningOf(event.key, [...controls(), ...bindings]);
  if (found && !(isFocused && belongsToFocus(event))) {
    event.preventDefault();
    found.act(event.key, event);
  }
});

on("click", "[data-open=keys]", () => {
  const all = [...controls(), ...bindings];
  const groups = Map.groupBy(all, ({ group }) => group);
  const line = (each) => {
    const keys = each.keys.map((key) => html("kbd", { class: meaningOf(key, all) === each ? "acts" : "" }, nameOf(key)));
    return html("div", {}, html("dt", {}, ...keys), html("dd", {}, each.title));
  };
  const sections = [...groups].map(([group, lines]) =>
    html("section", {}, html("h3", {}, group), html("dl", {}, ...lines.map(line))),
  );
  find(".key-list").replaceChildren(...sections);
});
