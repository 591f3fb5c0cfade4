// An editable table, to type or paste into. It shows a list in the document, or an object of named entries.

import { NAME, VALUE, delimited, textOf } from "./cells.js";
import { button, element, removeButton } from "./dom.js";
import { edit, inModel, put, valueAt } from "./draft.js";
import { adder, control, writeCell } from "./fields.js";
import { isObject, isWithin, pathOf, pointerOf } from "./json.js";
import { columnOf, keysIn } from "./layout.js";
import { unusedName } from "./names.js";
import { withSmallUnit } from "./tables.js";
import { meaning, squeezed } from "./words.js";

const PAGE = 100; // rows
const ROW_NAME = Symbol("the column of a named entry's name");

/** The editable view of one `table`, as layout.js describes it. Its last row is blank, and adds an entry. */
export class Grid {
  first = 0; // the index of the first row on the page that is shown
  element = element("section.grid");

  constructor(table) {
    this.table = table;
    this.path = inModel(...table.path);
    this.columns = table.named ? [ROW_NAME] : [];
    this.takesRows = !table.only || Boolean(table.given);
    this.read();
    this.draw();
  }

  // Reading and changing the document

  /** Takes `all` the entries from the document, their `names` if they have any, and the `rows` to show. */
  read() {
    const { table } = this;
    const given = valueAt(this.path) ?? (table.named ? {} : []);
    const entries = { ...Object.fromEntries(table.implied?.().map((name) => [name, {}]) ?? []), ...given };
    // The rows are the document's own objects, so their other keys stay as they are.
    this.all = Object.values(entries);
    this.names = table.named && Object.keys(entries);
    this.fits = (table.named ? isObject(given) : Array.isArray(given)) && this.all.every(isObject);
    if (!this.fits) return;
    this.rows = table.only ? this.all.filter(table.only) : this.all;
    const own = this.rows.flatMap((row) => keysIn(table, row)).filter((key) => !table.given?.()[key]);
    this.addColumns([...table.columns(), ...own]);
  }

  /** Shows the named entries, such as sections or load cases, that another edit has added or taken away. */
  catchUp() {
    const { names, columns, table } = this;
    if (!names || !this.fits || (this.element.contains(document.activeElement) && table.implied)) return;
    const wanted = new Set([...(table.implied?.() ?? []), ...Object.keys(valueAt(this.path) ?? {})]);
    if (wanted.size === names.length && names.every((name) => wanted.has(name))) return;
    const focused = [...this.body.querySelectorAll("input")].indexOf(document.activeElement);
    const name = names[Math.floor(focused / columns.length) + this.first];
    this.read();
    const index = focused < 0 ? undefined : [...this.names, undefined].indexOf(name);
    this.draw(index, focused % this.columns.length);
  }

  column = (key) =>
    key === ROW_NAME
      ? { key: "name", label: "Name", kind: NAME, names: this.table.names }
      : columnOf(this.table, key);
  knownKeys = () => [...new Set([...this.columns, ...this.table.more])];
  addColumns = (keys) => (this.columns = [...new Set([...this.columns, ...keys])]);
  lastIndex = () => (this.takesRows ? this.rows.length : this.rows.length - 1);
  valueAt = (index, key) =>
    key === ROW_NAME ? this.names[index] : valueAt(this.column(key).path, this.rows[index] ?? {});

  /** Returns the value that holds for a cell while it is empty, such as that of the member's section. */
  inheritedAt(index, key) {
    if (key === ROW_NAME) return undefined;
    return this.table.inherited?.(this.rows[index] ?? {}, this.column(key).path, this.names?.[index]);
  }

  /** Writes one cell, and adds its row if that is the blank one. No two entries are given the same name. */
  write(index, key, text) {
    if (index === this.rows.length) {
      this.rows.push(this.table.given?.() ?? {});
      if (this.table.only) this.all.push(this.rows[index]);
    }
    if (key !== ROW_NAME) writeCell(this.column(key), text, this.rows[index], this.inheritedAt(index, key));
    if (this.names && (key === ROW_NAME || index === this.names.length)) {
      const wanted = (key === ROW_NAME && text.trim()) || `${this.table.named} ${index + 1}`;
      this.names[index] = unusedName(wanted, (name) => ![-1, index].includes(this.names.indexOf(name)));
    }
  }

