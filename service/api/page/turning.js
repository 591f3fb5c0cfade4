// A picture of lines in space, in parallel projection, which a drag or the arrow keys turn.

import { shape } from "./dom.js";

const [WIDTH, HEIGHT, MARGIN, HEADER] = [800, 600, 44, 24];
const PER_PIXEL = 0.008; // the radians by which a drag of one pixel turns the picture
const LEAST_DRAG = 4; // pixels; a shorter drag counts as a click
const GREY = "#55616e";
const SIZE = { width: WIDTH, height: HEIGHT, viewBox: `0 0 ${WIDTH} ${HEIGHT}` };
const FONT = { "font-family": "sans-serif", "font-size": 13 };
const ROUND = { "stroke-linecap": "round", "stroke-linejoin": "round" };
const HALO = { stroke: "#fff", "stroke-width": 4, "paint-order": "stroke" }; // a white edge around a label

const camera = { yaw: 0.5, pitch: 0.4 }; // all pictures share it, so the next is seen from the same side

// Points and vectors are lists of x, y and z.
export const along = (point, direction, step) => point.map((value, axis) => value + step * direction[axis]);
export const minus = (point, other) => along(point, other, -1);
export const between = (from, to, share) => along(from, minus(to, from), share);
export const distance = (point, other) => Math.hypot(...minus(point, other));
export const dot = ([a, b, c], [x, y, z]) => a * x + b * y + c * z;
export const cross = ([a, b, c], [x, y, z]) => [b * z - c * y, c * x - a * z, a * y - b * x];

/** Returns the lowest and the highest corner of the box around some points. */
export const boxOf = (points) =>
  [Math.min, Math.max].map((pick) =>
    points.reduce((corner, point) => corner.map((value, axis) => pick(value, point[axis]))),
  );

/**
 * Returns a function that gives a point's x and y in the picture, and its nearness to the viewer. The scale
 * is such that the box from `low` to `high` fits when it is seen from any side. `up` names the vertical axis.
 */
function projection(low, high, up) {
  const upright = ([x, y, z]) => (up === "y" ? [x, -z, y] : [x, y, z]);
  const middle = between(low, high, 0.5);
  const [width, depth, height] = upright(minus(high, low)).map(Math.abs);
  const [sinYaw, cosYaw] = [Math.sin(camera.yaw), Math.cos(camera.yaw)];
  const [sinPitch, cosPitch] = [Math.sin(camera.pitch), Math.cos(camera.pitch)];
  const across = Math.hypot(width, depth);
  const tall = height * cosPitch + across * Math.abs(sinPitch);
  const scale = Math.min((WIDTH - 2 * MARGIN) / across, (HEIGHT - HEADER - 2 * MARGIN) / tall, 1e9);
  return (point) => {
    const [x, y, z] = upright(minus(point, middle));
    const [right, away] = [x * cosYaw + y * sinYaw, y * cosYaw - x * sinYaw];
    const rise = z * cosPitch + away * sinPitch;
    return [WIDTH / 2 + scale * right, (HEIGHT + HEADER) / 2 - scale * rise, z * sinPitch - away * cosPitch];
  };
}

/**
 * Makes an SVG picture like the service's own, with the methods `turn(right, down)` and `draw()`.
 * - Each of the `layers` has `lines`, which are lists of points, and a `pen`, which holds SVG attributes.
 * - Each of the `marks` has a `text` that stands `at` a point, and a `pen`.
 * - Each of the `targets` has a `line` to click, and `data(project)`, which gives that line's attributes.
 */
export function turnable({ title, note, about, up, box, layers, marks, targets }) {
  const paths = layers.map(({ pen }) =>
    shape("path", { fill: "none", "vector-effect": "non-scaling-stroke", ...pen }),
  );
  const lettering = { "text-anchor": "middle", "font-weight": "bold", ...HALO };
  const texts = marks.map(({ text, pen }) => shape("text", { ...lettering, ...pen }, text));
  const axes = [..."xyz"].map((name) => [
    shape("path", { stroke: GREY }),
    shape("text", { fill: GREY }, name),
  ]);
  const clickable = shape("g", { fill: "none", "pointer-events": "stroke" });
  const heading = shape("text", { x: 14, y: 22, "font-weight": "bold", "font-size": 14 }, title);
  const svg = shape("svg", { role: "img", class: "turnable", ...SIZE, ...FONT, ...ROUND });
  svg.append(shape("title", {}, title), shape("metadata", {}, JSON.stringify(about)));
  svg.append(...paths, ...axes.flat(), clickable, ...texts, heading, shape("desc", {}, note));

  let project;
  const rounded = ([x, y]) => [Math.round(10 * x) / 10, Math.round(10 * y) / 10];
  const place = (point) => rounded(project(point));
  const pathOf = (line) => `M${line.flatMap(place).join(" ")}`;

  function draw() {
    project = projection(...box, up);
    for (const [at, { lines }] of layers.entries()) paths[at].setAttribute("d", lines.map(pathOf).join(""));
    for (const [at, mark] of marks.entries())
      texts[at].setAttribute("transform", `translate(${place(mark.at)})`);
    const ofUnitBox = projection([-1, -1, -1], [1, 1, 1], up);
    for (const [axis, [line, letter]] of axes.entries()) {
      const [x, y] = minus(ofUnitBox([0, 0, 0].with(axis, 1)), ofUnitBox([0, 0, 0]));
      line.setAttribute("d", `M40 ${HEIGHT - 40}l${x / 8} ${y / 8}`);
      letter.setAttribute("transform", `translate(${36 + x / 6} ${HEIGHT - 36 + y / 6})`);
    }
  }

  /** Lays the targets over a picture that has come to rest. The nearest is on top, and so gets a click. */
  function settle() {
    const nearness = new Map(targets.map((one) => [one, project(between(...one.line, 0.5))[2]]));
    const sorted = targets.toSorted((one, other) => nearness.get(one) - nearness.get(other));
    clickable.replaceChildren();
    for (const { line, data } of sorted)
      clickable.append(shape("path", { d: pathOf(line), ...data(project) }));
    svg.dispatchEvent(new Event("turned", { bubbles: true }));
  }

  function turn(right, down) {
    camera.yaw -= PER_PIXEL * right;
    camera.pitch = Math.max(-Math.PI / 2, Math.min(camera.pitch + PER_PIXEL * down, Math.PI / 2));
    draw();
  }

  let last;
  svg.onpointerdown = (event) => (last = event);
  svg.onpointermove = (event) => {
    if (!event.buttons || !last) return;
    const [right, down] = [event.clientX - last.clientX, event.clientY - last.clientY];
    if (!svg.hasPointerCapture(event.pointerId) && Math.hypot(right, down) < LEAST_DRAG) return;
    svg.setPointerCapture(event.pointerId); // the click that ends a drag then goes to no target
    last = event;
    turn(right, down);
  };
  svg.onlostpointercapture = ({ target }) => target === svg && settle();
  svg.draw = draw;
  svg.turn = (right, down) => (turn(right, down), settle());
  svg.turn(0, 0);
  return svg;
}
