// How the page writes numbers and units, and the read-only table in which it shows results.

import { button, element } from "./dom.js";

const DIGITS = 5;
const PAGE = 200; // the rows that a table shows at first, and that each "Show more" adds
export const ROUNDING = 1e-9; // a value below this share of the largest of its kind is only round-off

/** Writes a number to five significant digits, or as 0 if it is only round-off beside `scale`. */
export function figure(value, scale = 0) {
  if (!value || Math.abs(value) < ROUNDING * scale) return "0";
  const size = Math.abs(value);
  const text =
    size >= 1e7 || size < 1e-4
      ? value.toExponential(DIGITS - 2)
      : `${Number(value.toPrecision(Math.max(DIGITS, Math.ceil(Math.log10(size)))))}`;
  return text.replace(/^-/, "−");
}

export const percent = (share) => `${(100 * share).toFixed(1)}%`;
export const largestOf = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

/**
 * Returns a function that writes each of the `values` with the decimals that the largest needs, so that they
 * line up in a column. If `scale` is much larger they get fewer, since the rest would show only round-off.
 */
export function columnWriter(values, scale = 0) {
  const largest = Math.max(largestOf(values), scale / 100);
  if (largest >= 1e9 || largest < 1e-5 || values.every(Number.isInteger))
    return (value) => figure(value, largest);
  const decimals = Math.max(0, DIGITS - 1 - Math.floor(Math.log10(largest)));
  const signed = (text) => (Number(text) === 0 ? text.replace("-", "") : text.replace("-", "−"));
  return (value) => signed(value.toFixed(decimals));
}

/** The internal forces of a member. Only a 3D job has the minor forces and torsion. */
export const FORCES = ["moment", "shear", "axial", "moment_minor", "shear_minor", "torsion"];
export const DEFLECTIONS = ["span_deflection", "deflection", "deflection_minor"];

/** For the spellings of a unit of length: the unit in which movements are shown, and the factor to it. */
const MOVEMENT_UNITS = [
  [/^(m|met(re|er)s?)$/i, "mm", 1000],
  [/^(cm|centimet(re|er)s?)$/i, "mm", 10],
  [/^(ft|foot|feet)$/i, "in", 12],
  [/^(yd|yards?)$/i, "in", 36],
];

/** Returns the unit that each quantity is shown in, and as `perLength` the factor on movements. */
export function unitsOf(units) {
  if (!units) return { perLength: 1 };
  const { force, length } = units;
  const [, movement = length, perLength = 1] = MOVEMENT_UNITS.find(([spelt]) => spelt.test(length)) ?? [];
  const unit = { length, perLength };
  for (const name of FORCES) unit[name] = /moment|torsion/.test(name) ? `${force}·${length}` : force;
  for (const name of DEFLECTIONS) unit[name] = movement;
  return unit;
}

/** Returns the factor that takes a quantity from the job's unit to the one in which it is shown. */
export const factorOn = (name, unit) => (DEFLECTIONS.includes(name) ? unit.perLength : 1);

export const withUnit = (label, unit) => (unit ? `${label} [${unit}]` : label);
export const withSmallUnit = (label, unit) => [label, " ", element("small", unit && `[${unit}]`)];

/** Makes a table whose rows are lists of text or elements. The columns in `figures` are set flush right. */
export function table(caption, headings, rows, figures = []) {
  const className = (column) => (figures.includes(column) ? "figure" : "");
  const heading = (scope, content, column) => element("th", { scope, className: className(column) }, content);
  const cell = (content, column) =>
    column ? element("td", { className: className(column) }, content) : heading("row", content, 0);
  const [body, more] = [element("tbody"), button("", extend)];
  function extend() {
    const added = rows.slice(body.rows.length, body.rows.length + PAGE);
    body.append(...added.map((row) => element("tr", ...row.map(cell))));
    more.textContent = `Show more: ${body.rows.length} of ${rows.length.toLocaleString("en")} rows are shown`;
    more.hidden = body.rows.length === rows.length;
  }
  extend();
  const head = element("thead", element("tr", ...headings.map((text, at) => heading("col", text, at))));
  const made = element("table", { ariaLabel: caption }, head, body);
  return element("div.scroll.results", { tabIndex: 0, role: "group", ariaLabel: caption }, made, more);
}
