// The viewer of an SVG picture, with zoom. The picture is one of the service's, or one from space.js.

import { saveBlob } from "./api.js";
import { button, byId, element } from "./dom.js";

const STEP = 1.5; // the factor of one step of zoom
const [MOST_ZOOMED, MOST_FITTED] = [5, 1.2]; // times the picture's own size
// An arrow key turns a building as a drag by these pixels would.
const ARROWS = { ArrowLeft: [-20, 0], ArrowRight: [20, 0], ArrowUp: [0, -20], ArrowDown: [0, 20] };

// The service's pictures are the only markup that the page ever parses, and its policy allows no other.
const asPicture = { createHTML: (text) => text };
const pictures = window.trustedTypes?.createPolicy("picture", asPicture) ?? asPicture;

export const parsed = (text) =>
  new DOMParser().parseFromString(pictures.createHTML(text), "image/svg+xml").documentElement;

/** Returns what a picture says about its job: the cases, the kinds of diagram, the tables and so on. */
export const metadataOf = (svg) => JSON.parse(svg.querySelector("metadata").textContent);

/** A viewer in the box with this id. The box has a row of `.choices`, whose fields choose what is drawn. */
export class Figure {
  zoom = 1;
  svg = null;

  constructor(id) {
    const ariaLabel = "Diagram. Plus and minus zoom, and the arrow keys turn a building.";
    this.view = element("div.picture", { tabIndex: 0, role: "group", ariaLabel });
    this.caption = element("small.caption");
    this.tools = element("div.row.tools", { hidden: true });
    this.tools.append(
      button("−", () => this.scale(1 / STEP), { ariaLabel: "Zoom out" }),
      button("+", () => this.scale(STEP), { ariaLabel: "Zoom in" }),
      button("Fit", () => this.scale(0)),
      button("Save SVG", () => this.save()),
    );
    this.choices = byId(id).querySelector(".choices");
    this.choices.append(this.tools);
    byId(id).append(this.caption, this.view);
    this.view.addEventListener("keydown", (event) => {
      const { key, ctrlKey, metaKey } = event;
      if (this.svg?.turn && ARROWS[key]) (event.preventDefault(), this.svg.turn(...ARROWS[key]));
      const factor = { "+": STEP, "=": STEP, "-": 1 / STEP, 0: 0 }[key];
      if (factor !== undefined && !ctrlKey && !metaKey) this.scale(factor);
    });
    // A browser reports a pinch on a touchpad as the wheel with Ctrl.
    const pinch = (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      this.scale(STEP ** (-Math.max(-50, Math.min(event.deltaY, 50)) / 50));
    };
    this.view.addEventListener("wheel", pinch, { passive: false });
  }

  choice = (name) => this.choices.querySelector(`[name=${name}]`);
  members = () => [...this.view.querySelectorAll("[data-member]")];

  /** Shows a picture, which is text or an element, and returns its metadata. */
  show(picture) {
    this.text = typeof picture === "string" && picture;
    this.svg = this.text ? parsed(picture) : picture;
    const title = this.svg.querySelector("title");
    this.svg.ariaLabel = title.textContent;
    title.remove(); // or it would pop up wherever the pointer rests
    if (matchMedia("(prefers-reduced-motion)").matches) this.svg.querySelector("animate")?.remove();
    const { scrollLeft, scrollTop } = this.view;
    this.view.replaceChildren(this.svg);
    this.size();
    this.view.scrollTo(scrollLeft, scrollTop);
    this.view.classList.remove("outdated");
    this.caption.textContent = this.svg.querySelector("desc")?.textContent ?? "";
    this.tools.hidden = false;
    return metadataOf(this.svg);
  }

  /** Highlights the "node" or "member" with this id, and no other part. */
  mark(sort, id) {
    for (const part of this.view.querySelectorAll("[data-member], [data-node]"))
      part.classList.toggle("chosen", Boolean(sort) && part.dataset[sort] === id);
  }

  /** Fades a picture that is out of date, with `why` as its caption, or `whyNone` if there is none. */
  outdate(why = "", whyNone = "") {
    this.view.classList.add("outdated");
    this.caption.textContent = this.svg ? why : whyNone;
  }

  clear() {
    [this.svg, this.zoom, this.tools.hidden, this.caption.textContent] = [null, 1, true, ""];
    this.view.replaceChildren();
  }

  save() {
    const text = this.text || new XMLSerializer().serializeToString(this.svg);
    saveBlob(new Blob([text], { type: "image/svg+xml" }), "diagram.svg");
  }

  size() {
    const fitted = `min(100%, ${MOST_FITTED * this.svg.getAttribute("width")}px)`;
    this.svg.style.width = `calc(${this.zoom} * ${fitted})`;
    this.view.classList.toggle("zoomed", this.zoom > 1);
  }

  /** Zooms by a factor about the middle of what is in view. A factor of 0 fits the whole picture. */
  scale(factor) {
    if (!this.svg) return;
    const { view } = this;
    const most = (MOST_ZOOMED * this.svg.getAttribute("width")) / view.clientWidth;
    const x = (view.scrollLeft + view.clientWidth / 2) / view.scrollWidth;
    const y = (view.scrollTop + view.clientHeight / 2) / view.scrollHeight;
    this.zoom = Math.max(1, Math.min(this.zoom * factor, most));
    this.size();
    view.scrollTo(x * view.scrollWidth - view.clientWidth / 2, y * view.scrollHeight - view.clientHeight / 2);
  }

  /** Offers the fields that choose storeys and bays, if the metadata says that the frame is large enough. */
  offerRanges(about) {
    const [names, { choice }] = [["storeys", "bays"], this];
    if (!about.storeys) return names.forEach((name) => (choice(name).parentElement.hidden = true));
    const isPartly = ({ shown, count }) => shown[1] - shown[0] + 1 < count;
    const isLarge = (name) => isPartly(about[name]) || about[name].count > 12;
    const needed = names.some((name) => isLarge(name) || choice(name).value);
    for (const name of names) {
      const { count, shown } = about[name];
      Object.assign(choice(name), { placeholder: shown.join("-"), title: `Such as 1-${count}, or all` });
      choice(name).parentElement.hidden = !needed || (count < 2 && !choice(name).value);
    }
  }
}