  /** Puts the rows into the document. An implied entry that is still empty is left out. */
  save() {
    const named = this.names?.map((name, at) => [name, this.rows[at]]);
    const kept = named?.filter(([, row]) => !this.table.implied || Object.keys(row).length) ?? this.all;
    put(this.path, !kept.length ? undefined : named ? Object.fromEntries(kept) : kept);
  }

  remove(index) {
    edit(() => {
      if (this.table.only) this.all.splice(this.all.indexOf(this.rows[index]), 1);
      for (const list of [this.rows, this.names]) list?.splice(index, 1);
      this.save();
    });
    if (this.table.implied) this.read();
    this.draw(Math.min(index, this.lastIndex()));
  }

  /** Returns the `key` and the `unit` that a pasted heading such as "x (mm)" names, or undefined if none. */
  heading(text) {
    const [, name, unit] = text.trim().match(/^(.*?)\s*(?:[([](.*)[)\]])?$/s);
    const hinged = this.table.more.includes("hinges") ? ["hinge_start", "hinge_end"] : [];
    const known = [...this.knownKeys(), ...hinged];
    const spelt = (word, part) =>
      word && known.find((key) => squeezed(this.column(key)[part]) === squeezed(word));
    const exact = known.find((key) => this.column(key).key === name);
    const key =
      exact || spelt(name, "key") || spelt(name, "label") || spelt(meaning(this.path.at(-1), name), "key");
    return key ? { key, unit } : undefined;
  }

  /** Pastes cells from the one in focus rightward and down, or under their own headings if they have any. */
  paste(event, index, column) {
    const text = event.clipboardData.getData("text/plain");
    const isOneCell = !/[\t\n\r]/.test(text.replace(/\r?\n$/, ""));
    if (!this.takesRows || (isOneCell && event.target.type !== "checkbox")) return;
    event.preventDefault();
    const lines = delimited(text, "\t");
    const headings = lines[0].map((cell) => this.heading(cell));
    const headed = headings.every(Boolean) && lines.length > 1;
    const targets = headed ? headings : this.columns.slice(column).map((key) => ({ key }));
    if (lines.some((line) => line.slice(targets.length).some((cell) => cell.trim()))) {
      const known = this.knownKeys().map((key) => this.column(key).key);
      const cause = "Nothing was pasted: there are more cells in a row than columns to take them.";
      const advice = `Paste further left, or with these headings: ${known.join(", ")}.`;
      return this.element.querySelector("[role=alert]").replaceChildren(`${cause} ${advice}`);
    }
    this.addColumns(targets.map(({ key }) => key));
    edit(() => {
      let row = index;
      for (const line of lines.slice(headed)) {
        if (row === this.rows.length && !line.join("").trim()) continue; // a blank line adds no row
        for (const [across, { key, unit }] of targets.slice(0, line.length).entries()) {
          const value = unit && this.column(key).kind === VALUE && VALUE.read(line[across].trim());
          this.write(row, key, typeof value === "number" ? `${value} ${unit}` : line[across]);
        }
        this.table.complete?.(this.rows[row] ?? {});
        row++;
      }
      this.save();
    });
    this.draw(index, column);
    this.element.dispatchEvent(new Event("change", { bubbles: true }));
  }

  // Drawing the table

  cell(index, key, column) {
    const write = (text) => {
      const added = index === this.rows.length;
      this.write(index, key, text);
      if (key !== "type") this.table.complete?.(this.rows[index]);
      this.save();
      if (added) this.body.append(this.row(index + 1));
      this.label(input.closest("tr"), index);
    };
    const [own, inherited] = [() => this.valueAt(index, key), () => this.inheritedAt(index, key)];
    const input = control({ ...this.column(key), own, inherited, write });
    input.ariaLabel = `${this.table.title}, row ${index + 1}, ${this.column(key).key}`;
    input.onpaste = (event) => this.paste(event, index, column);
    input.onkeydown = ({ key: pressed, shiftKey, ctrlKey, metaKey }) => {
      if (pressed !== "Enter" || ctrlKey || metaKey) return;
      this.focus(Math.max(0, Math.min(index + (shiftKey ? -1 : 1), this.lastIndex())), column);
    };
    return element("td", input);
  }

