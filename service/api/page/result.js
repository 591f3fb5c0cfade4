// A job's result: the summary, then one diagram or table at a time, and one member beside it.

import { diagramOf, json, latestOnly, posting, resultOf, text, whileBusy } from "./api.js";
import { byId, empty, fill, hide, offer, option, options, sentence, showTabs } from "./dom.js";
import { Figure, metadataOf, parsed } from "./figure.js";
import { parse } from "./json.js";
import { memberDetails } from "./member.js";
import { showProblem, showWarnings } from "./problems.js";
import { isByCase, sheet, sheetsOf } from "./sheets.js";
import { pictureOfSpaceJob } from "./space.js";
import { SUMMARY_PARTS, largestForce, summaryOf } from "./summary.js";

/** In the metadata of a hand check's job, this key has the id of the building's job. */
export const BUILDING_JOB = "building_job";
const TITLES = { deflection: "Deflected shape", mode: "Vibration", scheme: "Cycles" };
const WITH_ENVELOPES = /^(moment|shear|axial|torsion|reactions|foundation)/; // the kinds that can draw one

const figure = new Figure("view");
const { choice } = figure;
const [nextView, nextMember] = [latestOnly(), latestOnly()];

let job, force, units, isSpace; // the job's path, its largest force, its units, and whether it is 3D
let about; // the metadata of the first picture, which says what else the job has to show
let kind; // the kind of diagram that is shown, or "tables"
let member = ""; // the name of the chosen member
let steps = []; // the cycles on a scheme of Cross or Kani, each with its `title` and its `figures`

/** Returns whether the view is that of a building's frames, where a click opens a frame's hand check. */
const isOfFrames = () => isSpace && kind === "model";
const isTableOfAllCases = () => kind === "tables" && !isByCase(choice("table").value);
const titled = (names) => names.map((name) => option(name, sentence(name)));

export async function showResult(path, signal) {
  [job, about, kind, member] = [path, null, "", ""];
  nextView();
  figure.clear();
  empty("kinds", "member-details", "sheet");
  hide("member-panel", "cycles", "hand-check", "view-problem");
  for (const field of figure.choices.querySelectorAll("[name]")) field.value = "";
  const result = await resultOf(job, SUMMARY_PARTS, signal);
  const { moment, shear, axial, torsion } = result.summary;
  [force, units, isSpace] = [largestForce(result.summary), result.units, Boolean(torsion)];
  fill("summary", ...summaryOf(result, showPeak));
  showWarnings("warnings", result.warnings);
  byId("result").hidden = false;
  // Where several loadings govern, the first one's diagram would show smaller forces than the summary.
  const governing = new Set([moment, shear, axial].flatMap(Object.values).map((peak) => peak.combination));
  if (!isSpace && governing.size > 1) kind = "envelope";
  await show();
  if (!about && !signal.aborted) await select("model"); // so that the other views can still be reached
}

/** Fills the lists of choices from the job's first picture. */
function offerChoices() {
  const deflection = about.kinds.includes("deflection") ? ["span_deflection"] : [];
  const quantities = about.quantities ?? ["moment", "shear", "axial", ...deflection];
  choice("quantity").replaceChildren(...titled(quantities));
  if (quantities.includes(about.default_kind)) choice("quantity").value = about.default_kind;
  offer(choice("frame"), { Frames: about.frames }, option("", "All"));
  kind ||= about.default_kind;
  choice("line").replaceChildren(...options(about.lines ?? []));
  choice("table").replaceChildren(...titled(sheetsOf(about)));
  choice("case").replaceChildren();
  offerForKind();
}

/** Offers the loadings and the modes that this kind of view can show. */
function offerForKind() {
  const { combinations: Combinations, cases: Cases, envelopes: Envelopes } = about;
  if (kind === "envelope")
    offer(choice("case"), { Envelopes }, option("", Combinations.length ? "All combinations" : "All cases"));
  else if (kind === "scheme") offer(choice("case"), { Cases });
  else offer(choice("case"), { Combinations, Cases, Envelopes: WITH_ENVELOPES.test(kind) && Envelopes });
  const modes = kind === "mode" ? about.modes : about.buckling_modes;
  choice("mode").replaceChildren(...Array.from({ length: modes }, (_, index) => option(index + 1)));
}

