// Shows the tables of a job's result.csv, one at a time.

import { text } from "./api.js";
import { delimited } from "./cells.js";
import { linkButton, sentence } from "./dom.js";
import { columnWriter, largestOf, table, unitsOf } from "./tables.js";

// The members' table is too wide to read, so it is shown in three parts, each with the headings that match.
const OF_MEMBERS = {
  end_forces: /^member$|^(start|end) (f|m)/,
  member_extremes: /^member$|^(moment|shear|axial|torsion|foundation)/,
  member_deflections: /^member$|deflection|r[xyz] /,
};
// The tables that are of one load case or combination.
const BY_CASE =
  /^(members|reactions|displacements|storeys|walls|holding_forces|totals|faces|slack_members|lifted_supports|methods|comparison|buckling_shapes)$/;
// The headings of the columns that hold names, forces and movements.
const NAMES =
  /^(case|member|node|combination|envelope|spectrum|wall|frame|between|and|line|moving load)$|under$/;
const FORCES = /^(?!.* at( \[|$)|.*effect).*\b([fm][xyz]|moment|shear|axial|torsion)\b/;
const MOVEMENTS = /^(?!.* at \[).*\b(u[xyz]|deflection|drift|value|allowed)\b/;

const sourceOf = (name) => (Object.hasOwn(OF_MEMBERS, name) ? "members" : name);
export const isByCase = (name) => BY_CASE.test(sourceOf(name));

/** Returns the names of the tables that can be shown, from the metadata of a job's picture. */
export function sheetsOf(about) {
  const names = (about.tables ?? []).flatMap((name) => (name === "members" ? Object.keys(OF_MEMBERS) : name));
  const empty = (name) =>
    name === "warnings" || (name === "member_deflections" && !about.kinds.includes("deflection"));
  return names.filter((name) => !empty(name));
}

/** Converts a table's movements to millimetres or inches. Their unit stands in a heading, or in each row. */
function inSmallUnit(headings, rows, { length, deflection, perLength }) {
  const own = headings.indexOf("unit");
  const ofLengths = rows.filter((row) => row[own] === length);
  for (const [at, heading] of headings.entries()) {
    if (!MOVEMENTS.test(heading)) continue;
    const isHeaded = heading.endsWith(`[${length}]`);
    if (isHeaded) headings[at] = heading.replace(/\[.*\]$/, `[${deflection}]`);
    for (const row of isHeaded ? rows : heading.endsWith("]") ? [] : ofLengths)
      row[at] &&= `${row[at] * perLength}`;
  }
  for (const row of ofLengths) row[own] = deflection;
}

/** Returns, for each of these columns, the function that writes its numbers. Forces of one unit match. */
function writersOf(headings, rows, columns, force) {
  const values = (at) => rows.map((row) => Number(row[at]));
  const isForce = (at) => FORCES.test(headings[at]);
  const unitOf = (at) => headings[at].match(/\[.*\]$/)?.[0];
  const peers = (at) => columns.filter((other) => isForce(other) && unitOf(other) === unitOf(at));
  const scale = (at) => (isForce(at) ? Math.max(force / 1000, largestOf(peers(at).flatMap(values))) : 0);
  return new Map(columns.map((at) => [at, columnWriter(values(at), scale(at))]));
}

/** Fetches and makes one table. Forces that are tiny beside the result's largest `force` are round-off. */
export async function sheet(job, { name, response, force, units }, signal, showMember) {
  const query = new URLSearchParams({ table: sourceOf(name), ...(isByCase(name) && { case: response }) });
  const [headings, ...rows] = delimited(await text(`${job}/result.csv?${query}`, { signal }), ",");
  if (units) inSmallUnit(headings, rows, unitsOf(units));
  const isShown = (heading) =>
    !(isByCase(name) && heading === "case") && (OF_MEMBERS[name]?.test(heading) ?? true);
  const columns = [...headings.keys()].filter((at) => isShown(headings[at]));
  const isFigure = (at) => !NAMES.test(headings[at]) && rows.every((row) => !Number.isNaN(Number(row[at])));
  const figures = columns.filter(isFigure);

  // In an envelope each row has its own quantity, and only the rows of one quantity are written alike.
  const [quantity, writers] = [headings.indexOf("quantity"), new Map()];
  for (const [key, own] of Map.groupBy(rows, (row) => row[quantity]))
    writers.set(key, writersOf(headings, own, figures, force));
  const cell = (row, at) => {
    if (figures.includes(at)) return row[at] && writers.get(row[quantity]).get(at)(Number(row[at]));
    // The CSV has an apostrophe before text that a spreadsheet would take for a formula.
    const own = row[at].replace(/(^|;)'(?=[\s"]*[-=+@－＝＋＠])/g, "$1");
    return headings[at] === "member" && own ? linkButton(own, () => showMember(own)) : own;
  };
  const cells = rows.map((row) => columns.map((at) => cell(row, at)));
  const [titles, flushRight] = [columns.map((at) => headings[at]), figures.map((at) => columns.indexOf(at))];
  return table(sentence(name), titles, cells, flushRight);
}