  row(index) {
    const remove = removeButton(`row ${index + 1} of ${this.table.title}`, () => this.remove(index));
    const cells = this.columns.map((key, column) => this.cell(index, key, column));
    const row = element("tr", { dataset: { index } }, ...cells, element("td", remove));
    this.label(row, index);
    return row;
  }

  /** Gives a row and its cells their JSON Pointers, by which faults find them. They change with its name. */
  label(row, index) {
    row.classList.toggle("new", index === this.rows.length);
    if (index === this.rows.length) return;
    const position = this.table.only ? this.all.indexOf(this.rows[index]) : index;
    const path = [...this.path, this.names ? (this.names[index] ?? "") : position];
    row.dataset.pointer = pointerOf(path);
    for (const [column, input] of row.querySelectorAll("input").entries()) {
      const key = this.columns[column];
      if (key !== ROW_NAME) input.dataset.pointer = pointerOf([...path, ...this.column(key).path]);
    }
  }

  /** Draws the table. Given a row's `index`, it draws the page with that row and puts the focus there. */
  draw(index, column = 0) {
    const { title, hint, more } = this.table;
    this.element.dataset.pointer = pointerOf(this.path);
    if (!this.fits)
      return this.element.replaceChildren(`${title} cannot be shown as a table. Mend them in the JSON.`);
    if (index >= 0) this.first = index - (index % PAGE);
    const [count, stop] = [this.rows.length, Math.min(this.first + PAGE, this.lastIndex() + 1)];
    const indices = Array.from({ length: stop - this.first }, (_, at) => this.first + at);
    this.body = element("tbody", ...indices.map((at) => this.row(at)));
    const headings = this.columns.map((key) => {
      const { label, unit, kind } = this.column(key);
      const heading = element("th", { scope: "col" }, ...withSmallUnit(label, unit));
      const longest = Math.max(3, ...indices.map((at) => textOf(kind, this.valueAt(at, key)).length));
      heading.style.minWidth = `${Math.min(longest, 30) + 4}ch`;
      return heading;
    });
    const head = element("thead", element("tr", ...headings, element("td")));
    const others = more.filter((key) => !this.columns.includes(key)).map(this.column);
    const adding = adder("Add a column", `Add a column to ${title}`, others, (key) => {
      this.addColumns([key]);
      this.draw(this.first, this.columns.length - 1);
    });
    const turn = (label, to) => button(label, () => this.draw(to), { disabled: to < 0 || to > count });
    const shown = `Rows ${Math.min(this.first + 1, count)} to ${Math.min(stop, count)} of ${count}`;
    const pages = [turn("Previous", this.first - PAGE), shown, turn("Next", this.first + PAGE)];
    this.element.replaceChildren(
      element("div.row", element("h3", title), ...(count < PAGE ? [] : pages), adding),
      element("small", hint),
      element("p.fault", { role: "alert" }),
      element("div.scroll", element("table", { ariaLabel: title }, head, this.body)),
    );
    this.element.dispatchEvent(new Event("redrawn", { bubbles: true }));
    if (index >= 0) this.focus(index, column);
  }

  focus(index, column) {
    const row = this.body.querySelector(`[data-index="${index}"]`);
    if (row) row.querySelectorAll("input")[column].focus();
    else this.draw(index, column);
  }

  /** Puts the focus on the cell that a JSON Pointer names, and adds its column if that is not yet shown. */
  reveal(pointer) {
    if (!this.fits || !isWithin(pointer, pointerOf(this.path))) return;
    const [step, ...inner] = pathOf(pointer).slice(this.path.length);
    const index = this.names ? this.names.indexOf(step) : Number(step);
    const key = [inner.slice(0, 2).join("."), inner[0]].find((one) => this.knownKeys().includes(one));
    if (key) this.addColumns([key]);
    this.draw(index in this.rows ? index : this.rows.length, Math.max(this.columns.indexOf(key), 0));
  }
}
