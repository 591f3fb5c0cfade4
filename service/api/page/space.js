// The pictures of a 3D job, drawn from its result: the frames, the forces, the deflected shape and the modes.

import { resultOf } from "./api.js";
import { sentence } from "./dom.js";
import { FORCES, ROUNDING, figure, largestOf, percent, unitsOf, withUnit } from "./tables.js";
import { along, between, boxOf, cross, distance, dot, minus, turnable } from "./turning.js";

const [INK, FAINT, BLUE, RED] = ["#1f2933", "#c5ced7", "#1d5fae", "#b3261e"];
// A diagram's largest ordinate, and the largest movement, are drawn as these shares of the building's size.
const [ORDINATE, MOVEMENT] = [0.05, 0.06];
const MANY_MEMBERS = 2000; // more are drawn with thinner lines and fewer stations
const SUPPORT_PEN = { stroke: INK, "stroke-width": 6, "stroke-linecap": "square" };

const pen = (stroke, width) => ({ stroke, "stroke-width": width });
const filled = (colour, opacity, width = 0.8) => ({
  ...pen(colour, width),
  fill: colour,
  "fill-opacity": opacity,
});
const pointOf = ({ x, y, z }) => [x, y, z];
const isIn = (member, name) => member.frames.some((frame) => frame.name === name);
const linesOf = (members) => members.map(({ line }) => line);
const outlineOf = ({ nodes }) => [...nodes, nodes[0]];
const greatest = (items, measure) =>
  items.reduce((best, item) => (measure(item) > measure(best) ? item : best));

/** Returns a building to draw: its `nodes` as points, and its `members` with their `line` and local axes. */
function buildingOf({ geometry, up, frames = [], supports }) {
  const nodes = new Map(Object.entries(geometry.nodes).map(([id, node]) => [id, pointOf(node)]));
  const members = Object.entries(geometry.members).map(([id, { start, end, y_axis: y }]) => {
    const line = [nodes.get(start), nodes.get(end)];
    const length = distance(...line);
    const x = minus(line[1], line[0]).map((value) => value / length);
    return { id, start, end, line, length, x, y, z: y && cross(x, y), frames: [] };
  });
  const box = boxOf([...nodes.values()]);
  const size = distance(...box);
  const [byId, vertical] = [new Map(members.map((member) => [member.id, member])), "xyz".indexOf(up)];
  const onGround = (point) => point.with(vertical, box[0][vertical]);
  const placed = frames.map(({ name, members: ids }) => {
    // A frame's `foot` is the line on the ground between its two nodes that lie furthest apart in plan.
    const inPlan = ids.flatMap((id) => byId.get(id).line).map(onGround);
    const furthest = (from) => greatest(inPlan, (point) => distance(point, from));
    const first = furthest(inPlan[0]);
    const foot = [first, furthest(first)].sort((a, b) => dot(minus(a, b), [1, 1, 1]));
    const frame = { name, foot, length: distance(...foot) || size };
    for (const id of ids) byId.get(id).frames.push(frame);
    return frame;
  });
  const panels = Object.values(geometry.panels ?? {});
  return { nodes, members, panels, frames: placed, supports, up, box, size };
}

