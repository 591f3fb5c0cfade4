// The page's entry point: it shows the screen that the address names, and runs the draft.
// A screen's address follows the #, so that the page works under any path prefix.

import { json, latestOnly, openInTab, posting, save } from "./api.js";
import { showBatch } from "./batch.js";
import { byId } from "./dom.js";
import { draft, noteRun } from "./draft.js";
import { offerExamples, repaired, showDraft, showFaults } from "./editor.js";
import "./imports.js";
import { showJob } from "./job.js";
import { showLists } from "./lists.js";
import { showError } from "./problems.js";
import { vocabulary } from "./words.js";

/** For each screen: the pattern of its address, the id of its element, and the function that shows it. */
const SCREENS = [
  [/^#\/jobs\/([\w-]+)$/, "job", showJob],
  [/^#\/batches\/([\w-]+)$/, "batch", showBatch],
  [/^#\/jobs$()/, "lists", showLists],
  [/()/, "edit-screen", showDraft],
];
const nextScreen = latestOnly();

async function navigate() {
  const signal = nextScreen();
  const [pattern, id, show] = SCREENS.find(([own]) => own.test(location.hash));
  for (const [, other] of SCREENS) byId(other).hidden = other !== id;
  if (id === "job") Object.assign(byId("to-job"), { href: location.hash, hidden: false });
  for (const link of document.querySelectorAll("[data-screen]"))
    link.ariaCurrent = link.dataset.screen === id ? "page" : null;
  if (!document.activeElement.checkVisibility()) byId(id).focus({ preventScroll: true });
  scrollTo(0, 0);
  document.title = "Sidesway";
  showError(null);
  try {
    await show(location.hash.match(pattern)[1], signal);
  } catch (problem) {
    if (!signal.aborted) showError(problem);
  }
}

async function run() {
  if (byId("run").ariaBusy === "true") return;
  byId("run").ariaBusy = true;
  showError(null);
  try {
    byId("run").focus(); // ends the edit that is under way
    await repaired;
    const { text, model } = draft;
    const { id } = await json("v1/jobs", posting(text));
    noteRun(id, text, model);
    location.hash = `#/jobs/${id}`;
  } catch (problem) {
    if (problem.code !== "invalid_job") return (showError(problem), byId("error").scrollIntoView());
    showFaults(problem.errors);
    byId("faults").querySelector("button")?.click();
  } finally {
    byId("run").ariaBusy = false;
  }
}

byId("run").addEventListener("click", run);
byId("workspace").addEventListener("keydown", ({ key, ctrlKey, metaKey }) => {
  if (key === "Enter" && (ctrlKey || metaKey)) run();
});
byId("access").addEventListener("submit", (event) => {
  event.preventDefault();
  navigate();
});
for (const link of document.querySelectorAll("a[download]")) link.addEventListener("click", save);
for (const link of document.querySelectorAll("a[data-export][target]"))
  link.addEventListener("click", openInTab);
addEventListener("hashchange", navigate);

navigate();
const start = await json("page/start.json");
byId("access").hidden = !start.needs_key;
offerExamples(start.examples);
Object.assign(vocabulary, start.words);
