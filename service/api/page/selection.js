// The tab of the node or member that was clicked in the drawing: its properties, and the loads on it.

import { inModel, is3d, rowsOf, valueAt } from "./draft.js";
import { LOADS, columnOf, formTab, keysIn, partsTable } from "./layout.js";
import { writtenPart } from "./written.js";

/** The properties that are always shown. */
const USUAL = {
  node: ["id", "x", "y", "z", "support", "mass"],
  member: ["id", "start", "end", "section", "hinge_start", "hinge_end", "truss"],
};
const OVERRIDING = "What you set here replaces the grey values, for it alone.";
const PLACE = ["id", "x", "y", "z", "start", "end"]; // for a part that a form makes, the form decides these

/** Describes the table of the loads that name this part or its group, or act on all as self weight does. */
function ownLoads(sort, name, group) {
  const usual = is3d() ? { node: "fx fy fz", member: "wy wz" } : { node: "fx fy mz", member: "wy fy at" };
  const isOnAll = (load) => load.type === "self_weight" && !("member" in load || "group" in load);
  const isShared = (load) => isOnAll(load) || (group && `${load.group}` === `${group}`);
  const floors = is3d() ? " Floor loads are not listed." : "";
  return {
    ...LOADS,
    hint: sort === "member" && `Self weight and the loads on a group act on other members too.${floors}`,
    columns: () => [...usual[sort].split(" "), "case", "type"],
    only: (load) => `${load[sort]}` === name() || (sort === "member" && isShared(load)),
    given: () => ({ [sort]: name() }),
  };
}

/** Returns the tab of a node or member, or null if the draft has none with this id. */
export function tabOfPart(sort, id) {
  const index = Object.values(valueAt(inModel(`${sort}s`)) ?? {}).findIndex((row) => `${row?.id}` === id);
  const written = index < 0 && writtenPart(sort, id);
  if (index < 0 && !written) return null;
  const table = partsTable(sort, written.form);
  const path = inModel(...table.path, written ? id : index);
  const row = () => valueAt(path) ?? {};
  const name = () => (written ? id : `${row().id}`);
  const offered = [...table.columns(), ...table.more, "hinge_start", "hinge_end"];
  const usual = USUAL[sort].filter((key) => offered.includes(key) && !(written && PLACE.includes(key)));
  const added = [];
  const keys = () =>
    [...new Set([...usual, ...keysIn(table, row()), ...added])].filter((key) => key !== "hinges");
  const field = (key) => {
    const column = columnOf(table, key);
    const inherited = () => table.inherited(row(), column.path, id);
    return { ...column, path: [...path, ...column.path], inherited };
  };
  const isShared = ({ path }) => path[1] === written.loads && rowsOf(...path).some(written.carries);
  const shared = written ? formTab(written.form).tables.filter(isShared) : [];
  return {
    title: "Selected",
    sort,
    name,
    hint: written && `The ${written.form} form writes this ${sort}. ${OVERRIDING}`,
    fields: () => keys().map(field),
    more: () => table.more.filter((key) => key !== "hinges" && !keys().includes(key)).map(field),
    add: (key) => added.push(key),
    tables: [
      ...shared.map((one) => ({ ...one, only: written.carries, hint: `These may load other ${sort}s too.` })),
      ownLoads(sort, name, row().group ?? table.inherited(row(), ["group"], id)),
    ],
  };
}
