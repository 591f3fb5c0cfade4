// Describes the editor's tabs, with their fields and tables, and the documents from which new models start.

import { FLAG, HINGES, NAME, NAME_OR_NAMES, RANGE, VALUE, hingeAt, keyword, listOf, sizes } from "./cells.js";
import { sentence } from "./dom.js";
import { inModel, is3d, valueAt } from "./draft.js";
import { isObject } from "./json.js";
import { cases, namesOf } from "./names.js";
import { headingOf } from "./words.js";
import { writtenPart } from "./written.js";

const words = (text) => text.split(" ").filter(Boolean);
const in3d = (text) => (is3d() ? text : "");

const SUPPORTS = words("fixed pinned roller guided");

/** The usual types of load, each with the columns that it may have beside `case`. */
const LOAD_TYPES = {
  distributed: "member group wx wy wz from to axes",
  point: "member group at fx fy fz mx my mz axes",
  node: "node fx fy fz mx my mz",
  area: "panel qx qy qz",
  self_weight: "member group factor",
  settlement: "node ux uy uz rx ry rz",
  temperature: "member group uniform gradient",
  strain: "member group strain elongation",
};

/** The keys whose value is a keyword, each with its keywords. */
const KEYWORDS = {
  support: SUPPORTS,
  base: SUPPORTS,
  type: Object.keys(LOAD_TYPES),
  axes: words("global local projected"),
  axis: words("strong weak"),
  side: words("left right"),
  kind: words("dead live roof_live snow wind seismic"),
  "shape.type": words("rectangle I T box pipe circle"),
};

const each = (keys, kind) => words(keys).map((key) => [key, kind]);
/** The kind of cell (cells.js) of each key that does not simply hold a VALUE. */
const KINDS = new Map([
  ...each("id name start end node member panel section group case profile material", NAME),
  ...each("spans floors bays lines bays_x bays_y lines_x lines_y", RANGE),
  ...each("truss tension_only compression_only rigid inextensible reversible patterned", FLAG),
  ...Object.entries(KEYWORDS).map(([key, choices]) => [key, keyword(choices)]),
  ["hinges", HINGES],
  ["hinge_start", hingeAt("start")],
  ["hinge_end", hingeAt("end")],
]);
const SUPPORT_OR_FREE = keyword(SUPPORTS, "free");

/** The keys that hold an object whose own keys are columns, such as `shape.depth`. */
const NESTED = words("shape stiffness_factors end_springs rigid_ends");
const isNested = (table, key) => table.more.length > 0 && NESTED.includes(key);

/** Returns the keys of the columns that a row fills. */
export const keysIn = (table, row) =>
  Object.entries(row).flatMap(([key, value]) =>
    isNested(table, key) && isObject(value) ? Object.keys(value).map((inner) => `${key}.${inner}`) : key,
  );

/** Describes a column: its `label` and `unit`, its `path` in a row, and the `kind` of its cells. */
export function columnOf(table, key) {
  if (table.path[0] === "combinations") return { key, label: key, path: [key], kind: VALUE };
  const meant = table.path[0] === "loads" && ["start", "end"].includes(key) ? `moment_${key}` : key;
  const path = isNested(table, key.split(".")[0]) ? key.split(".") : [key.replace(/^hinge_.*/, "hinges")];
  const kind = key === "support" && table.form ? SUPPORT_OR_FREE : (KINDS.get(meant) ?? VALUE);
  return { key, path, kind, names: key === "id" && table.names, ...headingOf(meant, units()) };
}

const units = () => valueAt(inModel("units")) ?? {};
const nodes = () => namesOf("node");

/** For each key, a function that returns the values which its field suggests. */
export const SUGGESTIONS = {
  ...Object.fromEntries(Object.entries(KEYWORDS).map(([key, choices]) => [key, () => choices])),
  start: nodes,
  end: nodes,
  node: nodes,
  member: () => namesOf("member"),
  section: () => namesOf("section"),
  profile: () => [],
  case: cases,
  hinges: () => words("start end both none"),
  material: () => [...namesOf("material"), ...words("S235 S275 S355 A992 C25/30 C30/37")],
  force: () => words("kN N kip lbf tf kgf"),
  length: () => words("m mm cm ft in"),
};