function select(name) {
  kind = name;
  if (about) offerForKind();
  return show();
}

/** Shows the envelope of a quantity in the summary, with the member that has its peak. */
async function showPeak(quantity, name) {
  [member, choice("quantity").value] = [name, quantity];
  for (const other of ["storeys", "bays", "case", "frame"]) choice(other).value = "";
  await select(!about ? kind : choice("quantity").value ? "envelope" : "deflection");
  byId("kinds").scrollIntoView();
}

/** Shows only the choices that this kind of view takes, and returns their values as a query. */
function query() {
  const values = new URLSearchParams({ kind });
  for (const label of figure.choices.querySelectorAll("[data-for]")) {
    const { name, value, options } = label.control;
    const isNeedless = name === "case" && (isOfFrames() || isTableOfAllCases());
    const applies = label.dataset.for.split(" ").includes(kind) && !isNeedless;
    label.classList.toggle("unused", !applies || (["case", "frame"].includes(name) && options.length < 2));
    if (applies && value) values.set(name, value);
  }
  return values;
}

async function showTable(signal) {
  if (!about.tables) {
    // The page draws a 3D job itself, but only the service's own diagram lists the tables.
    about.tables = metadataOf(parsed(await diagramOf(job, "kind=model", signal))).tables ?? [];
    choice("table").replaceChildren(...titled(sheetsOf(about)));
  }
  const values = query();
  const wanted = { name: values.get("table"), response: values.get("case") ?? "", force, units };
  fill("sheet", await sheet(job, wanted, signal, goToMember));
}

async function showDiagram(signal) {
  const values = query();
  if (member) values.set("member", member);
  const drawn = figure.show(await (isSpace ? pictureOfSpaceJob : diagramOf)(job, values, signal));
  if (!about) {
    about = drawn;
    offerChoices();
    query();
  }
  figure.offerRanges(drawn);
}

/** Shows the chosen table or diagram, and the controls that go with it. */
async function show() {
  const signal = nextView();
  byId("view").ariaBusy = true;
  const problem = await (kind === "tables" ? showTable : showDiagram)(signal).catch((caught) => caught);
  if (problem && signal.aborted) return;
  showProblem("view-problem", problem);
  byId("view").ariaBusy = false;
  byId("sheet").hidden = Boolean(problem) || kind !== "tables";
  figure.view.hidden = figure.tools.hidden = figure.caption.hidden = Boolean(problem) || kind === "tables";
  offerCycles();
  if (!about) return;
  byId("hand-check").hidden = !about.frames?.length || figure.view.hidden;
  byId("hand-hint").hidden = kind !== "model";
  byId("check-frame").disabled = !choice("frame").value;
  figure.view.classList.toggle("of-frames", isOfFrames());
  const tabs = [...about.kinds, "tables"].map((name) => [name, TITLES[name] ?? sentence(name)]);
  showTabs("kinds", tabs, kind, select);
  showMember(member);
}

async function showMember(name) {
  const signal = nextMember();
  member = name;
  const drawn = figure.members().map(({ dataset }) => dataset);
  const names = [...new Set([...drawn.map((one) => one.member), ...(name ? [name] : [])])];
  fill("member", option("", "None"), ...options(names));
  byId("member").value = name;
  byId("member-panel").hidden =
    !names.length || (figure.view.hidden && kind !== "tables") || kind === "scheme" || isOfFrames();
  figure.mark("member", name);
  byId("member-hint").hidden = Boolean(name);
  hide("member-problem");
  if (!name) return empty("member-details");
  const { value } = choice("case");
  const isEnvelope = kind === "envelope" || about.envelopes.includes(value) || isTableOfAllCases();
  const loading = isEnvelope && !about.envelopes.includes(value) ? "" : value;
  const ends = { ...drawn.find((one) => one.member === name) };
  byId("member-details").ariaBusy = true;
  try {
    fill("member-details", ...(await memberDetails(job, { member, ends, loading, isEnvelope }, signal)));
  } catch (problem) {
    if (signal.aborted) return;
    empty("member-details");
    showProblem("member-problem", problem);
  }
  byId("member-details").ariaBusy = false;
}

