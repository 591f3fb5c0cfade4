// Solves a small model as it is edited. Each such "trial" is a job, which is deleted once it has been read.

import { json, posting, request, resultOf } from "./api.js";
import { draft, is3d, rowsOf } from "./draft.js";
import { SUMMARY_PARTS } from "./summary.js";
import { countOf } from "./written.js";

const MOST_MEMBERS = 500;
const PATIENCE = 15; // the seconds for which a trial's result is awaited
const [MARK, TRIAL] = ["sidesway_page", "trial"]; // the key and the value that mark a trial in its metadata
const ABANDONED = 120_000; // milliseconds, after which no open page can still be reading a trial

const underWay = new Set(); // the paths of the trials that are not yet deleted

export const isTrial = ({ metadata }) => metadata?.[MARK] === TRIAL;

function erase(path) {
  underWay.delete(path);
  request(path, { method: "DELETE", keepalive: true }).catch(() => {}); // `sweep` tries again
}

/** Deletes the trials that a page left behind when it crashed or lost its connection. */
export async function sweep() {
  const { items } = await json(`v1/jobs?metadata=${MARK}:${TRIAL}`).catch(() => ({ items: [] }));
  for (const { id, created_at } of items)
    if (Date.now() - Date.parse(created_at) > ABANDONED) erase(`v1/jobs/${id}`);
}

/** Returns whether the draft has few enough members for a trial. A wall or a slab counts as 20. */
function isSmall() {
  const bays = (key) => countOf("building", key);
  const perStorey = is3d() ? 3 * (bays("bays_x") + 1) * (bays("bays_y") + 1) : 2 * bays("bays") + 1;
  const written = countOf("beam", "spans") + bays("storeys") * perStorey;
  const shells = rowsOf("panels").filter((panel) => panel.thickness).length;
  return rowsOf("members").length + written + 20 * shells <= MOST_MEMBERS;
}

/**
 * Solves the draft, and calls `read` with the job's path and the summary of its result. A draft that has just
 * been run is read from that job, whatever its size. Throws a problem document where there is no result.
 */
export async function solveDraft(signal, read) {
  const isRun = draft.lastRun?.text === draft.text;
  if (!isRun && !isSmall())
    throw { isNote: true, detail: "This model is too large to be solved as you type. Press Run." };
  const trial = () => JSON.stringify({ ...draft.job, metadata: { [MARK]: TRIAL } });
  // The submission is never aborted, since its answer has the id by which the job is deleted.
  const path = `v1/jobs/${isRun ? draft.lastRun.id : (await json("v1/jobs", posting(trial()))).id}`;
  if (!isRun) underWay.add(path);
  try {
    const waiting = { signal, headers: { Prefer: `wait=${PATIENCE}, return=minimal` } };
    const { status, error } = await json(path, waiting);
    if (status === "failed") throw error;
    if (status !== "succeeded")
      throw { isNote: true, detail: `There was no result within ${PATIENCE} s. Press Run.` };
    await read(path, await resultOf(path, SUMMARY_PARTS, signal));
  } catch (problem) {
    if (!isRun || problem.code !== "not_found") throw problem;
    draft.lastRun = null; // the job has been deleted
    await solveDraft(signal, read);
  } finally {
    if (!isRun) erase(path);
  }
}

addEventListener("pagehide", () => underWay.forEach(erase));
