// The screen that lists the caller's jobs and batches, and keeps them up to date while it is shown.

import { json, pause, request } from "./api.js";
import { button, counted, element, fill, sentence, when } from "./dom.js";
import { describe, methodName } from "./job.js";
import { showError } from "./problems.js";
import { table } from "./tables.js";
import { isTrial, sweep } from "./trial.js";

const PAGE = 25; // rows
const [BUSY, IDLE] = [1, 5]; // seconds between two requests for a list, with and without unfinished work

export const isUnfinished = ({ status }) => status === "queued" || status === "running";
export const link = (kind, id, name) => element("a", { href: `#/${kind}/${id}`, dataset: { key: id } }, name);

/** Makes the label of a job's or a batch's status. A running one has a bar, unless `fraction` is null. */
export function state({ status }, fraction, detail) {
  const hasBar = status === "running" && fraction !== null;
  const bar = hasBar && element("progress", { value: fraction, ariaLabel: "Progress" });
  return element(`span.state.${status}`, sentence(status), bar, detail && element("small", detail));
}

function jobState(job) {
  const isIterating = job.status === "running" && job.progress.stage;
  const detail = isIterating ? describe(job) : job.error && sentence(job.error.code);
  return state(job, job.progress.fraction, detail);
}

const jobsIn = ({ counts }) => Object.values(counts).reduce((sum, count) => sum + count, 0);
export const batchTitle = (batch) => batch.name || `Batch of ${counted(jobsIn(batch), "job")}`;

export function batchState(batch) {
  const left = (batch.counts.queued ?? 0) + (batch.counts.running ?? 0);
  const counts = Object.entries(batch.counts).filter(([, count]) => count);
  const detail = counts.map(([status, count]) => `${count} ${status}`).join(", ");
  return state(batch, 1 - left / (jobsIn(batch) || 1), detail);
}

/** What differs between the two lists. `kind` is the word in their addresses. */
const JOBS = {
  kind: "jobs",
  noun: "job",
  nameOf: (job) => job.name || "Unnamed job",
  factsOf: (job) => `${sentence(methodName(job.method))}, ${when(job.created_at)}`,
  stateOf: jobState,
  erased: "with its input and result",
};
const BATCHES = {
  kind: "batches",
  noun: "batch",
  nameOf: batchTitle,
  factsOf: (batch) => when(batch.created_at),
  stateOf: batchState,
  erased: "with all its jobs",
};

/** Returns the cells of a job's or a batch's row. Its buttons call `refresh` once they have acted. */
function row({ kind, nameOf, factsOf, stateOf, erased }, item, refresh) {
  const name = nameOf(item);
  async function send(method, ending = "") {
    await request(`v1/${kind}/${item.id}${ending}`, { method }).then(() => showError(null), showError);
    refresh();
  }
  const erase = () => confirm(`Delete “${name}”, ${erased}? This cannot be undone.`) && send("DELETE");
  const action = (label, onclick) =>
    button(label, onclick, { ariaLabel: `${label} ${name}`, dataset: { key: label + item.id } });
  const cancel = isUnfinished(item) && action("Cancel", () => send("POST", "/cancel"));
  const title = element("span", link(kind, item.id, name), element("small", factsOf(item)));
  return [title, stateOf(item), element("span.row", cancel, action("Delete", erase))];
}

/** Shows one page of JOBS or BATCHES, and asks for it again and again until `signal` aborts. */
async function keepListing(list, signal) {
  const cursors = [""]; // the `after` of each page up to the one that is shown
  let shown, wake;
  const turn = (label, change) => button(label, () => (change(), wake()), { dataset: { key: label } });
  while (!signal.aborted) {
    const woken = new Promise((resume) => (wake = resume));
    const { items: all, next } = await json(`v1/${list.kind}?limit=${PAGE}&after=${cursors.at(-1)}`, {
      signal,
    });
    const items = all.filter((item) => !isTrial(item));
    if (shown !== (shown = JSON.stringify([items, next, cursors]))) {
      const back = cursors.length > 1 && turn("Previous page", () => cursors.pop());
      const on = next !== null && turn("Next page", () => cursors.at(-1) === next || cursors.push(next));
      const rows = items.map((item) => row(list, item, () => wake()));
      const made = items.length > 0 && table(sentence(list.kind), [sentence(list.noun), "Status", ""], rows);
      fill(`${list.noun}-list`, made || element("p.facts", "There are none."), element("div.row", back, on));
    }
    await Promise.race([woken, pause(items.some(isUnfinished) ? BUSY : IDLE)]);
  }
}

export function showLists(_, signal) {
  sweep();
  return Promise.all([keepListing(JOBS, signal), keepListing(BATCHES, signal)]);
}
