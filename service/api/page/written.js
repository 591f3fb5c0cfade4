// Works out the nodes and members that the service writes for a `beam` or `building` form, which the document
// does not list, so that they can be named and clicked.

import { inModel, is3d, rowsOf, valueAt } from "./draft.js";

const MOST_LISTED = 20_000; // a form that writes more nodes or members than this has none suggested

/** Returns how many spans, bays or storeys a form's list of sizes stands for. */
export const countOf = (...path) =>
  Object.values(valueAt(inModel(...path)) ?? {}).reduce((sum, size) => sum + (Number(size?.count) || 1), 0);

/** Returns the ids of the nodes or members that the forms write, as if the building had no setbacks. */
export function writtenIds(sort) {
  const [spans, bays] = [countOf("beam", "spans"), countOf("building", "bays")];
  const storeys = countOf("building", "storeys");
  if (is3d() || spans + bays * storeys > MOST_LISTED) return [];
  const run = (count, name) => Array.from({ length: count }, (_, at) => name(at + 1)).flat();
  const floor = (prefix, count) => run(count, (at) => `${prefix}-${at}`);
  if (sort === "node") {
    const ofFloors = run(bays && storeys + 1, (at) => floor(`N${at - 1}`, bays + 1));
    return [...run(spans && spans + 1, (at) => `N${at}`), ...ofFloors];
  }
  const ofStoreys = run(storeys, (at) => [...floor(`C${at}`, bays + 1), ...floor(`G${at}`, bays)]);
  return [...run(spans, (at) => `B${at}`), ...ofStoreys];
}

/** Returns whether a range includes a number. A range is one number, [first, last], or undefined for all. */
const covers = (range, number) =>
  range === undefined || ([range].flat()[0] <= number && number <= [range].flat().at(-1));

/** Returns a floor's first and last column line. `key` is `bays`, `bays_x` or `bays_y`. */
function outerLines(floor, key) {
  const setbacks = rowsOf("building", "setbacks").filter((one) => one[key] && one.from_floor <= floor);
  const last = setbacks.sort((one, other) => one.from_floor - other.from_floor).at(-1);
  const bays = [last?.[key] ?? [1, countOf("building", key)]].flat();
  return [bays[0], bays.at(-1) + 1];
}

/**
 * Returns whether an entry of the building form applies to a part on this floor, at line or bay i and, in 3D,
 * j. The `letter` of its id is N for a node, C for a column, and G, GX or GY for a girder.
 */
function isCovered(entry, letter, floor, i, j) {
  if (!floor || !covers(entry.floors, floor)) return false;
  if (letter === "N") return is3d() || outerLines(floor, "bays")[entry.side === "right" ? 1 : 0] === i;
  if (letter === "C") return covers(entry.lines ?? entry.lines_x, i) && covers(entry.lines_y, j);
  if (letter === "G") return covers(entry.bays, i);
  const [axis, across, line] = letter === "GX" ? ["x", "bays_y", j] : ["y", "bays_x", i];
  const isOuter = outerLines(floor, across).includes(line);
  return (entry.direction ?? axis) === axis && (entry.perimeter ?? isOuter) === isOuter;
}

/**
 * Describes the node or member with this id, or returns null if no form writes it. The result has its `form`,
 * the `keys` that the form gives it, the key of the form's `loads`, and `carries(load)` for each of those.
 */
export function writtenPart(sort, id) {
  const [, letter, numbers] = id.match(sort === "node" ? /^(N)([\d-]+)$/ : /^(B|C|G[XY]?)([\d-]+)$/) ?? [];
  const [first, ...place] = numbers?.split("-").map(Number) ?? [];
  const form = place.length ? "building" : "beam";
  const given = letter && valueAt(inModel(form));
  if (!given) return null;
  if (form === "beam") {
    const support = given.supports?.[first - 1] ?? (first === 1 ? "pinned" : "roller");
    const section = Array.isArray(given.section) ? given.section[first - 1] : given.section;
    const carries = (load) => covers(load.spans, first);
    return { form, keys: { support, section, group: "spans" }, loads: letter === "B" && "loads", carries };
  }
  const carries = (entry) => isCovered(entry, letter, first, ...place);
  if (letter === "N")
    return { form, keys: first ? {} : { support: given.base ?? "fixed" }, loads: "lateral_loads", carries };
  const group = letter === "C" ? "columns" : "girders";
  const keys = { group, section: rowsOf(form, group).findLast(carries)?.section };
  return { form, keys, loads: letter !== "C" && "girder_loads", carries };
}