async function goToMember(name) {
  await showMember(name);
  const panel = byId("member-panel");
  if (panel.getBoundingClientRect().top > innerHeight - 100) panel.scrollIntoView();
}

/** Lets the user step through a scheme of Cross or Kani, on which each figure has its stage and its cycle. */
function offerCycles() {
  const all = figure.view.hidden ? [] : figure.view.querySelectorAll("[data-cycle]");
  steps = [...Map.groupBy(all, ({ dataset }) => dataset.stage)].flatMap(([stage, own]) => {
    const cycles = [...Map.groupBy(own, ({ dataset }) => Number(dataset.cycle))].sort(([a], [b]) => a - b);
    // A stage ends with its totals, or with the values that it has converged to.
    const step = (cycle) =>
      !cycle ? "the start" : cycle === cycles.at(-1)[0] ? "the result" : `cycle ${cycle}`;
    const title = (cycle) =>
      stage === "sum" ? "End moments" : `${sentence(stage || "scheme")}: ${step(cycle)}`;
    return cycles.map(([cycle, figures]) => ({ title: title(cycle), figures }));
  });
  byId("cycles").hidden = steps.length < 2;
  if (steps.length < 2) return;
  byId("cycle").max = steps.length - 1;
  showCycle(steps.length - 1);
}

/** Shows the scheme as it stands after this step, and highlights the figures that the step has written. */
function showCycle(step) {
  const at = Math.max(0, Math.min(step, steps.length - 1));
  for (const [index, { figures }] of steps.entries()) {
    for (const { classList } of figures) {
      classList.toggle("later", index > at);
      classList.toggle("now", index === at && at < steps.length - 1);
    }
  }
  byId("cycle").value = at;
  byId("cycle-title").textContent = byId("cycle").ariaValueText = steps[at].title;
  if (at < steps.length - 1) steps[at].figures[0].scrollIntoView({ block: "nearest", inline: "nearest" });
}

/** Submits one frame of the building as a plane job that remembers the building's job, and goes to it. */
async function openHandCheck(name) {
  const [id, method] = [job.split("/").at(-1), byId("hand-method").value];
  const opened = await whileBusy(byId("view"), async () => {
    const frame = parse(await text(`${job}/frame?${new URLSearchParams({ name, method })}`));
    frame.analysis = { ...frame.analysis, log: "full" };
    frame.metadata = { ...frame.metadata, [BUILDING_JOB]: id };
    const submission = posting(JSON.stringify(frame));
    // A second click on the frame leads to the same job.
    submission.headers["Idempotency-Key"] = encodeURIComponent(`${id} ${method} ${name}`).slice(0, 255);
    location.hash = `#/jobs/${(await json("v1/jobs", submission)).id}`;
  });
  if (!opened) byId("error").scrollIntoView();
}

/** Returns the frame whose hand check a click on this part opens. A frame's name opens it in every view. */
const frameAt = ({ dataset }) =>
  dataset.member ? isOfFrames() && (choice("frame").value || dataset.frame) : dataset.frame;

figure.choices.addEventListener("change", show);
figure.view.addEventListener("click", ({ target }) => {
  if (frameAt(target)) openHandCheck(frameAt(target));
  else if (target.dataset.member && !isOfFrames()) goToMember(target.dataset.member);
});
figure.view.addEventListener("pointerover", ({ target }) => figure.svg?.highlight?.(frameAt(target)));
figure.view.addEventListener("turned", () => figure.mark("member", member));
byId("member").addEventListener("change", ({ target }) => showMember(target.value));
byId("check-frame").addEventListener("click", () => openHandCheck(choice("frame").value));
byId("cycle").addEventListener("input", ({ target }) => showCycle(target.valueAsNumber));
byId("cycle-first").addEventListener("click", () => showCycle(0));
byId("cycle-back").addEventListener("click", () => showCycle(byId("cycle").valueAsNumber - 1));
byId("cycle-next").addEventListener("click", () => showCycle(byId("cycle").valueAsNumber + 1));
