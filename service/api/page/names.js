// Finds the names in the draft and the references to them, so that a name can be changed or repaired.

import { json, posting } from "./api.js";
import { draft, inModel, put, rowsOf, valueAt } from "./draft.js";
import { isObject, pointerOf } from "./json.js";
import { writtenIds } from "./written.js";

/** For each sort of name, the pattern of the JSON Pointers whose values refer to such a name. */
const REFERRING = {
  node: /\/(node|(between|joint_order|nodes)\/\d+|members\/\d+\/(start|end))$/,
  member: /\/(member|path\/\d+)$/,
  section: /\/section(\/\d+)?$/,
  loading: /\/(case|under|envelopes\/[^/]+\/\d+)$/,
};
/** The pattern of the pointers of objects whose keys are load cases. */
const KEYED_BY_CASE = /\/(combinations\/[^/]+|weight_from|mass_from|stiffness_from|min_base_shear)$/;

const keysOf = (key) => Object.keys(valueAt(inModel(key)) ?? {});
const loadsOf = (form) => keysOf(form).flatMap((key) => (key.endsWith("loads") ? rowsOf(form, key) : []));
const loads = () => [...rowsOf("loads"), ...loadsOf("beam"), ...loadsOf("building")];
export const cases = () => [...new Set(loads().map((load) => `${load.case ?? "default"}`))];

/** Returns the names of one sort. A `loading` is a load case or a combination. */
export function namesOf(sort) {
  if (sort === "loading") return [...cases(), ...keysOf("combinations")];
  if (sort === "section" || sort === "material") return keysOf(`${sort}s`);
  return [...rowsOf(`${sort}s`).flatMap(({ id }) => (id === undefined ? [] : `${id}`)), ...writtenIds(sort)];
}

/** Calls `visit` with each value of the model and the analysis, its pointer, and a function to replace it. */
function walk(visit, holder = draft.job, above = "") {
  for (const key of above ? Object.keys(holder) : [...inModel(), "analysis"]) {
    const [value, pointer] = [holder[key], above + pointerOf([key])];
    visit(value, pointer, (other) => (holder[key] = other));
    if (value instanceof Object) walk(visit, value, pointer);
  }
}

/** Returns, for each place that refers to a name, a function that writes another name there. */
function referencesTo(sort, name) {
  const found = [];
  walk((value, pointer, replace) => {
    if (!isObject(value)) return `${value}` === name && REFERRING[sort].test(pointer) && found.push(replace);
    if (sort !== "loading" || !KEYED_BY_CASE.test(pointer) || !Object.hasOwn(value, name)) return;
    const factors = Object.entries(value);
    found.push((other) => {
      for (const key of Object.keys(value)) delete value[key];
      for (const [key, factor] of factors) put([key === name ? other : key], factor, value);
    });
  });
  if (sort === "loading" && name === "default")
    found.push(...loads().flatMap((load) => ("case" in load ? [] : (other) => (load.case = other))));
  return found;
}

export function unusedName(wanted, isTaken) {
  let name = wanted;
  for (let copy = 2; isTaken(name); copy++) name = `${wanted} (${copy})`;
  return name;
}

/**
 * Returns a function that takes each text typed over the name `old`, moves the references to it, and returns
 * the name to use. The references are found only once, so typing "B12" does not take over those to "B1".
 */
export function renaming(sort, old) {
  const others = namesOf(sort);
  if (others.includes(old)) others.splice(others.indexOf(old), 1);
  const references = others.includes(old) ? [] : referencesTo(sort, old);
  return (text) => {
    if (!references.length) return text;
    const name = unusedName(text.trim() || old, (one) => others.includes(one));
    for (const refer of references) refer(name);
    return name;
  };
}

/** Returns whether a name is in the catalogue of profiles. Only the service knows all their spellings. */
async function isProfile(profile) {
  const nodes = [0, 1].map((id) => ({ id, x: id, y: 0 }));
  const members = [{ id: 0, start: 0, end: 1, profile, E: 1 }];
  const job = { model: { units: { force: "kN", length: "m" }, nodes, members } };
  return (await json("v1/validate", posting(JSON.stringify(job)))).valid;
}

/**
 * Returns functions that repair references to unknown names, as the import of tables does. A name that
 * differs from just one other only in letter case means that one, and a profile's name becomes a new section.
 */
export async function repairs() {
  const [changes, unknownSections] = [[], new Set()];
  for (const sort of ["node", "member", "section"]) {
    const alike = Map.groupBy(namesOf(sort), (name) => name.toLowerCase());
    walk((value, pointer, replace) => {
      if (typeof value !== "string" || !REFERRING[sort].test(pointer)) return;
      const [name, ...more] = alike.get(value.toLowerCase()) ?? [];
      if (name && name !== value && !more.length) changes.push(() => replace(name));
      if (!name && sort === "section" && /^[a-z].*\d/i.test(value)) unknownSections.add(value);
    });
  }
  // The grade of a steel changes no result, so a new section takes that of another profile.
  const usual = /^(ft|in)/.test(valueAt(inModel("units", "length"))) ? "A992" : "S355";
  const material = rowsOf("sections").find((one) => one.profile && one.material)?.material ?? usual;
  for (const profile of unknownSections)
    if (await isProfile(profile))
      changes.push(() => put(inModel("sections", profile), { profile, material }));
  return changes;
}
