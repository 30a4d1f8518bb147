// The panel of parts. What it hides, isolates and selects are the options `hide`, `only` and `highlight`.

/** @import { Model, ModelNode } from "./backend.js" */
/** @import { Navigation } from "./navigation.js" */
/** @import { Options } from "./options.js" */
/** @import { TreeRow } from "./tree.js" */

import { byId, element, icon, typed } from "./dom.js";
import { Selectors } from "./selectors.js";
import { Tree } from "./tree.js";

const NAMING_OPTIONS = ["hide", "only", "highlight"];
/** Deeper rows are indented no further, so that their names keep some room. */
const DEEPEST_INDENT = 9;

/** @typedef {{ hidden: Set<number>, isolated: Set<number>, selected: Set<number> }} Marks */

export class Parts {
  #list = byId("tree");
  #search = typed("search", HTMLInputElement);
  #tree = new Tree([]);
  #selectors = new Selectors([]);
  #nodes = "";
  #drawnFor = "";
  #options;
  #navigation;

  /**
   * @param {Options} options
   * @param {Navigation} navigation
   */
  constructor(options, navigation) {
    this.#options = options;
    this.#navigation = navigation;
    this.#search.addEventListener("input", () => this.#draw());
    byId("hide").addEventListener("click", () => this.#hideSelected());
    byId("isolate").addEventListener("click", () => this.#isolateSelected());
    byId("show-all").addEventListener("click", () => options.change({ hide: null, only: null }));
    options.listen(() => {
      if (this.#drawnFor !== this.#words()) this.#draw();
    });
  }

  /** @param {Model} model */
  show({ nodes }) {
    const text = JSON.stringify(nodes);
    if (text === this.#nodes) return;
    this.#nodes = text;
    const before = this.#selectors;
    this.#tree = new Tree(nodes);
    this.#selectors = new Selectors(nodes);
    // A word for a part that has left the file would fail every frame. One that never matched is reported as it is.
    /** @type {(word: string) => boolean} */
    const stays = (word) => this.#selectors.ids(word).length > 0 || before.ids(word).length === 0;
    const kept = NAMING_OPTIONS.map((name) => [name, this.#options.all(name).filter(stays)]);
    this.#options.change(Object.fromEntries(kept));
    this.#draw();
  }

  /** @param {number | null} id */
  select(id) {
    if (id !== null) this.#tree.reveal(id);
    this.#options.change({ highlight: id === null ? null : this.#selectors.word(id) });
    this.#draw();
    this.#list.querySelector('[aria-current="true"]')?.scrollIntoView({ block: "nearest" });
  }

  /**
   * @param {number} id
   * @returns {string}
   */
  label(id) {
    return this.#tree.nodes.get(id)?.name.trim() || `Node ${id}`;
  }

  #hideSelected() {
    const words = new Set([...this.#options.all("hide"), ...this.#options.all("highlight")]);
    this.#navigation.hold();
    this.#options.change({ hide: [...words], highlight: null });
  }

  #isolateSelected() {
    const selected = this.#ids("highlight");
    const blocking = [...selected].flatMap((id) => this.#tree.lineage(id).map((node) => node.id));
    const hide = [...this.#ids("hide")].filter((id) => !blocking.includes(id)).map((id) => this.#selectors.word(id));
    this.#options.change({ only: this.#options.all("highlight"), hide, highlight: null });
    this.#navigation.fit();
  }

  /** @param {number} id */
  #toggleHidden(id) {
    this.#navigation.hold();
    this.#options.change({ hide: this.#selectors.toggled(this.#options.all("hide"), id) });
  }

  #words() {
    return JSON.stringify(NAMING_OPTIONS.map((name) => this.#options.all(name)));
  }

  /** @param {string} option */
  #ids(option) {
    return new Set(this.#options.all(option).flatMap((word) => this.#selectors.ids(word)));
  }

  #draw() {
    this.#drawnFor = this.#words();
    const marks = { hidden: this.#ids("hide"), isolated: this.#ids("only"), selected: this.#ids("highlight") };
    const [text, [selected]] = [this.#search.value.trim(), marks.selected];
    const rows = text ? this.#tree.search(text) : this.#tree.rows(selected);

    const focused = this.#list.contains(document.activeElement) ? document.activeElement?.id : undefined;
    const nothing = element("li", { className: "none" }, text ? "No part has such a name." : "There are no parts.");
    this.#list.replaceChildren(...(rows.length > 0 ? rows.map((row) => this.#row(row, marks)) : [nothing]));
    if (focused) document.getElementById(focused)?.focus();

    typed("hide", HTMLButtonElement).disabled = selected === undefined;
    typed("isolate", HTMLButtonElement).disabled = selected === undefined;
    typed("show-all", HTMLButtonElement).disabled = marks.hidden.size + marks.isolated.size === 0;
  }

  /**
   * @param {TreeRow} row
   * @param {Marks} marks
   * @returns {HTMLElement}
   */
  #row(row, marks) {
    const item = "node" in row ? this.#part(row.node, marks) : element("li", {}, this.#more(row.parent, row.more));
    item.style.setProperty("--depth", String(Math.min(row.depth, DEEPEST_INDENT)));
    return item;
  }

  /**
   * @param {number} parent
   * @param {number} count
   */
  #more(parent, count) {
    const onclick = () => {
      this.#tree.listMore(parent);
      this.#draw();
    };
    return element("button", { id: `more-${parent}`, className: "more", onclick }, `${count} more…`);
  }

  /**
   * @param {ModelNode} node
   * @param {Marks} marks
   * @returns {HTMLElement}
   */
  #part({ id, name, visible }, { hidden, isolated, selected }) {
    const [label, lineage, isHidden] = [this.label(id), this.#tree.lineage(id), hidden.has(id) || !visible];
    const isLeftOut = isolated.size > 0 && !lineage.some((node) => isolated.has(node.id));
    const isUnseen = isLeftOut || lineage.some((node) => hidden.has(node.id) || !node.visible);

    const title = element("button", { id: `part-${id}`, className: "name", title: label }, label);
    title.classList.toggle("nameless", !name.trim());
    title.addEventListener("click", () => this.select(selected.has(id) ? null : id));
    const eye = element("button", { id: `eye-${id}`, className: "eye" }, icon(isHidden ? "hidden" : "shown"));
    Object.assign(eye, { ariaLabel: `Hide ${label}`, ariaPressed: String(isHidden), disabled: !visible });
    eye.title = visible ? (isHidden ? "Show" : "Hide") : "The file hides this part";
    eye.addEventListener("click", () => this.#toggleHidden(id));

    const properties = { className: isUnseen ? "unseen" : "", ariaCurrent: String(selected.has(id)) };
    return element("li", properties, this.#twist(id), title, eye);
  }

  /**
   * The button that opens a node, or a gap as wide.
   * @param {number} id
   * @returns {HTMLElement}
   */
  #twist(id) {
    if (this.#search.value.trim() || this.#tree.children(id).length === 0)
      return element("span", { className: "twist" });
    const twist = element("button", { id: `twist-${id}`, className: "twist" }, icon("open"));
    Object.assign(twist, { ariaLabel: `Parts of ${this.label(id)}`, ariaExpanded: String(this.#tree.isOpen(id)) });
    twist.addEventListener("click", () => {
      this.#tree.toggle(id);
      this.#draw();
    });
    return twist;
  }
}
