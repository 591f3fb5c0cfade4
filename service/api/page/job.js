// The screen of one job: its progress while it runs, and then its result or its error.

import { json, pause, request, text } from "./api.js";
import { byId, fill, hide, shape } from "./dom.js";
import { draft, valueAt } from "./draft.js";
import { begin, resume } from "./editor.js";
import { isSameDocument, layOut, parse } from "./json.js";
import { keptModels, newModel } from "./kept.js";
import { showError, showProblem } from "./problems.js";
import { BUILDING_JOB, showResult } from "./result.js";

const [LEFT, RIGHT, TOP, BOTTOM] = [34, 292, 18, 142]; // the edges of the chart of residuals
const [MOST_LINES, MOST_POINTS] = [60, 300]; // the stages that the chart draws, and the points for each

export const methodName = (method) =>
  ({ cross: "Cross", kani: "Kani", takabeya: "Takabeya", bowman: "Bowman" })[method] ??
  method.replace("_", "-");

/** Returns a sentence on how a job stands, from its status document. */
export function describe({ status, method, progress, started_at, finished_at }) {
  if (status === "succeeded") {
    const seconds = (Date.parse(finished_at) - Date.parse(started_at)) / 1000;
    return `Solved by the ${methodName(method)} method in ${seconds.toFixed(2)} s.`;
  }
  if (status !== "running" || !progress.stage)
    return `The job ${status === "failed" ? "has" : "is"} ${status}.`;
  const residual = progress.residual === null ? "" : `, residual ${progress.residual.toExponential(1)}`;
  return `Case ${progress.case}, iteration ${progress.iteration}${residual}`;
}

/** The chart of each stage's residual by iteration, on a logarithmic scale. It grows as the log comes in. */
class Chart {
  lines = new Map(); // for each stage: its points, as the iteration and the residual's power of ten
  last = 1; // the highest iteration
  low = -1; // the lowest power of ten
  high = 0;

  add(entries) {
    for (const entry of entries.filter((one) => one.residual > 0)) {
      const name = JSON.stringify([entry.method, entry.case, entry.stage]);
      if (!this.lines.has(name) && this.lines.size < MOST_LINES) this.lines.set(name, []);
      const power = Math.log10(entry.residual);
      this.lines.get(name)?.push([entry.iteration, power]);
      this.last = Math.max(this.last, entry.iteration);
      this.low = Math.min(this.low, Math.floor(power));
      this.high = Math.max(this.high, Math.ceil(power));
    }
    if (this.lines.size) this.draw();
  }

  draw() {
    const x = (iteration) => LEFT + ((RIGHT - LEFT) * iteration) / this.last;
    const y = (power) => TOP + ((BOTTOM - TOP) * (this.high - power)) / (this.high - this.low);
    const flushRight = (x, y, words) => shape("text", { x, y, "text-anchor": "end" }, words);
    const parts = [shape("text", { x: 0, y: 9 }, "residual"), shape("text", { x: LEFT, y: 158 }, "0")];
    parts.push(flushRight(RIGHT, 158, `iteration ${this.last}`));
    for (let power = this.high; power >= this.low; power -= Math.ceil((this.high - this.low) / 8)) {
      parts.push(shape("line", { class: "rule", x1: LEFT, x2: RIGHT, y1: y(power), y2: y(power) }));
      parts.push(flushRight(LEFT - 4, y(power) + 3, power ? `1e${power}` : "1"));
    }
    for (const line of this.lines.values()) {
      const step = Math.ceil(line.length / MOST_POINTS);
      const points = [...line.filter((_, index) => index % step === 0), line.at(-1)];
      parts.push(shape("polyline", { points: points.map(([at, power]) => [x(at), y(power)]).join(" ") }));
    }
    fill("chart", ...parts);
    byId("chart").toggleAttribute("hidden", false);
  }
}

