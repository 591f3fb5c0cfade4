// The panels beside the editor, which follow the draft as it is typed: its faults, its results, its picture.

import { diagramOf, json, latestOnly, posting, text } from "./api.js";
import { byId, counted, empty, fill, hide, offer, option, sentence, shape, showTabs } from "./dom.js";
import { draft, is3d, valueAt } from "./draft.js";
import { Figure } from "./figure.js";
import { showProblem, showWarnings } from "./problems.js";
import { pictureOfSpaceJob, pictureOfSpaceModel } from "./space.js";
import { summaryOf } from "./summary.js";
import { solveDraft } from "./trial.js";

const VIEWS = ["model", "moment", "shear", "axial", "deflection"].map((name) => [name, sentence(name)]);
const DRAWING_CHOICES = ["case", "storeys", "bays"];
// The check of the draft shows these refusals, so the picture need not repeat them.
const SHOWN_BY_CHECK = ["invalid_job", "duplicate_key", "API key needed"];
const MOST_ROUNDS = 4; // leaving out a faulty node makes faults of its members, and those of their loads

const figure = new Figure("model");
const { choice } = figure;
const [nextCheck, nextDrawing, nextResult] = [latestOnly(), latestOnly(), latestOnly()];

let view = "model";
let isReady = false; // whether the draft, as it is now, has passed the service's check
let warned = []; // the warnings of that check
let selected = []; // the sort ("node" or "member") and the id of the selected part
let awaitsResult = false; // whether the model is 3D and its geometry is known only from its result

const notAmong = (shown, warnings) =>
  warnings.filter(({ detail }) => !shown.some((one) => one.detail === detail));
const showState = (className, textContent) => Object.assign(byId("live-state"), { className, textContent });
const announce = (...detail) => byId("beside").dispatchEvent(new CustomEvent("selected", { detail }));

/** Returns "good" or "bad", and a sentence that says why, from the answer to POST /v1/validate. */
function verdictOf({ errors, stability, structure, methods }) {
  if (errors.length) return ["bad", `${counted(errors.length, "fault")} to fix:`];
  if (!stability.stable) return ["bad", stability.detail];
  const own = methods[valueAt(["analysis", "method"]) ?? "stiffness"];
  if (own && !own.applies) return ["bad", own.reason];
  if (is3d()) return ["good", "Ready to run. The structure is stable."];
  const degree = structure.static_indeterminacy;
  const determinacy = degree ? `indeterminate to degree ${degree}` : "determinate";
  return ["good", `Ready to run. Stable, and statically ${determinacy}.`];
}

function showVerdict([kind, words]) {
  Object.assign(byId("verdict"), { className: kind, textContent: words, ariaBusy: !kind });
}

/** Checks, draws and solves the draft. `showFaults` is called with the faults that the check finds. */
export async function preview(showFaults) {
  const signal = nextCheck();
  byId("verdict").ariaBusy = true;
  if (view === "model") draw();
  try {
    const report = await json("v1/validate", posting(draft.text, signal)).catch((problem) => {
      if (![400, 413, 422].includes(problem.status)) throw problem;
      return { errors: problem.errors ?? [{ pointer: "", detail: problem.detail }], warnings: [] };
    });
    showFaults(report.errors);
    showVerdict(verdictOf(report));
    isReady = verdictOf(report)[0] === "good";
    // The import's own warnings are shown even while a fault keeps the service from repeating them.
    const carried = Object.values(valueAt(["import_warnings"]) ?? {});
    const imported = carried.filter((one) => typeof one?.detail === "string");
    warned = [...notAmong(imported, report.warnings), ...imported];
    showWarnings("model-warnings", warned);
    byId("warning-count").textContent = warned.length ? `${counted(warned.length, "warning")}:` : "";
    const methods = report.valid && report.stability.stable ? report.methods : {};
    for (const method of byId("method").options) {
      method.dataset.label ??= method.text;
      method.text =
        method.dataset.label + (methods[method.value]?.applies === false ? " (does not apply)" : "");
    }
  } catch (problem) {
    if (signal.aborted) return;
    showVerdict(["bad", problem.detail ?? problem.message]);
  }
  solve();
}

