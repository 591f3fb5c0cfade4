// Shows what has gone wrong: refusals, warnings, and the draft's faults in a list and at their fields.

import { byId, element, fill, linkButton, sentence } from "./dom.js";
import { isWithin, pathOf } from "./json.js";

const NAMED_TABLES = ["sections", "combinations", "materials"]; // in these, "3" is a name and not a position

/** Shows a problem document in the box with this id, or hides the box if there is no `problem`. */
export function showProblem(id, problem) {
  if (problem?.name === "AbortError") return; // a later request has taken this one's place
  if (problem instanceof Error) reportError(problem);
  byId(id).hidden = !problem;
  if (!problem) return;
  const detail = problem.detail ?? problem.message;
  const faults = (problem.errors ?? []).filter((fault) => !detail.includes(fault.detail) && !fault.frame);
  const list = element("ul", ...faults.map((fault) => element("li", fault.detail)));
  fill(id, element("strong", sentence(problem.code ?? "error")), element("p", detail), list);
}

export const showError = (problem) => showProblem("error", problem);

export const showWarnings = (id, warnings) =>
  fill(id, ...warnings.map(({ code, detail }) => element("li", { title: code }, detail)));

/** Writes a JSON Pointer as a place in the editor's tables, such as "members, no. 3, end". */
function placeOf(pointer) {
  const steps = pathOf(pointer).filter((step, at) => at || !step.startsWith("model"));
  const isRow = (step, at) => /^\d+$/.test(step) && !NAMED_TABLES.includes(steps[at - 1]);
  return steps.map((step, at) => (isRow(step, at) ? `no. ${Number(step) + 1}` : step)).join(", ");
}

/** Lists the faults of the draft. A click on a fault's place calls `reveal` with its pointer. */
export function listFaults(faults, reveal) {
  const link = (pointer) => pointer && linkButton(placeOf(pointer), () => reveal(pointer));
  fill("faults", ...faults.map(({ pointer, detail }) => element("li", link(pointer), " ", detail)));
}

const inEditor = (selector) => [...byId("editor").querySelectorAll(selector)];

/** Returns the innermost field, row or table that is shown and holds the place at this pointer. */
export const fieldAt = (pointer) =>
  inEditor("[data-pointer]").findLast((one) => isWithin(pointer, one.dataset.pointer));

/** Writes each fault under its field or its row, in place of the earlier ones. */
export function markFaults(faults) {
  for (const note of inEditor(".note")) note.remove();
  for (const field of inEditor("[aria-invalid]"))
    for (const name of ["aria-invalid", "aria-errormessage"]) field.removeAttribute(name);
  for (const [number, { pointer, detail }] of faults.entries()) {
    const field = fieldAt(pointer);
    // A table that only contains the place has that row on another of its pages.
    if (!field || (field.matches("section") && field.dataset.pointer !== pointer)) continue;
    const row = field.closest("tr");
    const text = element(row ? "p.fault" : "p.fault.note", { id: `fault-${number}` }, detail);
    if (row) row.after(element("tr.note", element("td", { colSpan: row.cells.length }, text)));
    else field.closest(".field, section").append(text);
    if (field.matches("input")) {
      field.ariaInvalid = true;
      field.setAttribute("aria-errormessage", text.id);
    }
  }
}