/** Draws the building, or those members that are `shown`, with further `layers` and `marks` over it. */
function picture(building, { shown = building.members, colour = INK, layers = [], marks = [], ...words }) {
  const { nodes, members, panels, frames, supports, size } = building;
  const label = ({ name, foot, length }) => ({
    text: name,
    at: between(...foot, (-0.05 * size) / length),
    pen: { fill: BLUE, "data-frame": name },
  });
  // A click on a member of two frames, such as a column, chooses the frame that faces the viewer most.
  const facing = (project, { foot, length }) => Math.abs(project(foot[1])[0] - project(foot[0])[0]) / length;
  const target = ({ id, start, end, line, frames: own }) => ({
    line,
    data(project) {
      const frame = own.length > 0 && { "data-frame": greatest(own, (one) => facing(project, one)).name };
      return { "data-member": id, "data-start": start, "data-end": end, ...frame };
    },
  });
  const highlighted = { lines: [], pen: { ...pen("#f0a020", 5), "stroke-opacity": 0.7 } };
  const svg = turnable({
    ...building,
    ...words,
    layers: [
      { lines: panels.map((panel) => outlineOf(panel).map((id) => nodes.get(id))), pen: filled(FAINT, 0.2) },
      { lines: shown.length < members.length ? linesOf(members) : [], pen: pen(FAINT, 0.6) },
      { lines: linesOf(shown), pen: pen(colour, shown.length > MANY_MEMBERS ? 0.5 : 1.3) },
      { lines: supports.map((id) => [nodes.get(id), nodes.get(id)]), pen: SUPPORT_PEN },
      ...layers,
      highlighted,
    ],
    marks: [...frames.map(label), ...marks],
    targets: shown.map(target),
  });
  svg.highlight = (name) => {
    if (highlighted.name === (highlighted.name = name || undefined)) return;
    highlighted.lines = linesOf(members.filter((member) => isIn(member, name)));
    svg.draw();
  };
  return svg;
}

/**
 * Returns the layers, marks and note of the diagram of the force `name`. An envelope has an upper and a lower
 * curve on each member. A spectrum's peaks have no sign, so they are drawn on both sides.
 */
function forces({ size }, shown, results, name, unit) {
  const extremesOf = ({ id }) => results[id].extremes ?? results[id];
  const isSpectrum = !extremesOf(shown[0])[name].min;
  const peaks = shown.flatMap((member) => {
    const { max, min } = extremesOf(member)[name];
    return [max, min ?? { ...max, value: -max.value }].map((peak) => ({ ...peak, member }));
  });
  const [high, low] = [greatest(peaks, ({ value }) => value), greatest(peaks, ({ value }) => -value)];
  const largest = largestOf([high.value, low.value]);
  const ofAny = shown.flatMap((member) => FORCES.map((one) => extremesOf(member)[one].max.value));
  if (largest <= ROUNDING * largestOf(ofAny)) return { note: "It is 0 throughout." };
  const sense = name.startsWith("moment") ? -1 : 1; // moments are drawn on the tension side
  const scale = (sense * ORDINATE * size) / largest;
  const isVisible = (value) => Math.abs(value) > largest / 1000;
  const ordinate = ({ line, x, y, z }, at, value) =>
    along(along(line[0], x, at), name.endsWith("minor") ? z : y, scale * value);
  // The areas on the positive side come from the "max" curve, and those on the negative side from "min".
  const areas = (side) =>
    shown.flatMap((member) => {
      const { at, [name]: values } = results[member.id].diagram;
      const curve = (values[side] ?? values).map((value) => Math[side](value, isSpectrum ? -value : 0));
      const points = curve.map((value, station) => ordinate(member, at[station], value));
      return curve.some(isVisible) ? [[member.line[0], ...points, member.line[1]]] : [];
    });
  const mark = ({ member, at, value }) => ({
    text: figure(value),
    at: ordinate(member, at, value),
    pen: { fill: value > 0 ? BLUE : RED },
  });
  const where = ({ value, member, at }) =>
    `${figure(value, largest)} in ${member.id} at ${figure(at)} ${unit.length ?? ""}`;
  const signs = `Positive is blue.${sense < 0 ? " Drawn on the tension side." : ""}`;
  return {
    note: isSpectrum
      ? `Largest ±${where(high)}. These peaks have no sign, and do not occur together.`
      : `Max ${where(high)}, min ${where(low)}. ${signs}`,
    layers: [
      { lines: areas("max"), pen: filled(BLUE, 0.25) },
      { lines: areas("min"), pen: filled(RED, 0.25) },
    ],
    marks: [...new Set([high, low])].filter(({ value }) => isVisible(value)).map(mark),
  };
}

