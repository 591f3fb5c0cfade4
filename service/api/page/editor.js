// The editor: the tabs that show the draft (draft.js), and the ways to begin a new one.

import { saveBlob } from "./api.js";
import { byId, element, fill, linkButton, option, removeButton, sentence, showTabs, when } from "./dom.js";
import { amend, draft, edit, inModel, open, put, setText, states, store, travel, valueAt } from "./draft.js";
import { adder, formField } from "./fields.js";
import { Grid } from "./grid.js";
import { isObject, isWithin, layOut, locate, pointerOf } from "./json.js";
import { forget, keptModels, newModel } from "./kept.js";
import { JSON_TAB, STARTS, headingFields, tabs } from "./layout.js";
import { repairs } from "./names.js";
import { forgetPreview, markSelected, outdateResults, preview } from "./preview.js";
import { fieldAt, listFaults, markFaults, showError } from "./problems.js";
import { tabOfPart } from "./selection.js";

const METHOD = ["analysis", "method"];
const PATIENCE = 250; // milliseconds without a keystroke before the draft is checked

let tab = null; // the tab that is shown; a selected node's or member's also has a `sort` and a `name`
let grids = [];
let faults = [];
let timer; // runs out when the draft is to be checked
let edits = 0; // counts the edits, so that a repair can tell that it has been overtaken

/** A promise that resolves once the names in the last edit have been repaired (`repairs` in names.js). */
export let repaired = Promise.resolve();

/** Returns whether tables can show the draft's text without loss. If not, only the JSON tab is offered. */
const fitsTables = () =>
  draft.job && [inModel(), ["analysis"]].every((path) => isObject(valueAt(path) ?? {}));
const tabsOnOffer = () => (fitsTables() ? tabs() : [JSON_TAB]);

/** Returns the tab that shows the place at a JSON Pointer, or null if that place is above the tabs. */
function tabOf(pointer) {
  if (draft.job && headingFields().some(({ path }) => pointer === pointerOf(path))) return null;
  const holds = (path) => isWithin(pointer, pointerOf(path));
  const shows = ({ fields, tables }) =>
    fields?.().some(({ path }) => holds(path)) || tables.some(({ path }) => holds(inModel(...path)));
  return tabsOnOffer().find(shows) ?? JSON_TAB;
}

/** Shows the row of tabs, each with the number of its faults. */
function showTabRow() {
  const byTab = Map.groupBy(faults, ({ pointer }) => tabOf(pointer)?.title);
  const count = (own) => own && element("span.count", { title: "Faults" }, own.length);
  const labelled = tabsOnOffer().map(({ title }) => [title, element("span", title, count(byTab.get(title)))]);
  if (tab.sort) labelled.push([tab.title, `${sentence(tab.sort)} ${tab.name()}`]);
  showTabs("tabs", labelled, tab.title, (title) => title === tab.title || showTab({ title }));
  markSelected(tab.sort, tab.name?.());
}

function showHeading() {
  fill("heading", ...(fitsTables() ? headingFields().map(formField) : []));
  byId("method").value = valueAt(METHOD) ?? "stiffness";
  byId("method").disabled = !fitsTables();
}

/** Shows `wanted` if it is a node's or member's tab, or else the tab with its title, or else the first. */
function showTab(wanted) {
  const offered = tabsOnOffer();
  tab = wanted?.sort ? wanted : (offered.find(({ title }) => title === wanted?.title) ?? offered[0]);
  grids = tab.tables.map((table) => new Grid(table));
  const add = (key) => {
    tab.add(key);
    showTab(tab);
    byId("panel").querySelector(".field:last-of-type input").focus();
  };
  const more = tab.more && adder("Add a property", "Add a property", tab.more(), add);
  const form = tab.fields && element("div.form", ...tab.fields().map(formField), more);
  fill("panel", tab.hint && element("small", tab.hint), form, ...grids.map((grid) => grid.element));
  byId("document").hidden = tab !== JSON_TAB;
  if (tab === JSON_TAB) byId("document").value = draft.text;
  showTabRow();
  markFaults(faults);
}

/** Opens the properties and loads of a node or member. */
function select(sort, id) {
  if (fitsTables()) showTab(tabOfPart(sort, id));
  byId("tabs").scrollIntoView({ block: "nearest" });
  byId("panel").scrollIntoView({ block: "nearest" });
}

/** Opens the tab of the place at a JSON Pointer, and puts the focus on that place. */
function reveal(pointer) {
  const holder = tabOf(pointer);
  if (holder && holder.title !== tab.title) showTab(holder);
  if (holder !== JSON_TAB) {
    for (const grid of grids) grid.reveal(pointer);
    return fieldAt(pointer)?.focus();
  }
  const area = byId("document");
  const [start, end] = draft.job ? locate(area.value, pointer) : [0, 0];
  area.focus();
  area.setSelectionRange(start, end);
  const line = area.value.slice(0, start).split("\n").length;
  area.scrollTop = (line - 4) * parseFloat(getComputedStyle(area).lineHeight);
}

