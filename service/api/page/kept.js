// Keeps models in the browser's storage, so that no edit is lost when a tab closes or another model opens.

const FORMAT = 1;
const PREFIX = `sidesway model ${location.pathname} `;
const OF_THIS_TAB = `sidesway open model ${location.pathname}`;
const EARLIER_DRAFT = `sidesway draft ${location.pathname}`; // where earlier releases kept the tab's one text

const newId = () => `${Date.now()}${Math.random()}`;

/** Makes a model's record. `jobs` are the ids of the jobs run from it, and `keep` adds its `text`. */
export const newModel = (jobs = []) => ({ format: FORMAT, id: newId(), edited: false, jobs });

/** Returns the result of calling `use`, or null if the browser's storage is full or switched off. */
function orNull(use) {
  try {
    return use();
  } catch {
    return null;
  }
}

const stored = (id) => orNull(() => JSON.parse(localStorage.getItem(PREFIX + id)));
export const forget = (id) => localStorage.removeItem(PREFIX + id);

/** Returns every model that is kept, newest first. */
export const keptModels = () =>
  (orNull(() => Object.keys(localStorage)) ?? [])
    .map((key) => key.startsWith(PREFIX) && stored(key.slice(PREFIX.length)))
    .filter((model) => model?.format === FORMAT)
    .sort((one, other) => other.saved - one.saved);

/** Stores a model with these `changes`, and returns whether there was room for it. */
export function keep(model, changes) {
  // If another tab has changed this model meanwhile, both versions are kept.
  if ((stored(model.id)?.text ?? model.text) !== model.text) model.id = newId();
  return orNull(() => {
    const record = { ...model, ...changes, saved: Date.now() };
    localStorage.setItem(PREFIX + model.id, JSON.stringify(record));
    sessionStorage.setItem(OF_THIS_TAB, model.id);
    sessionStorage.removeItem(EARLIER_DRAFT);
    return Object.assign(model, record);
  });
}

/** Forgets a model that is being closed, if it is an example or a file that nobody has edited. */
export function leave({ id }) {
  if (stored(id)?.edited === false) forget(id);
}

/** Returns the model that this tab had before a reload or, in a new tab, the newest one. */
export function lastModel() {
  const text = orNull(() => sessionStorage.getItem(EARLIER_DRAFT));
  if (text) return { ...newModel(), edited: true, text };
  return stored(orNull(() => sessionStorage.getItem(OF_THIS_TAB))) ?? keptModels()[0] ?? newModel();
}
