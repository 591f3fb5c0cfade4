// The draft is the job document that is being edited. The tables, the forms and the JSON all show this one
// object, and each of them changes only the keys that it shows.

import { hasDuplicateKey, isObject, layOut, parse } from "./json.js";
import { keep, lastModel, leave } from "./kept.js";

const MOST_UNDONE = 50; // the edits that can be undone
const MOST_JOBS = 100; // the jobs that a model remembers as having been run from it

/** The states to which Undo and Redo lead, with the nearest last. */
export const states = { undo: [], redo: [] };
let lastPlace; // the field in which the last edit was typed
let isKept = true; // whether the browser has stored the draft as it is now
let written = ""; // the draft's text; null after an edit, since laying it out at each keystroke is slow

export const draft = {
  /** The JSON that is sent. It stays as it was typed, until a table or a form changes the document. */
  get text() {
    return (written ??= layOut(this.job));
  },
  job: null, // the parsed document; null while tables cannot show the text without loss
  model: lastModel(), // the record under which the browser keeps the draft (kept.js)
  lastRun: null, // the `id` and the `text` of the job that Run made last
  onChange() {},
};

function read(text) {
  try {
    const job = parse(text);
    return isObject(job) && !hasDuplicateKey(text) ? job : null;
  } catch {
    return null;
  }
}

/** Stores the draft in the browser. Returns false if it has edits for which there is no room. */
export function store() {
  if (!draft.text && !draft.model.edited) return true;
  isKept ||= Boolean(keep(draft.model, { text: draft.text, name: `${valueAt(["name"]) ?? ""}` }));
  return isKept || !draft.model.edited;
}

function changed(text) {
  [written, isKept] = [text, false];
  draft.onChange();
}

/** Saves the present state for Undo. Successive keystrokes in one `place` are undone together. */
function remember(place) {
  if (!place || place !== lastPlace) states.undo.push({ text: draft.text, model: draft.model });
  states.undo.splice(0, states.undo.length - MOST_UNDONE);
  states.redo.length = 0;
  lastPlace = place;
}

/** Returns false if the user would rather stay with a model whose edits cannot be kept. */
function mayLeaveFor(model) {
  if (model === draft.model) return true;
  if (!store() && !confirm("The browser has no room to keep your edits. Leave this model all the same?"))
    return false;
  leave(draft.model);
  return true;
}

function goTo({ text, model }) {
  [draft.job, draft.model, lastPlace] = [read(text), model, null];
  changed(text);
}

/** Puts another model in the editor, and returns whether it did. */
export function open(text, model) {
  if (!mayLeaveFor(model)) return false;
  remember();
  goTo({ text, model });
  return true;
}

export function setText(text, place) {
  remember(place);
  [draft.job, draft.model.edited] = [read(text), true];
  changed(text);
}

/** Calls `change`, which alters `draft.job`, as an edit that can be undone. */
export function edit(change, place) {
  remember(place);
  amend(change);
}

/** Alters `draft.job` as a part of the last edit, so that one Undo takes back both. */
export function amend(change) {
  change();
  draft.model.edited = true;
  changed(null);
}

/** Takes one step back or forward. `way` is "undo" or "redo". */
export function travel(way) {
  const [from, to] = [states[way], way === "undo" ? states.redo : states.undo];
  if (!from.length || !mayLeaveFor(from.at(-1).model)) return;
  to.push({ text: draft.text, model: draft.model });
  goTo(from.pop());
}

/** Notes that the job `id` was run from this `text` of a model. */
export function noteRun(id, text, model) {
  model.jobs = [...model.jobs, id].slice(-MOST_JOBS);
  [draft.lastRun, isKept] = [{ id, text }, false];
  store();
}

written = draft.model.text ?? "";
draft.job = read(written);
isKept = Boolean(draft.model.saved);
addEventListener("visibilitychange", store);
addEventListener("beforeunload", (event) => store() || event.preventDefault());

export const is3d = () => valueAt(["model_3d"]) !== undefined;

/** Returns the path of a place in the draft's model, whether that is plane or 3D. */
export const inModel = (...steps) => [is3d() ? "model_3d" : "model", ...steps];

const child = (parent, key) =>
  parent instanceof Object && Object.hasOwn(parent, key) ? parent[key] : undefined;

export const valueAt = (path, root = draft.job) => path.reduce(child, root);

/** Returns the rows of a table in the model, without any that is not an object. */
export const rowsOf = (...path) => Object.values(valueAt(inModel(...path)) ?? {}).filter(isObject);

/**
 * Sets the value at a path, and makes the objects that lead to it. An undefined `value` removes the key, and
 * with it any object that is left empty.
 */
export function put([key, ...rest], value, root = draft.job) {
  if (rest.length) {
    const fits = typeof rest[0] === "number" ? Array.isArray : isObject;
    const inner = fits(child(root, key)) ? root[key] : {};
    if (value === undefined && inner !== root[key]) return;
    put(rest, value, inner);
    value = Object.keys(inner).length || Array.isArray(root) ? inner : undefined;
  }
  if (value === undefined) delete root[key];
  else Object.defineProperty(root, key, { value, enumerable: true, writable: true, configurable: true });
}
