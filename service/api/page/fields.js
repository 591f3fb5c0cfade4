// The inputs of the forms and the tables. Each has its place in the document as `data-pointer`.

import { json } from "./api.js";
import { textOf, valueOf } from "./cells.js";
import { element, fill, option, options } from "./dom.js";
import { draft, edit, put, valueAt } from "./draft.js";
import { oneLine, pointerOf } from "./json.js";
import { SUGGESTIONS } from "./layout.js";
import { renaming } from "./names.js";
import { withUnit } from "./tables.js";

const MOST_SUGGESTED = 200;

let catalogue;

/** Fills the list of suggestions under a field. For a profile or a section it has the whole catalogue. */
async function suggest(key, input) {
  const own = options(SUGGESTIONS[key]().slice(0, MOST_SUGGESTED));
  fill("suggestions", ...own);
  if (key !== "profile" && key !== "section") return;
  catalogue ??= await json("v1/profiles").catch(() => undefined); // the check of the model reports a failure
  const profile = ({ name, depth, width, unit }) => option(name, `${depth} × ${width} ${unit}`);
  if (catalogue && input === document.activeElement)
    fill("suggestions", ...own, ...catalogue.items.map(profile));
}

/** Writes a cell's text at `path` in `root`. A checkbox that repeats the `inherited` value is left out. */
export function writeCell({ path, kind }, text, root, inherited) {
  const value = valueOf(kind, text, valueAt(path, root) ?? inherited);
  const isNeedless = kind.isCheckbox && oneLine(value) === oneLine(inherited ?? kind.unchecked);
  put(path, isNeedless ? undefined : value, root);
}

/**
 * Makes a text field or a checkbox. `own()` gives its value, `inherited()` the value that holds while it is
 * empty, and `write(text)` stores it. If it `names` a node, member, section or loading, references follow it.
 */
export function control({ key, kind, names, own, inherited, write }) {
  const typed = { autocomplete: "off", autocapitalize: "off", spellcheck: false, size: 1 };
  const input = element("input", kind.isCheckbox ? { type: "checkbox" } : typed);
  let rename;
  input.refresh = () => {
    if (kind.isCheckbox) input.checked = textOf(kind, own() ?? inherited()) === "yes";
    else Object.assign(input, { value: textOf(kind, own()), placeholder: textOf(kind, inherited()) });
  };
  input.oninput = () => {
    if (kind.isCheckbox) return edit(() => write(input.checked ? "yes" : "no"));
    rename ??= names && own() !== undefined ? renaming(names, `${own()}`) : (text) => text;
    edit(() => write(rename(input.value)), input);
  };
  input.onchange = input.refresh; // shows the text as it was understood
  input.onblur = () => (rename = undefined);
  if (Object.hasOwn(SUGGESTIONS, key)) {
    input.setAttribute("list", "suggestions");
    input.onfocus = () => suggest(key, input);
  }
  input.refresh();
  return input;
}

/** Makes a labelled field of a form, for the place at `path` in the draft. */
export function formField(field) {
  const { label, unit, path, kind, hint, inherited = () => undefined, key = path.at(-1) } = field;
  const write = (text) => writeCell(field, text, draft.job, inherited());
  const input = control({ ...field, key, own: () => valueAt(path), inherited, write });
  input.id = `${pointerOf(path)} ${key}`.replaceAll(" ", "-");
  input.dataset.pointer = pointerOf(path);
  const about = hint && element("small", { id: `${input.id}-hint` }, hint);
  if (about) input.setAttribute("aria-describedby", about.id);
  const caption = element("label", { htmlFor: input.id }, withUnit(label, unit));
  return element(kind.isCheckbox ? "div.field.checkbox" : "div.field", caption, input, about);
}

/** Makes a list of further columns or properties, which calls `add` with the key of the chosen one. */
export function adder(title, ariaLabel, columns, add) {
  const offered = columns.map(({ key, label }) => option(key, label));
  const onchange = ({ target }) => add(target.value);
  return offered.length > 0 && element("select", { ariaLabel, onchange }, option("", title), ...offered);
}
