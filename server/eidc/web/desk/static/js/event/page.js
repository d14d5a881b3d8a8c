// The event page: defining switches, the dialogs that need more than a form, and the waveforms.

import { showRefusal, submit, valuesOf } from "../server/actions.js";
import { find, listen, on } from "../dom.js";
import { bind } from "../keys.js";
import { cursorRow } from "../tables/rows.js";
import { explain } from "../server/parts.js";
import { edit, eventUrl, whenSaved } from "../server/queue.js";
import { send } from "../server/requests.js";
import "./waveforms/panel.js";

on("click", "button.switch", async (button) => {
  const isOn = button.ariaPressed !== "true";
  const fields = { reading: button.closest("tr").dataset.key, value: button.name, to: isOn ? "on" : "off" };
  button.ariaPressed = isOn;
  if (!(await edit(eventUrl(button.dataset.operation ?? "defining"), fields))) button.ariaPressed = !isOn;
});

on("click", "[data-map-close-up]", (button) => {
  button.ariaPressed = find(".globe desk-map").toggleAttribute("close-up");
});

function setUpSwitches() {
  for (const [key, name] of [
    ["t", "time"],
    ["z", "azimuth"],
    ["s", "slowness"],
  ]) {
    bind("Readings", [key], `Switch whether the ${name} defines`, () =>
      cursorRow()?.querySelector(`[name=${name}]`)?.click(),
    );
  }

  bind("Readings", ["K"], "Switch whether the station counts in its magnitude", () =>
    cursorRow()?.querySelector("[data-operation=magnitude]")?.click(),
  );
}

/** Only the fields that the analyst has typed in are sent. The others follow the reading, whoever changes it. */
function setUpEditing() {
  const form = find("#edit form");
  const dialog = form.closest("dialog");
  let key;
  let shown = {};
  const typed = () => Object.entries(valuesOf(form)).filter(([name, value]) => value !== shown[name]);

  function fill(kept = {}) {
    const row = find(`.readings [data-key="${key}"]`);
    if (!row) return;
    find("h2", form).textContent = `Edit ${find("th", row).textContent} ${row.dataset.phase}`;
    for (const name of Object.keys(valuesOf(form))) {
      const control = form.elements[name];
      if (name in kept) continue;
      control.value = row.getAttribute(`data-${name}`) ?? "";
      if (control.selectedIndex < 0) control.selectedIndex = 0;
      shown[name] = control.value;
    }
  }

  on("click", "[data-open=edit]", () => {
    if (!cursorRow()) return dialog.close();
    [key, shown] = [cursorRow().dataset.key, {}];
    fill();
    form.elements.phase.select();
    whenSaved();
  });
  listen("refreshed", () => dialog.open && fill(Object.fromEntries(typed())));
  form.addEventListener("submit", () => submit(form, { reading: key, ...Object.fromEntries(typed()) }));
}

/** Keep is offered only for the very choices, and the very version of the event, whose solution is in view. */
function setUpRelocation() {
  const form = find("#relocate form");
  const [preview, keep] = [find(".preview", form), find("button.primary", form)];
  let latest = 0;
  let previewed;

  async function show() {
    const mine = ++latest;
    keep.disabled = true;
    preview.ariaBusy = true;
    await whenSaved();
    previewed = find("#event").dataset.version;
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
    form.reset();
    find(":checked", form).focus();
    show();
  });
  form.addEventListener("input", ({ target }) => {
    if (target.name === "depth_km") form.elements.depth.value = "fixed";
    showRefusal(form, "");
    show();
  });
  listen("refreshed", () => form.closest("dialog").open && previewed !== find("#event").dataset.version && show());
}

if (find("#edit")) {
  setUpSwitches();
  setUpEditing();
  setUpRelocation();
}
