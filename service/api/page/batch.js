// The screen of a batch, as a sizing study: one row of governing values for each job, sorted by any column.

import { json, pause, resultOf } from "./api.js";
import { button, byId, element, empty, fill, sentence } from "./dom.js";
import { batchState, batchTitle, isUnfinished, link, state } from "./lists.js";
import { showError } from "./problems.js";
import { largestForce, limitStatus, sizeIn } from "./summary.js";
import { factorOn, figure, percent, table, unitsOf, withSmallUnit } from "./tables.js";

const PAGE = 50; // the rows that are shown at first, and that each "Show more" adds
const MOST_FETCHED = 1000; // the rows in one answer from the service
const MIXED_UNITS = "These jobs differ in their units. Sorting does not convert them.";

function utilisationCell(value, summary) {
  const verdict = element(`b.${limitStatus(summary)}`, `${percent(value)} ${limitStatus(summary)}`);
  return element("span", verdict, element("small", summary.limit.quantity.replace("_", " ")));
}

const driftCell = (value) => (value > 1e-9 ? `1/${Math.round(1 / value)}` : "0");
const extreme = (label, name, side) => ({ label, name, value: (summary) => summary[name]?.[side].value });
const largest = (label, name) => ({
  label,
  name,
  value: (summary) => summary[name] && sizeIn(summary, name),
});

/** A column takes its `value` from a job's summary, and has its own `cell` or a quantity's `name`. */
const COLUMNS = [
  { label: "Utilisation", value: ({ limit }) => limit?.utilisation, cell: utilisationCell },
  { label: "Drift ratio", value: ({ drift_ratio }) => drift_ratio?.value, cell: driftCell },
  largest("Span deflection", "span_deflection"),
  extreme("Moment max", "moment", "max"),
  extreme("Moment min", "moment", "min"),
  largest("Largest shear", "shear"),
  extreme("Axial max", "axial", "max"),
  extreme("Axial min", "axial", "min"),
];
const JOB = { label: "Job" };

const valueIn = (column, item) =>
  column === JOB ? item.index : ((item.summary && column.value(item.summary)) ?? null);

/** Labels a job by its metadata, which says what the study varies, and by its name if that is its own. */
function nameCell(item) {
  const labels = Object.entries(item.metadata ?? {}).map((pair) => pair.join(": "));
  const hasOwnName = labels.length > 0 && item.name !== byId("batch-title").textContent;
  const toJob = link("jobs", item.id, labels.join(", ") || item.name || "Unnamed job");
  return element("span", `${item.index + 1}. `, toJob, hasOwnName && element("small", item.name));
}

/** Makes a sentence on how many jobs meet their limits, if any job has limits. */
function limitsOf(items) {
  const limited = items.map(({ summary }) => summary).filter((summary) => summary?.limit);
  const counts = [...Map.groupBy(limited, limitStatus)].map(([status, own]) => `${status} in ${own.length}`);
  return (
    counts.length > 0 && element("p", `The limits are ${counts.join(", ")} of the ${items.length} jobs.`)
  );
}

/** The table of one batch's jobs. */
class Study {
  items = [];
  shown = [];
  units = new Map(); // each job's units by its id, or null while they are being fetched
  order = { column: JOB, sign: 1 };
  count = PAGE;

  constructor(signal) {
    this.signal = signal;
  }

  async read(path) {
    const [items, { signal }] = [[], this];
    for (let after = ""; after !== null;) {
      const page = await json(`${path}/summary?limit=${MOST_FETCHED}&after=${after}`, { signal });
      items.push(...page.items);
      after = page.next;
    }
    this.items = items;
    this.show();
  }

  /** Draws the table, and draws it again once it has fetched the jobs' units, which summaries lack. */
  async show() {
    const { column, sign } = this.order;
    const compare = (a, b) => (a === null) - (b === null) || sign * (a - b); // empty cells come last
    const sorted = this.items.toSorted((a, b) => compare(valueIn(column, a), valueIn(column, b)));
    this.shown = sorted.slice(0, this.count);
    const unknown = this.shown.filter(({ id, summary }) => summary && !this.units.has(id));
    for (const { id } of unknown) this.units.set(id, null);
    this.draw();
    if (!unknown.length) return;
    try {
      for (const { id } of unknown) {
        const { units } = await resultOf(`v1/jobs/${id}`, { include: "units" }, this.signal);
        this.units.set(id, unitsOf(units));
      }
    } catch (problem) {
      if (this.signal.aborted) return;
      showError(problem);
    }
    this.show();
  }

  /** Returns a column's units in the shown rows. A single one stands in the heading, several in the cells. */
  unitsIn({ name }) {
    const known = this.shown.map(({ id }) => this.units.get(id)).filter(Boolean);
    return [...new Set(known.map((unit) => unit[name] ?? ""))];
  }

  cell(column, item) {
    const [value, unit] = [valueIn(column, item), this.units.get(item.id)];
    if (value === null) return "";
    if (column.cell) return column.cell(value, item.summary);
    if (!unit) return "…";
    const scale = column.name === "span_deflection" ? 1 : largestForce(item.summary);
    const text = figure(value * factorOn(column.name, unit), scale);
    return this.unitsIn(column).length > 1 ? `${text} ${unit[column.name] ?? ""}` : text;
  }

  heading = (column) => {
    const units = this.unitsIn(column);
    const sort = () => {
      this.order = { column, sign: column === this.order.column ? -this.order.sign : 1 };
      this.show();
    };
    const label = element("span", ...withSmallUnit(column.label, units.length === 1 && units[0]));
    return button(label, sort, { className: "sort", dataset: { key: column.label } });
  };

  draw() {
    const { items, shown, order } = this;
    const columns = COLUMNS.filter((column) => items.some((item) => valueIn(column, item) !== null));
    const row = (item) => [
      nameCell(item),
      state(item, null, item.error?.detail ?? item.summary?.warnings.map(sentence).join(", ")),
      ...columns.map((column) => this.cell(column, item)),
    ];
    const headings = [this.heading(JOB), "Status", ...columns.map(this.heading)];
    const made = table("Jobs of the batch", headings, shown.map(row), [...headings.keys()].slice(2));
    const sortedBy = made.querySelector(`[data-key="${order.column.label}"]`)?.parentElement;
    sortedBy?.setAttribute("aria-sort", order.sign > 0 ? "ascending" : "descending");

    const isMixed = columns.some((column) => this.unitsIn(column).length > 1);
    const more = `Show more: ${shown.length} of ${items.length} jobs are shown`;
    const showMore = button(more, () => ((this.count += PAGE), this.show()), { dataset: { key: "more" } });
    const warning = isMixed && element("p.bad", MIXED_UNITS);
    const footer = element("div.row", shown.length < items.length && showMore);
    fill("batch-jobs", limitsOf(items), warning, made, footer);
  }
}

/** Shows a batch, and keeps it up to date until it ends or `signal` aborts. */
export async function showBatch(id, signal) {
  const [path, study] = [`v1/batches/${id}`, new Study(signal)];
  empty("batch-state", "batch-jobs");
  byId("batch-csv").href = `${path}/summary.csv`;
  for (let batch, counts; !batch || isUnfinished(batch); await pause(1 + batch.size / MOST_FETCHED)) {
    batch = await json(path, { signal });
    byId("batch-title").textContent = batchTitle(batch);
    fill("batch-state", batchState(batch));
    if (counts !== (counts = JSON.stringify(batch.counts))) await study.read(path);
  }
}