/** Shows a job's progress, and returns its last status. The log is read only if the job runs for a while. */
async function follow(path, signal) {
  const chart = new Chart();
  byId("chart").toggleAttribute("hidden", true);
  let status = await json(path, { signal });
  for (let after = 0, turn = 0; ; turn++) {
    document.title = `${(byId("title").textContent = status.name || "Job")} · Sidesway`;
    byId("status").textContent = describe(status);
    byId("progress").value = status.progress.fraction;
    byId("running").hidden = Boolean(status.finished_at);
    if (status.finished_at) return status;
    if (turn && status.status === "running") {
      const page = await json(`${path}/iterations?after=${after}&limit=1000`, { signal });
      chart.add(page.items);
      after = page.next;
    }
    await pause(0.2 * Math.min(turn, 3));
    status = await json(path, { signal, headers: { Prefer: `wait=${turn ? 0 : 1}, return=minimal` } });
  }
}

/** Returns the model that a job was run from, with any edits since, if this browser has it. */
const modelOf = (id) =>
  draft.model.jobs.includes(id)
    ? { ...draft.model, text: draft.text }
    : keptModels().find(({ jobs }) => jobs.includes(id));

const inputOf = (id, signal) => text(`v1/jobs/${id}/input`, { signal });

/** Opens the document that a job solved, as a model of its own. */
async function editInput(id) {
  begin(layOut(parse(await inputOf(id))), newModel([id]));
  location.hash = "#/";
}

function editModel(id) {
  if (!modelOf(id)) return editInput(id).catch(showError);
  resume(modelOf(id).id);
  location.hash = "#/";
}

function showStale(cause, isEdited) {
  byId("stale-cause").textContent = cause;
  byId("stale").hidden = false;
  byId("edit-as-run").hidden = !isEdited;
}

/** Warns if the job's own model has been edited, or if the editor has another model of the same name. */
async function warnIfStale(id, name, signal) {
  const own = modelOf(id);
  const other = own ?? (draft.job && (valueAt(["name"]) ?? "") === (name ?? "") && draft);
  if (!other || isSameDocument(other.text, await inputOf(id, signal))) return;
  if (own) showStale("This result is out of date: the model has been edited since it was run.", true);
  else showStale("This result is not that of the model in the editor, which has the same name.", false);
}

/** Warns on a hand check if the building that its frame came from, the job `id`, has been edited since. */
async function warnIfBuildingIsStale(id, signal) {
  const input = modelOf(id) && (await inputOf(id, signal).catch(() => null)); // the job may have been deleted
  signal.throwIfAborted();
  if (input && !isSameDocument(modelOf(id).text, input))
    showStale("This hand check is out of date: the building has been edited since it was run.", false);
}

export async function showJob(id, signal) {
  const path = `v1/jobs/${id}`;
  hide("result", "files-of-job", "running", "failure", "edit", "stale", "to-building");
  byId("title").textContent = "Job";
  byId("status").textContent = "";
  byId("cancel").onclick = () => request(`${path}/cancel`, { method: "POST" }).catch(showError);
  byId("edit").onclick = () => editModel(id);
  byId("edit-as-run").onclick = () => editInput(id).catch(showError);
  for (const link of document.querySelectorAll("[data-export]")) link.href = `${path}/${link.dataset.export}`;
  const { status, error, method, name, metadata } = await follow(path, signal);
  const building = encodeURIComponent(metadata?.[BUILDING_JOB] ?? "");
  Object.assign(byId("to-building"), { href: `#/jobs/${building}`, hidden: !building });
  await warnIfStale(id, name, signal);
  if (building) await warnIfBuildingIsStale(building, signal);
  byId("edit").hidden = false;
  byId("edit").textContent = error?.code === "unstable" ? "See it in the editor" : "Edit the model";
  if (status !== "succeeded") return showProblem("failure", error);
  byId("chart").toggleAttribute("hidden", true);
  byId("files-of-job").hidden = false;
  byId("working").hidden = method === "stiffness";
  await showResult(path, signal);
}
