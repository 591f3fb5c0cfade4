// Opens files as the draft. The service reads and merges them, so the page has no rules about formats.

import { latestOnly, text } from "./api.js";
import { button, byId, element, fill, hide, removeButton } from "./dom.js";
import { begin } from "./editor.js";
import { isObject, layOut, parse } from "./json.js";
import { showProblem, showWarnings } from "./problems.js";

const FRAME_OPTIONS = ["grid", "plane", "offset"];
const MENDABLE = ["invalid_json", "duplicate_key", "invalid_job"]; // refusals that editing the text can mend
const next = latestOnly();

let files = [];
let isOwn = false; // whether the draft that is being begun comes from these files

const showStatus = (words) => (byId("import-status").textContent = words);

function options() {
  try {
    const given = parse(byId("options").value.trim() || "{}");
    if (isObject(given)) return given;
  } catch {}
  throw {
    code: "invalid_options",
    detail: 'The import options must be a JSON object, such as {"drawing_unit": "mm"}.',
  };
}

/** Offers the frames of a 3D model that is not taken whole. They stay, so that another can be tried. */
function offerFrames(frames) {
  const pick = (detail, frame) => (event) => {
    for (const one of byId("frames").querySelectorAll("button"))
      one.ariaPressed = one === event.currentTarget;
    byId("frame-chosen").textContent = `Frame: ${detail}`;
    read(frame.options);
  };
  const choice = ({ detail, frame }) => button(detail, pick(detail, frame), { ariaPressed: false });
  fill("frames", ...frames.map((one) => element("li", choice(one))));
  byId("frame-choice").hidden = !frames.length;
  byId("frame-choice").open = true;
  byId("frame-chosen").textContent = "Frames";
}

/** Sends the files to the service, and opens the job that it makes. `frame` has options that pick a frame. */
async function read(frame) {
  const signal = next();
  const remove = (file) => () => choose(files.filter((other) => other !== file));
  fill("chosen", ...files.map((file) => element("li", file.name, removeButton(file.name, remove(file)))));
  byId("import").hidden = !files.length;
  if (!files.length) return;
  hide("import-problem");
  showWarnings("import-faults", []);
  showStatus("Reading…");
  try {
    if (frame) {
      const kept = Object.entries(options()).filter(([key]) => !FRAME_OPTIONS.includes(key));
      byId("options").value = JSON.stringify({ ...Object.fromEntries(kept), ...frame });
    }
    const form = new FormData();
    for (const file of files) form.append("file", file);
    form.append("options", JSON.stringify({ whole: "auto", ...options(), keep_faulty: true }));
    const { job, warnings } = parse(await text("v1/imports", { method: "POST", body: form, signal }));
    // These warnings say where a fault is in the files. The job carries the others, for the editor to show.
    const faults = warnings.filter(({ code }) => code === "fault" || code === "incomplete");
    showWarnings("import-faults", faults);
    byId("frame-choice").open = false;
    showStatus("Read into the editor.");
    take(layOut(job));
  } catch (problem) {
    if (signal.aborted) return;
    const frames = problem.errors?.filter((error) => error.frame) ?? [];
    showStatus(frames.length ? "This model is 3D. Choose one of its frames." : "Not read.");
    if (frames.length) offerFrames(frames);
    else if (!(await takeAsText(problem))) showProblem("import-problem", problem);
  }
}

function take(json) {
  isOwn = true;
  begin(json);
  isOwn = false;
}

/** Opens a JSON file that is too broken to be imported, so that it can be mended. Returns whether it did. */
async function takeAsText({ code }) {
  const [file, ...others] = files;
  if (others.length || !/\.json$/i.test(file.name) || !MENDABLE.includes(code)) return false;
  try {
    take(new TextDecoder("utf-8", { fatal: true }).decode(await file.arrayBuffer()));
  } catch {
    return false; // the file is not UTF-8, which the service's refusal explains
  }
  showStatus("Read into the editor as text.");
  return true;
}

function choose(chosen) {
  files = chosen;
  read();
}

function openFiles(chosen) {
  if (!chosen.length) return;
  location.hash = "#/";
  byId("options").value = "";
  offerFrames([]);
  choose([...chosen]);
}

function addFiles(added) {
  const names = [...added].map((file) => file.name);
  if (names.length) choose([...files.filter((file) => !names.includes(file.name)), ...added]);
}

for (const [id, use] of Object.entries({ files: openFiles, "more-files": addFiles })) {
  byId(id).addEventListener("change", ({ target }) => {
    use(target.files);
    target.value = "";
  });
}
byId("read-again").addEventListener("click", () => read());
byId("editor").addEventListener("begun", () => isOwn || choose([]));
// Once the user types, the editor's own list of faults takes over.
byId("editor").addEventListener("input", () => showWarnings("import-faults", []));
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
    if (type === "drop") openFiles(event.dataTransfer.files);
  });
}