/** Marks the results as those of an earlier model, and drops the answers that are still to come for it. */
export function outdateResults() {
  nextCheck();
  nextResult();
  isReady = false;
  byId("governing").classList.add("outdated");
  showState("bad", byId("live-summary").childElementCount ? "Out of date: solving again…" : "");
  if (view !== "model") figure.outdate("Out of date: solving again…");
}

/** Solves the draft and shows its governing values, and then the diagram that is chosen, if any. */
async function solve() {
  const signal = nextResult();
  const show = async (job, result) => {
    const select = (_, member) => announce("member", member);
    fill("live-summary", ...summaryOf(result, select, "Results of the model"));
    showWarnings("live-warnings", notAmong(warned, result.warnings));
    byId("governing").classList.remove("outdated");
    empty("live-state");
    if (view !== "model" || awaitsResult)
      await draw((query, own) => pictureOfResult(job, query, AbortSignal.any([own, signal])));
  };
  try {
    if (!isReady) throw { isNote: true, detail: "The results appear here once the model is ready to run." };
    await solveDraft(signal, show);
  } catch (problem) {
    if (signal.aborted) return;
    empty("live-summary", "live-warnings");
    showState(problem.isNote ? "facts" : "bad", problem.detail ?? problem.message);
    if (view === "model" && !awaitsResult) return;
    figure.clear(); // the model is drawn in place of an earlier model's diagram
    draw(awaitsResult ? pictureOfDraft : pictureOfModel);
  }
}

// Each of the next three functions returns an `svg`, with `isPartial` if faulty rows are left out of it.

/** Draws the result. Unless one loading is chosen, a force is drawn as its envelope, as in the summary. */
async function pictureOfResult(job, query, signal) {
  const isEnvelope = !["model", "deflection"].includes(view) && !query.get("case");
  query.set("kind", isEnvelope ? "envelope" : view);
  if (isEnvelope) query.set("quantity", view);
  return { svg: await (is3d() ? pictureOfSpaceJob : diagramOf)(job, query, signal) };
}

/** Draws the model. The page draws a 3D one itself, so that it can be turned, if its geometry is known. */
const pictureOfModel = (query, signal) =>
  is3d() ? { svg: pictureOfSpaceModel(draft.job.model_3d ?? {}) } : pictureOfDraft(query, signal);

/** Has the service draw the draft. A frame that is half typed has faults, and is drawn without those rows. */
async function pictureOfDraft(query, signal) {
  let [job, body] = [draft.job, draft.text];
  for (let round = 0; ; round++) {
    try {
      return { svg: await text(`v1/diagram.svg?${query}`, posting(body, signal)), isPartial: round > 0 };
    } catch (problem) {
      job =
        problem.code === "invalid_job" && round < MOST_ROUNDS && job && withoutFaults(job, problem.errors);
      if (!job) throw problem;
      body = JSON.stringify(job);
      query.delete("case");
    }
  }
}

/** Returns the job without the nodes, members and loads that have these faults, or null if none has any. */
function withoutFaults(job, errors) {
  const model = { ...job.model };
  let changed = false;
  for (const key of ["nodes", "members", "loads"]) {
    const row = new RegExp(`^/model/${key}/(\\d+)(?!\\d|/[EI]$)`); // a member that only lacks E or I is drawn
    const faulty = new Set(errors.flatMap(({ pointer }) => pointer.match(row)?.slice(1).map(Number) ?? []));
    if (!faulty.size || !Array.isArray(model[key])) continue;
    model[key] = model[key].filter((_, index) => !faulty.has(index));
    changed = true;
  }
  // These keys name cases and members, which may now be gone.
  for (const key of ["combinations", "combination_rules", "cases", "envelopes", "limits"]) delete model[key];
  return changed ? { model } : null;
}

