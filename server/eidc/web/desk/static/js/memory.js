// What the server does not keep, and a reload must not lose: half-typed text, choices of view, chosen rows.

import { findAll, on } from "./dom.js";

export const recall = (name, otherwise) => JSON.parse(sessionStorage.getItem(name)) ?? otherwise;
export const remember = (name, value) => sessionStorage.setItem(name, JSON.stringify(value));
export const forget = (name) => sessionStorage.removeItem(name);
export const onThisPage = (name) => `${location.pathname} ${name}`;

const nameOf = (control) => (control.dataset.remember === "everywhere" ? control.name : onThisPage(control.name));

export function clearForm(form) {
  form.reset();
  for (const control of findAll("[data-remember]", form)) forget(nameOf(control));
}

for (const control of findAll("[data-remember]")) control.value = recall(nameOf(control), control.value);
on("input", "[data-remember]", (control) => remember(nameOf(control), control.value));