/**
 * Returns the layers of the displaced building, its `largest` movement, and the `scale` that magnifies it.
 * A member whose results have no `diagram`, as in a mode shape, is drawn straight.
 */
function displaced({ nodes, panels, size }, shown, { nodes: movements, members: results }) {
  const shift = (id) => [movements[id].ux, movements[id].uy, movements[id].uz];
  // A curve is a list of pairs: a point, and its movement.
  const throughNodes = (ids) => ids.map((id) => [nodes.get(id), shift(id)]);
  const curveOf = ({ id, start, end, line, length, x, y, z }) => {
    const diagram = results?.[id].diagram;
    if (!diagram) return throughNodes([start, end]);
    return diagram.at.map((at, station) => {
      const lengthwise = along([0, 0, 0], x, dot(between(shift(start), shift(end), at / length), x));
      const [alongY, alongZ] = [diagram.deflection[station], diagram.deflection_minor[station]];
      return [along(line[0], x, at), along(along(lengthwise, y, alongY), z, alongZ)];
    });
  };
  const isWhole = shown.length >= Object.keys(results ?? shown).length;
  const shells = isWhole
    ? panels.filter(({ shell }) => shell).map((one) => throughNodes(outlineOf(one)))
    : [];
  const members = shown.map(curveOf);
  const largest = largestOf([members, shells].flat(2).map(([, movement]) => Math.hypot(...movement)));
  const scale = largest && Number(((MOVEMENT * size) / largest).toPrecision(2));
  const magnified = (curve) => curve.map(([point, movement]) => along(point, movement, scale));
  const layers = [
    { lines: shells.map(magnified), pen: filled(BLUE, 0.06, 0.4) },
    { lines: members.map(magnified), pen: pen(BLUE, shown.length > MANY_MEMBERS ? 0.6 : 1.4) },
  ];
  return { layers, colour: FAINT, largest, scale };
}

let opened = {}; // the job that was drawn last, and the part of its result that was fetched last

/** Fetches a job's geometry, and the names of its loadings from the results of one member and one node. */
async function open(job, signal) {
  const whole = await resultOf(job, { include: "geometry,up,frames,units" }, signal);
  const [[member], [node]] = [whole.geometry.members, whole.geometry.nodes].map(Object.keys);
  const one = member && { member };
  const query = { include: "cases,combinations,envelopes,spectra,modal", node, ...one };
  const { cases, combinations, envelopes, spectra, modal } = await resultOf(job, query, signal);
  const ofCases = Object.keys(cases).length ? ["deflection", ...(member ? [...FORCES, "envelope"] : [])] : [];
  const about = {
    kinds: ["model", ...ofCases, ...(modal ? ["mode"] : [])],
    default_kind: "model",
    quantities: FORCES,
    cases: Object.keys(cases),
    combinations: Object.keys(combinations),
    envelopes: Object.keys({ ...envelopes, ...spectra }),
    modes: modal?.periods.length,
    frames: whole.frames.map(({ name }) => name),
  };
  const { envelope } = await resultOf(job, { include: "envelope", ...one }, signal);
  const supports = Object.keys(envelope.reactions);
  return { job, about, modal, building: buildingOf({ ...whole, supports }), unit: unitsOf(whole.units) };
}

/** Fetches a part of the opened job's result, unless that part was the last to be fetched. */
async function part(query, signal) {
  const key = JSON.stringify(query);
  if (opened.key !== key) Object.assign(opened, { result: await resultOf(opened.job, query, signal), key });
  return opened.result;
}