/** Shows the picture that one of the functions `pictureOf…` gives, and the choices that go with it. */
async function draw(picture = pictureOfModel) {
  const signal = nextDrawing();
  const query = new URLSearchParams(DRAWING_CHOICES.map((name) => [name, choice(name).value]));
  try {
    const { svg, isPartial } = await picture(query, signal);
    if (picture === pictureOfModel) awaitsResult = !svg;
    if (!svg) return figure.outdate();
    const about = figure.show(svg);
    offerParts();
    const isStable = about.stable ?? true;
    const falls = isStable ? "" : " What is left cannot stand on its own.";
    if (isPartial) figure.caption.textContent = `Drawn without the rows that have faults.${falls}`;
    const isOfModel = [pictureOfModel, pictureOfDraft].includes(picture);
    const usual = isOfModel ? "All cases" : view === "deflection" ? "The first" : "Envelope";
    offer(choice("case"), { Cases: about.cases, Combinations: about.combinations }, option("", usual));
    choice("case").parentElement.hidden =
      !isStable || about.cases.length + about.combinations.length < 2 || (is3d() && view === "model");
    figure.offerRanges(about);
    hide("model-problem");
  } catch (problem) {
    if (problem.name === "AbortError") return;
    if (problem.code === "unknown_name" && choice("case").value) {
      choice("case").value = ""; // the case has been renamed
      return draw(picture);
    }
    figure.outdate(
      "The model is drawn again once its faults are fixed.",
      "The model is drawn here as its faults are fixed.",
    );
    const isListed = problem.status === 400 || SHOWN_BY_CHECK.includes(problem.code);
    showProblem("model-problem", isListed ? null : problem);
  }
}

function redraw() {
  figure.outdate();
  return (view === "model" || !isReady) && !awaitsResult ? draw() : solve();
}

/** Lays a circle to click over each node of the picture, and lists the members and nodes for the keyboard. */
function offerParts() {
  const [members, nodes] = [figure.members(), new Map()];
  for (const member of members) {
    const [x1, y1, x2, y2] = member.getAttribute("d").slice(1).split(" ");
    nodes.set(member.dataset.start, { cx: x1, cy: y1 }).set(member.dataset.end, { cx: x2, cy: y2 });
  }
  for (const circle of figure.svg.querySelectorAll("[data-node]")) circle.remove();
  for (const [id, place] of nodes) figure.svg.append(shape("circle", { ...place, r: 11, "data-node": id }));
  const groups = { Members: members.map(({ dataset }) => dataset.member), Nodes: [...nodes.keys()] };
  offer(choice("part"), groups, option("", "None"));
  markSelected(...selected);
}

/** Marks the "node" or "member" with this id, both in the picture and in the list of parts. */
export function markSelected(sort, id) {
  selected = [sort, id];
  figure.mark(sort, id);
  const isChosen = (one) => one.value === id && one.parentElement.label?.toLowerCase() === `${sort}s`;
  choice("part").selectedIndex = Math.max(0, [...choice("part").options].findIndex(isChosen));
}

function showView(name) {
  view = name;
  showTabs("views", VIEWS, view, (chosen) => (showView(chosen), redraw()));
}

/** Clears the panels, because another model has been opened. */
export function forgetPreview() {
  figure.clear();
  showView("model");
  showVerdict(["", "Checking the model."]);
  empty("faults", "model-warnings", "warning-count", "live-summary", "live-warnings", "live-state");
  for (const name of DRAWING_CHOICES) {
    choice(name).value = "";
    choice(name).parentElement.hidden = true;
  }
}

figure.choices.addEventListener("change", ({ target }) => {
  if (target !== choice("part")) redraw();
  else announce(target.selectedOptions[0].parentElement.label === "Nodes" ? "node" : "member", target.value);
});
figure.view.addEventListener("click", ({ target: { dataset } }) => {
  const sort = ["node", "member"].find((one) => one in dataset);
  if (sort) announce(sort, dataset[sort]);
});
figure.view.addEventListener("turned", offerParts);
showView(view);
