// The panel that shows one member of a result: its diagrams and its end forces.

import { resultOf } from "./api.js";
import { element, sentence, shape } from "./dom.js";
import { largestForce, sizeIn } from "./summary.js";
import { DEFLECTIONS, FORCES, columnWriter, factorOn, figure, table, unitsOf, withUnit } from "./tables.js";

const STATIONS = 401; // about one to a pixel, so that a jump in a diagram is drawn upright
const [WIDTH, HEIGHT, SIDE, TOP] = [340, 124, 10, 20]; // the size and the margins of a diagram
const ENDS = ["start", "end"];

/**
 * Draws one quantity along the member, and labels its exact extremes. An envelope has an upper and a lower
 * curve. A value that is only round-off beside `scale` counts as 0.
 */
function plot(name, { at, [name]: values }, extremes, scale, unit) {
  const [title, factor] = [withUnit(sentence(name), unit[name]), factorOn(name, unit)];
  const written = ({ value }) => figure(factor * value, factor * scale);
  const peaks = [extremes.max, extremes.min].filter((peak) => written(peak) !== "0");
  if (!peaks.length) return element("p.facts", `${title}: 0 throughout.`);
  const sense = name.startsWith("moment") ? -1 : 1; // moments are drawn on the tension side
  const heights = [0, ...peaks.map(({ value }) => sense * value)];
  const [low, high, length] = [Math.min(...heights), Math.max(...heights), at.at(-1)];
  const x = (distance) => SIDE + ((WIDTH - 2 * SIDE) * distance) / length;
  const y = (value) => TOP + ((HEIGHT - 2 * TOP) * (high - sense * value)) / (high - low);
  const area = (curve) => {
    const points = curve.map((value, station) => [x(at[station]), y(value)]);
    return shape("polygon", { points: [[x(0), y(0)], ...points, [x(length), y(0)]].join(" ") });
  };
  const label = (peak) => {
    const share = peak.at / length;
    const anchor = share < 0.2 ? "start" : share > 0.8 ? "end" : "middle";
    const offset = sense * peak.value > 0 ? -6 : 15; // the label stands outside the diagram
    const where = share > 1e-6 && share < 1 - 1e-6 ? ` at ${figure(peak.at)}` : "";
    const place = { x: x(peak.at), y: y(peak.value) + offset, "text-anchor": anchor };
    return shape("text", place, written(peak) + where);
  };
  const areas = (Array.isArray(values) ? [values] : Object.values(values)).map(area);
  const axis = shape("line", { x1: x(0), x2: x(length), y1: y(0), y2: y(0) });
  const labelled = written(extremes.max) === written(extremes.min) ? peaks.slice(0, 1) : peaks;
  const about = `${title}: from ${written(extremes.min)} to ${written(extremes.max)}`;
  const frame = { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": about };
  const svg = shape("svg", frame, ...areas, axis, ...labelled.map(label));
  return element("figure", element("figcaption", title), svg);
}

function endForces(own, ends, unit) {
  const write = columnWriter(ENDS.flatMap((end) => Object.values(own[end])));
  const label = (key) => withUnit(key, key.startsWith("m") ? unit.moment : unit.axial);
  const rows = Object.keys(own.start).map((key) => [label(key), ...ENDS.map((end) => write(own[end][key]))]);
  const headings = ["Force", ...ENDS.map((end) => `${sentence(end)} ${ends[end] ?? ""}`)];
  return table("End forces of the member", headings, rows, [1, 2]);
}

/**
 * Fetches one member's results, and returns the elements that show them. `ends` has its start and end nodes,
 * if they are known. `loading` names a case or a combination or, with `isEnvelope`, an envelope; the job's
 * own envelope has the name "".
 */
export async function memberDetails(job, { member, ends, loading, isEnvelope }, signal) {
  const parts = isEnvelope ? (loading ? "envelopes,moving_loads,spectra" : "envelope") : "cases,combinations";
  const query = { member, stations: STATIONS, include: `units,positive_moments,${parts}` };
  if (!isEnvelope) query.case = loading;
  if (ends.start) query.node = ends.start; // or every node's results would come too
  const result = await resultOf(job, query, signal);
  const named = new Map(parts.split(",").flatMap((part) => Object.entries(result[part] ?? {})));
  const [own] = Object.values((result.envelope ?? named.get(loading))?.members ?? {});
  if (!own)
    throw { code: "not_available", detail: "Members are shown for a case, a combination or an envelope." };

  const unit = unitsOf(result.units);
  if (isEnvelope && own.start) {
    const note = `Under the spectrum “${loading}”. These peaks have no sign, and do not occur together.`;
    return [element("small", note), endForces(own, ends, unit)];
  }
  const { diagram, extremes = own } = own;
  const length = diagram.at.at(-1);
  const force = Math.max(largestForce(extremes), sizeIn(extremes, "moment") / length);
  const scaleOf = (name) =>
    DEFLECTIONS.includes(name) ? 1e-6 * length : /moment|torsion/.test(name) ? force * length : force;
  const plots = [...FORCES, "deflection", "deflection_minor"]
    .filter((name) => diagram[name] && extremes[name])
    .map((name) => plot(name, diagram, extremes[name], scaleOf(name), unit));
  const from = ends.start ? `From ${ends.start} to ${ends.end}, ` : "";
  const under = isEnvelope ? `Envelope ${loading}`.trim() : `Under “${loading}”`;
  const positive = own.start && "mx" in own.start ? "right-handed" : result.positive_moments;
  const signs = `End forces act on the member, in its own axes, with ${positive} moments positive.`;
  return [
    element("small", `${from}${figure(length)} ${unit.length ?? ""} long. ${under}.`),
    ...(isEnvelope ? [] : [endForces(own, ends, unit), element("small", signs)]),
    element("div.plots", ...plots),
  ];
}