/** Fetches the results of the case, combination or envelope `name`, or of the job's own envelope for "". */
async function resultsUnder(name, signal) {
  const { about, building } = opened;
  const stations = building.members.length > MANY_MEMBERS ? 5 : 13;
  if (!name) return (await part({ include: "envelope", stations }, signal)).envelope;
  if (![...about.envelopes, ...about.combinations, ...about.cases].includes(name))
    throw { code: "unknown_name", detail: `There is no loading “${name}”.` };
  const query = about.envelopes.includes(name)
    ? { include: "envelopes,spectra" }
    : { include: "cases,combinations", case: name };
  return Object.assign({}, ...Object.values(await part({ ...query, stations }, signal)))[name];
}

/** Draws a solved 3D job. `query` is as for the service's diagrams, and its `frame` picks one frame out. */
export async function pictureOfSpaceJob(job, query, signal) {
  if (opened.job !== job) opened = await open(job, signal);
  const { about, building, modal, unit } = opened;
  const kind = query.get("kind") || "model";
  const { frame, mode = 1, case: chosen, quantity = kind } = Object.fromEntries(query);
  const shown = building.members.filter((member) => !frame || isIn(member, frame));
  const drawn = (title, parts, note = parts.note) =>
    picture(building, { shown, about, title: frame ? `${title}, frame ${frame}` : title, ...parts, note });
  if (kind === "model") return drawn("The building and its frames", {}, "Drag to turn it.");
  if (kind === "mode") {
    const { shapes } = (await part({ include: "modal" }, signal)).modal;
    const share = ([axis, byMode]) => `${percent(byMode[mode - 1])} in ${axis}`;
    const shares = Object.entries(modal.mass_participation).map(share).join(", ");
    const note = `Participating mass: ${shares}. Members are drawn straight between their nodes.`;
    const title = `Mode ${mode}, period ${figure(modal.periods[mode - 1])} s`;
    return drawn(title, displaced(building, shown, shapes[mode - 1]), note);
  }
  const name = chosen || (kind === "envelope" ? "" : [...about.combinations, ...about.cases][0]);
  const response = await resultsUnder(name, signal);
  if (kind !== "deflection") {
    const title = `${withUnit(sentence(quantity), unit[quantity])}, ${name || "envelope"}`;
    return drawn(title, forces(building, shown, response.members, quantity, unit));
  }
  const shape = displaced(building, shown, response);
  const largest = `${figure(shape.largest * unit.perLength)} ${unit.deflection ?? ""}`;
  let note = `Magnified ${figure(shape.scale)} times. The largest movement that is drawn is ${largest}.`;
  if (building.panels.some(({ shell }) => shell)) note += " Walls and slabs are drawn by their corners only.";
  return drawn(`Deflected shape, ${name}`, shape, note);
}

/** Draws a 3D model that has not been solved. Returns null unless it lists its nodes, in plain numbers. */
export function pictureOfSpaceModel(model) {
  const rows = (key) => Object.values(model[key] ?? {}).filter((row) => row?.id !== undefined);
  const isPlain = (node) => pointOf(node).every(Number.isFinite);
  if (model.building || !rows("nodes").length || !rows("nodes").every(isPlain)) return null;
  const nodes = Object.fromEntries(rows("nodes").map((node) => [node.id, node]));
  const areKnown = (ids) =>
    Array.isArray(ids) && ids.length > 1 && ids.every((id) => Object.hasOwn(nodes, id));
  const [geometry, supports] = [{ nodes, members: Object.create(null), panels: [] }, []];
  for (const { id, start, end } of rows("members"))
    if (areKnown([start, end])) geometry.members[id] = { start: `${start}`, end: `${end}` };
  for (const panel of rows("panels"))
    if (areKnown(panel.nodes)) geometry.panels.push({ nodes: panel.nodes.map(String) });
  for (const node of rows("nodes")) if (node.support) supports.push(`${node.id}`);
  const building = buildingOf({ geometry, up: model.up === "y" ? "y" : "z", supports });
  const about = { cases: [], combinations: [] };
  return picture(building, { title: "The model", note: "Drag to turn it. Loads are not drawn.", about });
}
