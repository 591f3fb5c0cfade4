// The functions that build the page's elements. Users' text enters only as text nodes and attribute values.

export const byId = (id) => document.getElementById(id);

const present = (children) => children.filter((child) => child || child === 0);

/**
 * Makes an HTML element from its tag with any classes, as in "p.facts", an optional object of properties, and
 * its children. Children that are false, null, undefined or empty are left out.
 */
export function element(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const { dataset, ...properties } = children[0]?.constructor === Object ? children.shift() : {};
  const made = Object.assign(document.createElement(tag), properties);
  if (classes.length) made.classList.add(...classes);
  Object.assign(made.dataset, dataset);
  made.append(...present(children));
  return made;
}

/** Makes an SVG element. */
export function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

export const button = (label, onclick, more) =>
  element("button", { type: "button", onclick, ...more }, label);
export const linkButton = (label, onclick) => button(label, onclick, { className: "link" });
export const removeButton = (what, onclick) => button("×", onclick, { ariaLabel: `Remove ${what}` });
export const option = (value, label = value) => element("option", { value }, label);
export const options = (values) => values.map((value) => option(value));

export const sentence = (code) => code[0].toUpperCase() + code.slice(1).replaceAll("_", " ");
export const when = (time) =>
  new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

export const hide = (...ids) => ids.forEach((id) => (byId(id).hidden = true));
export const empty = (...ids) => ids.forEach((id) => byId(id).replaceChildren());

/** Replaces an element's children. The focus passes from a child to the new one with the same `data-key`. */
export function fill(id, ...children) {
  const box = byId(id);
  const focused = box.contains(document.activeElement) && document.activeElement.dataset.key;
  box.replaceChildren(...present(children));
  if (focused) (box.querySelector(`[data-key="${CSS.escape(focused)}"]`) ?? box).focus();
}

/** Fills a select with the options in `first`, and then groups of names. It keeps its value if it can. */
export function offer(select, groups, ...first) {
  const { value } = select;
  const filled = Object.entries(groups).filter(([, names]) => names?.length);
  const group = ([label, names]) => element("optgroup", { label }, ...options(names));
  select.replaceChildren(...first, ...filled.map(group));
  select.value = value;
  if (select.selectedIndex < 0) select.selectedIndex = 0;
}

/** Shows a row of buttons, with the `current` one pressed. `tabs` holds each one's value and label. */
export function showTabs(id, tabs, current, choose) {
  const focused = byId(id).contains(document.activeElement);
  const tab = ([value, label]) =>
    button(label, () => choose(value), { value, ariaPressed: value === current });
  fill(id, ...tabs.map(tab));
  if (focused) byId(id).querySelector("[aria-pressed=true]")?.focus();
}
