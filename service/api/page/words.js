// The words of the editor's tables: each column's heading, and the other spellings that users may type.

/** For each key, its heading and then its unit, where F and L stand for the model's force and length. */
const HEADINGS = {
  id: "Name",
  start: "Start node",
  end: "End node",
  hinge_start: "Hinge at start",
  hinge_end: "Hinge at end",
  x: "x|L",
  y: "y|L",
  z: "z|L",
  mass: "Mass|F·s²/L",
  roll: "Roll|°",
  profile: "Catalogue profile",
  axis: "Bending axis",
  E: "Modulus E|F/L²",
  G: "Shear modulus G|F/L²",
  I: "Inertia I|L⁴",
  I_minor: "Minor inertia|L⁴",
  J: "Torsion constant J|L⁴",
  A: "Area A|L²",
  K: "K = I/L|L³",
  shear_area: "Shear area|L²",
  alpha: "Thermal expansion|per degree",
  depth: "Depth|L",
  unit_weight: "Unit weight|F/L³",
  density: "Density|F·s²/L⁴",
  foundation: "Elastic foundation|F/L²",
  "shape.type": "Shape",
  "shape.width": "Shape's width|L",
  "shape.depth": "Shape's depth|L",
  "shape.diameter": "Diameter|L",
  "shape.thickness": "Wall thickness|L",
  "shape.web_thickness": "Web thickness|L",
  "shape.flange_thickness": "Flange thickness|L",
  "stiffness_factors.I": "Factor on I",
  "stiffness_factors.A": "Factor on A",
  "end_springs.start": "Spring at start|F·L/rad",
  "end_springs.end": "Spring at end|F·L/rad",
  "rigid_ends.start": "Rigid length at start|L",
  "rigid_ends.end": "Rigid length at end|L",
  case: "Load case",
  lines: "Column lines",
  wx: "Line load wx|F/L",
  wy: "Line load wy|F/L",
  wz: "Line load wz|F/L",
  fx: "Force fx|F",
  fy: "Force fy|F",
  fz: "Force fz|F",
  mx: "Moment mx|F·L",
  my: "Moment my|F·L",
  mz: "Moment mz|F·L",
  qx: "Area load qx|F/L²",
  qy: "Area load qy|F/L²",
  qz: "Area load qz|F/L²",
  at: "At distance|L",
  from: "From|L",
  to: "To|L",
  ux: "Settlement ux|L",
  uy: "Settlement uy|L",
  uz: "Settlement uz|L",
  rz: "Imposed rotation|rad",
  uniform: "Temperature rise|degrees",
  gradient: "Temperature gradient|degrees",
  elongation: "Elongation|L",
  base_shear: "Base shear|F",
  moment_start: "Fixed-end moment at start|F·L",
  moment_end: "Fixed-end moment at end|F·L",
};

/** Returns the `label` of a key and, if the model has units, its `unit`. */
export function headingOf(key, { force, length } = {}) {
  const plain = key.replace(/^./, (first) => first.toUpperCase()).replace(/[_.]/g, " ");
  const [label, unit] = Object.hasOwn(HEADINGS, key) ? HEADINGS[key].split("|") : [plain];
  const named = force && length && unit?.replace(/[FL]/g, (symbol) => (symbol === "F" ? force : length));
  return { label, unit: named || undefined };
}

/** The words that imported tables may use, from the service: for each kind of place, what each means. */
export const vocabulary = {};

/** Cuts a word down to its lower-case letters and digits, as the vocabulary spells it. */
export const squeezed = (word) =>
  word
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[يى]/g, "ی")
    .replaceAll("ك", "ک")
    .replace(/[^\p{L}\p{N}]/gu, "");

export function meaning(place, word) {
  const spelt = /\p{L}/u.test(word) ? squeezed(word) : word; // or -1 and 0.1 would pass as words
  return Object.hasOwn(vocabulary[place] ?? {}, spelt) ? vocabulary[place][spelt] : undefined;
}