export function showFaults(found) {
  faults = found;
  listFaults(faults, reveal);
  markFaults(faults);
  showTabRow();
}

/** Lists the other models that the browser keeps, and says if it has no room for this one. */
function showKept() {
  byId("unkept").hidden = store();
  const item = (model) => {
    const name = model.name || "Unnamed model";
    const erase = () =>
      confirm(`Remove “${name}” from this browser? This cannot be undone.`) && (forget(model.id), showKept());
    const link = linkButton(name, () => resume(model.id));
    return element("li", link, ` ${when(model.saved)} `, removeButton(name, erase));
  };
  const others = keptModels().filter(({ id }) => id !== draft.model.id);
  byId("earlier").hidden = !others.length;
  byId("earlier-count").textContent = `Earlier models in this browser: ${others.length}`;
  fill("earlier-models", ...others.map(item));
}

function showHistory() {
  byId("undo").disabled = !states.undo.length;
  byId("redo").disabled = !states.redo.length;
}

/** Shows the draft afresh, after it was changed by something other than its own fields. */
export function showDraft() {
  const isEmpty = !draft.text && !states.undo.length && !states.redo.length;
  byId("welcome").hidden = !isEmpty;
  byId("workspace").hidden = byId("save-job").hidden = isEmpty;
  showHistory();
  showKept();
  showHeading();
  showTab(tab?.sort ? fitsTables() && tabOfPart(tab.sort, tab.name()) : tab);
  clearTimeout(timer);
  if (!isEmpty) preview(showFaults);
}

/** Opens another document. The draft that it replaces stays among the earlier models if it was edited. */
export function begin(text, model = newModel()) {
  if (!open(text, model)) return;
  [tab, faults] = [null, []];
  forgetPreview();
  byId("editor").dispatchEvent(new Event("begun"));
  showDraft();
}

/** Opens the latest version of a model that the browser keeps. */
export function resume(id) {
  const model = keptModels().find((one) => one.id === id);
  if (model && id !== draft.model.id) begin(model.text, model);
}

export function offerExamples(examples) {
  byId("example").append(...examples.map(({ name }, index) => option(index, name)));
  byId("example").onchange = ({ target }) => {
    if (target.value) begin(examples[target.value].text);
  };
  // The list is reset only when it loses the focus, since the arrow keys go through the examples one by one.
  byId("example").onblur = ({ target }) => (target.value = "");
}

/** Brings the other fields up to date, since an edit such as a renaming may have changed them too. */
function refreshFields() {
  for (const input of byId("panel").querySelectorAll("input"))
    if (input !== document.activeElement) input.refresh();
  if (tab.sort) showTabRow();
}

/** Repairs the names in the draft. If it is edited while the service is being asked, this starts again. */
async function repair() {
  const before = edits;
  const changes = await repairs();
  if (edits !== before) return repair();
  if (changes.length) amend(() => changes.forEach((change) => change()));
  for (const grid of grids) grid.catchUp();
  if (changes.length) refreshFields();
}

draft.onChange = () => {
  edits++;
  outdateResults();
  clearTimeout(timer);
  timer = setTimeout(() => (showKept(), preview(showFaults)), PATIENCE);
  showHistory();
  if (tab === JSON_TAB && byId("document") !== document.activeElement) byId("document").value = draft.text;
};

byId("panel").addEventListener("input", refreshFields);
byId("panel").addEventListener("change", () => (repaired = repair().catch(showError)));
byId("heading").addEventListener("input", () => showTab(tab)); // the tables' headings show the units
byId("beside").addEventListener("selected", ({ detail }) => select(...detail));
byId("document").addEventListener("input", ({ target }) => {
  setText(target.value, target);
  showHeading();
  showTabRow();
});
byId("method").addEventListener("change", ({ target }) => edit(() => put(METHOD, target.value)));
byId("panel").addEventListener("redrawn", () => markFaults(faults));
for (const way of ["undo", "redo"]) byId(way).addEventListener("click", () => (travel(way), showDraft()));
addEventListener("keydown", (event) => {
  // A text field undoes its own typing.
  const isTyping = event.target.matches("input:not([type=checkbox]), textarea");
  const key = (event.ctrlKey || event.metaKey) && !isTyping && event.key.toLowerCase();
  if (!["z", "y"].includes(key) || !byId("workspace").checkVisibility()) return;
  event.preventDefault();
  byId(key === "y" || event.shiftKey ? "redo" : "undo").click();
});
byId("save-job").addEventListener("click", () =>
  saveBlob(new Blob([draft.text], { type: "application/json" }), "job.json"),
);
for (const start of document.querySelectorAll("[data-start]")) {
  start.addEventListener("click", () => {
    begin(layOut(STARTS[start.dataset.start]));
    byId("panel").querySelector("input").select();
  });
}
