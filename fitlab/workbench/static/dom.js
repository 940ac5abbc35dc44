// Elements and dialogs. Text from a file only ever becomes a text node.

export const $ = (selector, within = document) => within.querySelector(selector);
export const $$ = (selector, within = document) => [...within.querySelectorAll(selector)];

export function make(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-") || name === "role") element.setAttribute(name, value);
    else element[name] = value;
  }
  element.append(...children.filter((child) => child || child === 0));
  return element;
}

export const button = (text, onclick, more = {}) =>
  make("button", { type: "button", onclick, ...more }, text);

// `html` comes from the server's templates, which escape all that they are given.
export const said = (html, className, tag = "p") => make(tag, { innerHTML: html, className });

export const inWords = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

export function dialog(title, ...content) {
  const element = $("#dialog");
  element.replaceChildren(make("h2", { id: "dialog-title" }, title), ...content);
  if (!element.open) element.showModal();
}

export const closeDialog = () => $("#dialog").close();

// A dialog's form. It closes when it is sent, and then `act` runs.
export function asking(verb, act, ...content) {
  const onsubmit = (event) => {
    event.preventDefault();
    closeDialog();
    act();
  };
  const send = make("button", { className: "primary" }, verb);
  const actions = make("p", { className: "actions" }, send, button("Cancel", closeDialog));
  return make("form", { onsubmit, autocomplete: "off" }, ...content, actions);
}

// Redraws part of the page, and gives the focus back to the control with the same id.
export function keepingFocus(redraw) {
  const id = document.activeElement?.id;
  redraw();
  if (id && document.activeElement?.id !== id) {
    document.getElementById(id)?.focus({ preventScroll: true });
  }
}

export function offer(blob, name) {
  const href = URL.createObjectURL(blob);
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
