// Reads and lays out the text of a job document, and finds in it the place that a JSON Pointer names.

const WIDTH = 100; // the characters in a line of laid-out JSON
// A string with the colon after it if it is a key, a bracket or a comma, or any other value.
const TOKEN = /("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|[[\]{},]|[^\s[\]{},]+/g;

export const isObject = (value) =>
  typeof value === "object" && value !== null && !Array.isArray(value) && !JSON.isRawJSON?.(value);

// A JSON Pointer (RFC 6901) such as "/model/nodes/0" names the same place as the path ["model", "nodes", 0].
const escaped = (step) => `${step}`.replaceAll("~", "~0").replaceAll("/", "~1");
const unescaped = (step) => step.replaceAll("~1", "/").replaceAll("~0", "~");
export const pointerOf = (path) => path.map((step) => `/${escaped(step)}`).join("");
export const pathOf = (pointer) => pointer.split("/").slice(1).map(unescaped);
export const isWithin = (pointer, outer) => `${pointer}/`.startsWith(`${outer}/`);

/** Parses JSON. A number that JavaScript would change, such as an id of 20 digits, keeps its text. */
export const parse = (text) =>
  JSON.parse(text, (_, value, context) => {
    const changed =
      typeof value === "number" && (!Number.isFinite(value) || /^-?\d{16,}$/.test(context?.source));
    return changed && JSON.rawJSON ? JSON.rawJSON(context.source) : value;
  });

export function oneLine(value) {
  if (Array.isArray(value)) return `[${value.map(oneLine).join(", ")}]`;
  if (!isObject(value)) return JSON.stringify(value);
  const entries = Object.entries(value).map(([key, part]) => `${JSON.stringify(key)}: ${oneLine(part)}`);
  return `{${entries.join(", ")}}`;
}

/** Returns whether texts are the same JSON document, whatever their layout and the order of their keys. */
export function isSameDocument(...texts) {
  const sorted = (_, value) =>
    isObject(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;
  try {
    return new Set(texts.map((text) => JSON.stringify(parse(text), sorted))).size === 1;
  } catch {
    return false;
  }
}

/** Writes JSON in which whatever fits on a line stands on one, so that each node or load is a row. */
export function layOut(value, indent = "") {
  const list = Array.isArray(value);
  const line = oneLine(value);
  if ((indent && indent.length + line.length <= WIDTH) || !(list || isObject(value))) return line;
  const inner = `${indent}  `;
  const entry = ([key, part]) => `${inner}${list ? "" : `${JSON.stringify(key)}: `}${layOut(part, inner)}`;
  return `${list ? "[" : "{"}\n${Object.entries(value).map(entry).join(",\n")}\n${indent}${list ? "]" : "}"}`;
}

/** Yields each value of a valid JSON text, as its pointer and the start and end of its first token. */
function* places(text) {
  const path = [];
  for (const { 0: token, 1: string, 2: colon, index } of text.matchAll(TOKEN)) {
    if (colon) path[path.length - 1] = JSON.parse(string);
    else if (token === "]" || token === "}") path.pop();
    else if (token === ",") typeof path.at(-1) === "number" && path[path.length - 1]++;
    else yield [pointerOf(path), index, index + token.length];
    if (token === "[" || token === "{") path.push(token === "[" ? 0 : "");
  }
}

/** Returns the start and end of a pointer's value in the text or, if it is missing, of its nearest parent. */
export function locate(text, pointer) {
  return [...places(text)].findLast(([own]) => isWithin(pointer, own))?.slice(1) ?? [0, 0];
}

/** Returns whether an object has the same key twice. JSON.parse would keep only the last. */
export function hasDuplicateKey(text) {
  const pointers = Array.from(places(text), ([pointer]) => pointer);
  return new Set(pointers).size < pointers.length;
}