const PROPERTIES = words(
  "E I A K profile material axis shape.type shape.width shape.depth shape.diameter shape.thickness " +
    "shape.web_thickness shape.flange_thickness G shear_area alpha depth unit_weight density " +
    "group hinges truss tension_only compression_only rigid foundation stiffness_factors.I " +
    "end_springs.start end_springs.end rigid_ends.start rigid_ends.end",
);

/**
 * Describes a table that lies at `path` in the model. It shows `columns`, and any other key that a row has.
 * The `options` are:
 * - `more`: further columns that the user may add; `hint`: a line of help.
 * - `named`: for an object of named entries, the word from which a new entry's name is made.
 * - `names`: the sort of thing that its names or ids stand for, so that references follow a renaming.
 * - `implied()`: names that have a row even if the document has no entry for them.
 * - `inherited(row, path, name)`: the value that holds while a cell is empty.
 * - `complete(row)`: fills in what follows from a row's other cells.
 * - `only(row)`: picks the rows to show. Rows can then be added only if `given()` says what they start as.
 */
function table(title, path, columns, options) {
  return { title, path: words(path), columns: () => words(columns), more: [], ...options };
}

const SECTIONS = table("Sections", "sections", "profile material E I A", {
  more: PROPERTIES,
  hint: "Give a profile and a material, or E and I. A value may have its own unit: 200 GPa.",
  named: "section",
  names: "section",
});
const COMBINATIONS = table("Combinations", "combinations", "", {
  columns: cases,
  hint: "The factor on each load case.",
  named: "combination",
  names: "loading",
});
const CASES = table("Load cases", "cases", "kind reversible patterned", {
  hint: "Rename a case here, and its loads follow.",
  named: "case",
  names: "loading",
  implied: cases,
});
export const LOADS = {
  ...table("Loads", "loads", "type case member wy node fx fy"),
  get more() {
    const plane = "at mz wx group from to axes ux uy rz uniform gradient factor strain elongation";
    return words(`${plane} ${in3d("wz fz mx my uz panel qx qy qz")}`);
  },
  hint: "Loads act along the model's axes, so gravity is negative. A point load needs its distance.",
  /** Gives a load without a type the only type that has all its columns. */
  complete(load) {
    const fits = (type) => Object.keys(load).every((key) => words(`case ${LOAD_TYPES[type]}`).includes(key));
    const [type, other] = Object.keys(LOAD_TYPES).filter(fits);
    if (type && !other) load.type = type;
  },
};

/** Describes the table of the nodes or members or, with a `form`, of changes to those that the form makes. */
export function partsTable(sort, form) {
  const more = sort === "node" ? ["mass"] : [...PROPERTIES, ...words(in3d("roll I_minor J"))];
  const [place, usual] =
    sort === "node" ? [`id x y ${in3d("z")}`, "support"] : ["id start end", "section hinges"];
  const inherited = (row, path, id) => {
    const written = (form && writtenPart(sort, `${id}`)?.keys) || {};
    const section = valueAt(inModel("sections", `${row.section ?? written.section}`));
    return valueAt(path, written) ?? valueAt(path, section ?? {});
  };
  if (form) {
    const hint = `Click a ${sort} in the drawing, or type its name here.`;
    return table(`Changed ${sort}s`, `${form} ${sort}s`, usual, { more, hint, named: sort, form, inherited });
  }
  const hint = "Rows can be pasted from a spreadsheet, with or without their headings.";
  const title = sort === "node" ? "Nodes" : "Members";
  return table(title, `${sort}s`, `${place} ${usual}`, { more, hint, names: sort, inherited });
}

const field = (label, path, kind, hint) => ({ label, path: inModel(...words(path)), kind, hint });

export const headingFields = () => [
  { label: "Name", path: ["name"], kind: NAME },
  field("Force unit", "units force", NAME),
  field("Length unit", "units length", NAME),
];

