// The summary with which a result begins: its governing values, and whether its limits are met.

import { element, linkButton, sentence } from "./dom.js";
import { FORCES, factorOn, figure, largestOf, percent, table, unitsOf, withUnit } from "./tables.js";

/** The query for the parts of a result that `summaryOf` and the list of warnings need. */
export const SUMMARY_PARTS = { include: "summary,warnings,units,frame_check" };

const VERDICTS = {
  met: "The limits are met",
  exceeded: "Limit exceeded",
  uncertain: "A limit is uncertain, as the warnings explain",
};

/** Returns the largest absolute value of a quantity, from an object with its `max` and `min` under `name`. */
export const sizeIn = (peaks, name) => largestOf([peaks[name]?.max.value ?? 0, peaks[name]?.min.value ?? 0]);
export const largestForce = (peaks) => Math.max(sizeIn(peaks, "shear"), sizeIn(peaks, "axial"));

/** Returns a key of VERDICTS. The summaries in a batch from an earlier release have no `status`. */
export const limitStatus = ({ limit }) => limit.status ?? (limit.utilisation > 1 ? "exceeded" : "met");

const place = ({ member, storey, node, combination }) =>
  (member ? `member ${member}` : node ? `node ${node}` : `storey ${storey}`) +
  (combination === "default" ? "" : `, under ${combination}`);

function limitParagraph({ limit }, unit) {
  const status = limitStatus({ limit });
  const allowed =
    limit.quantity === "movement"
      ? `${figure(limit.limit * unit.perLength)} ${unit.deflection ?? ""} along ${limit.direction}`
      : `1/${figure(limit.limit)}`;
  const use = `${limit.quantity.replace("_", " ")} ${allowed} is used to ${percent(limit.utilisation)}`;
  return element(`p.${status}`, `${VERDICTS[status]}: ${use} in ${place(limit)}.`);
}

/** Says how far the end moments of a hand check lie from those of the building that its frame came from. */
function frameSentence({ frame, differences }) {
  const share = (cause) => percent(largestOf(Object.values(differences).map((one) => one[cause])));
  return (
    `The end moments of frame ${frame} differ from the building's by up to ${share("total")} of the largest. ` +
    `The report gives the causes, which leave ${share("unexplained")} unexplained.`
  );
}

/** Returns the elements of a result's summary. A click on a member calls `showPeak(quantity, member)`. */
export function summaryOf({ summary, units, frame_check }, showPeak, title = "Governing values") {
  const unit = unitsOf(units);
  const peak = (name, { value, member, at, combination }) => {
    const scale = Math.max(sizeIn(summary, name), FORCES.includes(name) ? largestForce(summary) : 0);
    const text = figure(value * factorOn(name, unit), scale * factorOn(name, unit));
    if (text === "0") return element("span.peak", element("b", text));
    const link = linkButton(member, () => showPeak(name, member));
    const where = element("span", link, ` at ${figure(at)}\u00a0${unit.length ?? ""}`);
    const under = combination !== "default" && element("small", { title: combination }, combination);
    return element("span.peak", element("b", text), where, under);
  };
  const row = (name, { max, min }) => [
    withUnit(sentence(name), unit[name]),
    peak(name, max),
    peak(name, min),
  ];
  const quantities = [...FORCES, "span_deflection"].filter((name) => summary[name]?.max.member);
  const rows = quantities.map((name) => row(name, summary[name]));

  const { drift_ratio: drift, check } = summary;
  const facts = [
    drift?.value > 1e-9 && `Largest drift: 1/${Math.round(1 / drift.value)} in ${place(drift)}.`,
    check &&
      `Largest error in the checks: ${check.value.toExponential(0)} (${check.name.replace("_", " ")}).`,
  ];
  return [
    summary.limit && limitParagraph(summary, unit),
    frame_check && element("p", frameSentence(frame_check)),
    table(title, ["Quantity", "Max", "Min"], rows),
    element("p.facts", facts.filter(Boolean).join(" ")),
  ];
}
