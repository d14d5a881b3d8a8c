// Buttons and dialogs that change something, as the templates declare them.

import { find, on } from "../dom.js";
import { clearForm } from "../memory.js";
import { tell } from "./notice.js";
import { chosenKeys, untickAll } from "../tables/rows.js";
import { edit, goTo } from "./queue.js";

export const valuesOf = (form) => Object.fromEntries(new FormData(form));

async function post(element, fields, refused) {
  const takesChosen = element.dataset.with === "chosen";
  const isSaved = await edit(
    element.dataset.post,
    { ...(takesChosen && { reading: chosenKeys() }), ...fields },
    refused,
  );
  if (isSaved && takesChosen) untickAll();
  return isSaved;
}

/** The dialog stays open, with what was typed, until the server has taken it. */
export async function submit(form, fields) {
  if (form.ariaBusy === "true") return;
  showRefusal(form, "");
  form.ariaBusy = true;
  const isSaved = await post(form, fields, (reason) => showRefusal(form, reason));
  form.ariaBusy = false;
  if (!isSaved) return;
  form.closest("dialog").close();
  clearForm(form);
}

export function showRefusal(form, reason) {
  const line = find(":scope > .refusal", form);
  line.textContent = reason;
  line.hidden = !reason;
  if (reason && !form.closest("dialog").open) tell(reason, "refused");
}

on("click", "button[data-post]", (button) => post(button, {}));
on("submit", "form[data-post]", (form, event) => {
  event.preventDefault();
  if (!("ownSubmit" in form.dataset)) submit(form, valuesOf(form));
});
on("click", "[data-open]", (button) => {
  const dialog = find(`#${button.dataset.open}`);
  dialog.showModal();
  if (find("form", dialog)) showRefusal(find("form", dialog), "");
  if (!find("input, select", dialog)) find("button.primary", dialog)?.focus();
});
on("click", "[data-close]", (button) => button.closest("dialog").close());
on("change", "select[data-go]", (select) => goTo(select.value));
