// Forms hold options as text; the server makes values of them.

import { $, $$, make } from "./dom.js";

export const fieldsOf = (form) => $$("[name]", form);

export function textOf(field) {
  if (field.matches("fieldset")) return $$(":checked", field).map((box) => box.value).join("; ");
  return field.type === "checkbox" ? (field.checked ? "yes" : "no") : field.value;
}

// `lists` has the choices that depend on the file or the project, such as headers.
export function fill(form, texts, lists = {}) {
  for (const field of fieldsOf(form)) {
    const text = texts[field.name] ?? field.dataset.default ?? "";
    const chosen = (field.matches("fieldset") ? text.split("; ") : [text]).filter(Boolean);
    const list = field.dataset.list;
    if (list) offerChoices(field, [...new Set([...(lists[list] ?? []), ...chosen])]);
    if (field.matches("fieldset")) {
      for (const box of $$("input", field)) box.checked = chosen.includes(box.value);
    } else if (field.type === "checkbox") field.checked = text === "yes";
    else if (field.value !== text) field.value = text;
  }
  const used = $$(".folded [name]", form).filter(
    (field) => ![undefined, "", "no", field.dataset.default].includes(texts[field.name]),
  );
  for (const note of $$(".in-use", form)) note.textContent = used.length ? `(${used.length} set)` : "";
}

function offerChoices(field, choices) {
  const key = JSON.stringify(choices);
  if (field.dataset.offered === key) return;
  field.dataset.offered = key;
  if (field.matches("select")) {
    field.replaceChildren(...["", ...choices].map((choice) => new Option(choice, choice)));
    return;
  }
  const box = (value) => make("label", {}, make("input", { type: "checkbox", value }), ` ${value}`);
  field.replaceChildren($("legend", field), ...choices.map(box));
}

// `changed` gets the name and text of a field that is left, sent with Enter, or chosen from.
export function watch(form, changed) {
  form.onsubmit = (event) => event.preventDefault();
  form.onchange = (event) => {
    const field = event.target.closest("[name]");
    changed(field.name, textOf(field));
  };
}

// Leads from an option that a message names to its field.
export function reveal(name) {
  const field = $(`#work [name="${name}"], #about-form [name="${name}"]`);
  if (!field) return;
  field.closest("dialog")?.showModal();
  field.closest("details")?.setAttribute("open", "");
  ($("input", field) ?? field).focus();
}
