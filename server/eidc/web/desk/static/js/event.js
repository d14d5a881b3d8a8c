// The event page: defining switches, the dialogs that need more than a form, and the waveforms.

import { showRefusal, submit, valuesOf } from "./actions.js";
import { find, on } from "./dom.js";
import { bind } from "./keys.js";
import { tell } from "./notice.js";
import { cursorRow } from "./rows.js";
import { edit, explain, send, whenSaved } from "./server.js";
import "./waveforms/section.js";

const home = `/events/${find("#event").dataset.event}`;

on("click", "button.switch", (button) => {
  const to = button.ariaPressed === "true" ? "off" : "on";
  button.ariaPressed = to === "on";
  const refused = (reason) => {
    button.ariaPressed = to !== "on";
    tell(reason, "refused");
  };
  edit(`${home}/defining`, { reading: button.closest("tr").dataset.key, value: button.name, to }, refused);
});

on("click", "[data-map-close-up]", (button) => {
  button.ariaPressed = find(".globe desk-map").toggleAttribute("close-up");
});

function setUpEditing() {
  for (const [key, name] of [
    ["t", "time"],
    ["z", "azimuth"],
    ["s", "slowness"],
  ]) {
    bind("Readings", [key], `Switch whether the ${name} defines`, () =>
      cursorRow()?.querySelector(`[name=${name}]`)?.click(),
    );
  }

  const form = find("#edit form");
  let before = {};
  on("click", "[data-open=edit]", () => {
    if (!cursorRow()) return form.closest("dialog").close();
    before = { ...cursorRow().dataset };
    find("h2", form).textContent = `Edit ${find("th", cursorRow()).textContent} ${before.phase}`;
    for (const name of Object.keys(valuesOf(form))) form.elements[name].value = before[name] ?? "";
    form.elements.phase.select();
  });
  form.addEventListener("submit", () => {
    const values = valuesOf(form);
    const ifChanged = (...names) => (names.some((name) => values[name] !== before[name]) ? names : []);
    const changed = [...ifChanged("phase"), ...ifChanged("time"), ...ifChanged("amplitude", "period")];
    submit(form, { reading: before.key, ...Object.fromEntries(changed.map((name) => [name, values[name]])) });
  });
}

/** Keep is offered only for the very choice of depth whose solution is in view. */
function setUpRelocation() {
  const form = find("#relocate form");
  const [preview, keep] = [find(".preview", form), find("button.primary", form)];
  let latest = 0;

  async function show() {
    const mine = ++latest;
    keep.disabled = true;
    preview.ariaBusy = true;
    showRefusal(form, "");
    await whenSaved();
    try {
      const { html } = await send(form.dataset.preview, valuesOf(form));
      if (mine !== latest) return;
      preview.innerHTML = html;
      keep.disabled = false;
    } catch (error) {
      if (mine !== latest) return;
      preview.replaceChildren();
      await explain(error, (reason) => showRefusal(form, reason));
    }
    preview.ariaBusy = false;
  }

  on("click", "[data-open=relocate]", () => {
    preview.replaceChildren();
    find(":checked", form).focus();
    show();
  });
  form.addEventListener("input", ({ target }) => {
    if (target.name === "depth_km") form.elements.depth.value = "fixed";
    show();
  });
}

if (find("#edit")) {
  setUpEditing();
  setUpRelocation();
}
