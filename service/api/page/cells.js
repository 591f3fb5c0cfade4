// The kinds of cell in the editor. A kind has `show(value)`, which writes a value of the document as text,
// and `read(text)`, which does the reverse. Text that is not plainly a number, such as "200 GPa", stays text,
// and the service reads it or says what is wrong with it.

import { isObject, oneLine, parse } from "./json.js";
import { meaning, squeezed } from "./words.js";

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const THOUSANDS = /^[-+]?[1-9]\d{0,2},\d{3}$/; // 1,500 could be 1.5 or 1500

/** Reads a number with a decimal point or comma, in Western or Persian digits, or returns undefined. */
function number(text) {
  const plain = text
    .replace(/[٠-٩۰-۹]/g, (digit) => digit.charCodeAt(0) % 16)
    .replace("−", "-")
    .replace("٫", ".");
  const pointed = THOUSANDS.test(plain) ? plain : plain.replace(",", ".");
  return NUMBER.test(pointed) && Number.isFinite(Number(pointed)) ? Number(pointed) : undefined;
}

/** Reads a JSON list or object, or returns undefined. */
function structured(text) {
  try {
    return /^[[{]/.test(text) ? parse(text) : undefined;
  } catch {
    return undefined;
  }
}

const shown = (value) => (typeof value === "string" ? value : oneLine(value));

/** The kind of an id or a label, which stays text: "007" is not 7. */
export const NAME = { show: shown, read: (text) => text };

export const VALUE = {
  show: shown,
  read: (text) =>
    number(text) ?? structured(text) ?? (/^(true|false)$/i.test(text) ? /^t/i.test(text) : text),
};

/**
 * Returns the kind of a list of `item`s, which commas or spaces separate, or semicolons where the comma is
 * the decimal mark. With `single`, one item on its own stands for itself and not for a list.
 */
export function listOf(item, { single = false } = {}) {
  return {
    show(value) {
      const texts = Array.isArray(value) ? value.map(item.show) : [];
      const plain = texts.length > single && !texts.some((text) => /[,;[{]/.test(text));
      return plain ? texts.join(", ") : shown(value);
    },
    read(text) {
      const between = text.includes(";") ? ";" : item === NAME ? "," : /,|(?<=\d)\s+(?=[\d.])/;
      const parts = text.split(between).map((part) => part.trim());
      const items = parts.filter(Boolean).map(item.read);
      return structured(text) ?? (single && items.length === 1 ? items[0] : items);
    },
  };
}

export const NAME_OR_NAMES = listOf(NAME, { single: true });

/** Returns the kind of a list of spans, bays or storeys, where "3 x 6" is `{count: 3, [key]: 6}`. */
export const sizes = (key) =>
  listOf({
    show: (value) =>
      isObject(value) && `${Object.keys(value).sort()}` === `${["count", key]}`
        ? `${shown(value.count)} × ${shown(value[key])}`
        : shown(value),
    read(text) {
      const [, count, size] = text.match(/^(\d+)\s*[x×*]\s*(?!10\^)(.+)$/i) ?? [];
      return count ? { [key]: VALUE.read(size), count: Number(count) } : VALUE.read(text);
    },
  });

/** The kind of one span or floor, or of a range of them such as "2-4". */
export const RANGE = {
  show: (value) => (Array.isArray(value) && value.length === 2 ? value.map(shown).join("-") : shown(value)),
  read(text) {
    const [, first, last] = text.match(/^(\d+)\s*[-–]\s*(\d+)$/) ?? [];
    return first ? [Number(first), Number(last)] : VALUE.read(text);
  },
};

/** Returns the kind of a keyword, in any spelling that imported tables may use. "Free" reads as `none`. */
export const keyword = (choices, none) => ({
  show: shown,
  read(text) {
    const meant = structured(text) ? "" : (meaning("keyword", text) ?? text);
    const chosen = choices.find((choice) => squeezed(choice) === squeezed(meant));
    return chosen ?? (meant === "none" ? none : VALUE.read(text));
  },
});

const TRUTH = { yes: true, no: false };

export const FLAG = {
  isCheckbox: true,
  unchecked: false,
  show: (value) => (value === true ? "yes" : "no"),
  read: (text) => TRUTH[meaning("flag", text) ?? text] ?? (text || undefined),
};

const ENDS = ["start", "end"];

export const HINGES = {
  show: (value) =>
    Array.isArray(value) ? ({ "": "none", "start,end": "both" }[value] ?? value.join(", ")) : shown(value),
  read(text) {
    if (meaning("keyword", text) === "none") return [];
    const parts = meaning("hinges", text) ? [text] : text.split(/[^\p{L}\p{N}]+/u);
    const ends = parts.flatMap((part) => (meaning("hinges", part) ?? part).split(" ")).filter(Boolean);
    return ends.length ? [...new Set(ends)] : text;
  },
};

/** Returns the kind of one end's hinge checkbox. An unknown word is kept, for the service to refuse. */
export const hingeAt = (end) => ({
  isCheckbox: true,
  unchecked: [],
  show: (value) => ([value].flat().includes(end) ? "yes" : "no"),
  read(text, hinges = []) {
    const hinged = TRUTH[meaning("release", text) ?? (text || "no")];
    const ends = ENDS.filter((one) => (one === end ? hinged : [hinges].flat().includes(one)));
    return hinged === undefined ? [...ends, text] : ends;
  },
});

export const textOf = (kind, value) => (value === undefined ? "" : kind.show(value));

/** Reads a cell's text. Empty text has no value, and a checkbox may change a part of the `current` one. */
export const valueOf = (kind, text, current) =>
  text.trim() || kind.isCheckbox ? kind.read(text.trim(), current) : undefined;

/** Splits text into rows of cells: CSV, or the tab-separated text that a spreadsheet copies. */
export function delimited(text, separator) {
  const pattern = `(?:"([^"]*(?:""[^"]*)*)"|([^${separator}\\r\\n]*))(${separator}|\\r\\n?|\\n|$)`;
  const rows = [[]];
  for (const [, quoted, plain, end] of text.matchAll(new RegExp(pattern, "gy"))) {
    rows.at(-1).push(quoted?.replaceAll('""', '"') ?? plain);
    if (!end) break;
    if (end !== separator) rows.push([]);
  }
  return /[\r\n]$/.test(text) ? rows.slice(0, -1) : rows;
}