/** Describes the field of a list of sizes. `key` is what the document calls one size. */
function lengths(label, path, key, hint = "Such as 6, 8, 6 or 3×6") {
  return { ...field(label, path, sizes(key), hint), unit: units().length };
}

function beamTab() {
  const hint = "Down is negative. A distance counts from the span's left end. Blank spans means all.";
  const supports = "Blank is a pin, then rollers. Or: fixed, roller, free";
  return {
    title: "Beam",
    fields: () => [
      lengths("Spans", "beam spans", "length"),
      field("Section", "beam section", NAME_OR_NAMES, "One, or one for each span"),
      field("Supports", "beam supports", listOf(SUPPORT_OR_FREE), supports),
    ],
    tables: [table("Span loads", "beam loads", "wy fy at spans case", { hint }), SECTIONS],
  };
}

function buildingTab() {
  const entries = (key, plane, space, hint) =>
    table(sentence(key), `building ${key}`, is3d() ? space : plane, { hint });
  const bays = (key) => lengths(sentence(key), `building ${key}`, "width");
  const ranges = "Floors, lines and bays are one number or 2-4, and blank is all. A later row wins.";
  const [down, perFloor] = ["Down is negative.", "On each floor, or [first, last]."];
  return {
    title: "Building",
    fields: () => [
      ...(is3d() ? ["bays_x", "bays_y"] : ["bays"]).map(bays),
      lengths("Storeys", "building storeys", "height", "Upward: 4.5, 7×3.5"),
      field("Base", "building base", SUPPORT_OR_FREE, "Blank is fixed"),
    ],
    tables: [
      entries("columns", "section floors lines", "section floors lines_x lines_y", ranges),
      entries("girders", "section floors bays", "section floors direction perimeter"),
      is3d() && entries("floor_loads", "", "qz floors bays_x bays_y case", down),
      entries("girder_loads", "wy floors bays case", "wz floors direction perimeter case", down),
      entries("lateral_loads", "fx floors side case", "fx fy floors case", perFloor),
      SECTIONS,
    ].filter(Boolean),
  };
}

export const formTab = (form) => (form === "beam" ? beamTab() : buildingTab());
export const JSON_TAB = { title: "JSON", tables: [] };

/** Returns the draft's tabs. Each has a `title` and `tables`, and may have a `hint` and `fields`. */
export function tabs() {
  const forms = ["beam", "building"].filter((form) => isObject(valueAt(inModel(form))));
  const hint = (what) =>
    `The ${forms[0]} form writes its own ${what}. Those in the first table are added to them.`;
  const adding = (title, ...tables) => ({
    title,
    tables,
    hint: forms.length > 0 && hint(title.toLowerCase()),
  });
  const parts = (sort) => [undefined, ...forms].map((form) => partsTable(sort, form));
  return [
    ...forms.map(formTab),
    adding("Nodes", ...parts("node")),
    adding("Members", ...parts("member")),
    { title: "Sections", tables: [SECTIONS] },
    adding("Loads", LOADS, CASES),
    { title: "Combinations", tables: [COMBINATIONS] },
    JSON_TAB,
  ];
}

const METRIC = { force: "kN", length: "m" };
const steel = (profile) => ({ profile, material: "S355" });

/** The documents that the buttons New beam, New building and New frame open. */
export const STARTS = {
  beam: {
    name: "Continuous beam",
    model: {
      units: METRIC,
      sections: { beam: steel("IPE 360") },
      beam: { spans: [6, 6], section: "beam", loads: [{ wy: -10 }] },
    },
  },
  building: {
    name: "Building frame",
    model: {
      units: METRIC,
      sections: { column: steel("HEB 260"), girder: steel("IPE 360") },
      building: {
        bays: [6, 6],
        storeys: [4, 3.5, 3.5],
        columns: [{ section: "column" }],
        girders: [{ section: "girder" }],
        girder_loads: [{ wy: -20, case: "dead" }],
        lateral_loads: [{ fx: 10, case: "wind" }],
      },
    },
  },
  frame: { name: "Frame", model: { units: METRIC, sections: { frame: steel("IPE 360") } } },
};
