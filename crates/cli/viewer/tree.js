// Which rows the tree of parts has. A model may have a million nodes, nested to any depth, so nothing here recurses.

/** @import { ModelNode } from "./backend.js" */

/**
 * A node, or the offer of `more` children of one.
 * @typedef {{ depth: number, node: ModelNode } | { depth: number, parent: number, more: number }} TreeRow
 */

/** Stands for the parent of the roots. Ids start at 1. */
const TOP = 0;
const ROWS_AT_FIRST = 28;
const ROWS_IN_A_PAGE = 100;

export class Tree {
  /**
   * Only nodes that draw something, or that have a descendant which does.
   * @type {Map<number, ModelNode>}
   */
  nodes = new Map();
  /** @type {Map<number, ModelNode[]>} */
  #children = new Map();
  /**
   * How many children each open node lists.
   * @type {Map<number, number>}
   */
  #listed = new Map([[TOP, ROWS_IN_A_PAGE]]);

  /** @param {ModelNode[]} nodes */
  constructor(nodes) {
    const all = new Map(nodes.map((node) => [node.id, node]));
    for (const leaf of nodes.filter((node) => node.draws)) {
      for (let node = all.get(leaf.id); node && !this.nodes.has(node.id); node = all.get(node.parent ?? TOP)) {
        this.nodes.set(node.id, node);
      }
    }
    for (const node of nodes.filter(({ id }) => this.nodes.has(id))) {
      const siblings = this.children(node.parent ?? TOP);
      siblings.push(node);
      this.#children.set(node.parent ?? TOP, siblings);
    }
    // A nameless leaf is known only by its parent, so it goes next to that.
    /** @type {(node: ModelNode) => number} */
    const rank = (node) => Number(node.parent === null || node.name !== "" || this.#children.has(node.id));
    for (const siblings of this.#children.values()) siblings.sort((a, b) => rank(a) - rank(b));

    // Level by level, as much is opened as fits on a screen.
    const shown = this.children(TOP).slice();
    for (const { id } of shown) {
      if (shown.length + this.children(id).length > ROWS_AT_FIRST) continue;
      shown.push(...this.children(id));
      this.listMore(id);
    }
  }

  /**
   * @param {number} id
   * @returns {ModelNode[]}
   */
  children(id) {
    return this.#children.get(id) ?? [];
  }

  /**
   * A node and its ancestors.
   * @param {number} id
   * @returns {ModelNode[]}
   */
  lineage(id) {
    const found = [];
    for (let node = this.nodes.get(id); node; node = this.nodes.get(node.parent ?? TOP)) found.push(node);
    return found;
  }

  /** @param {number} id */
  isOpen(id) {
    return this.#listed.has(id);
  }

  /** @param {number} id */
  toggle(id) {
    if (!this.#listed.delete(id)) this.listMore(id);
  }

  /** @param {number} id */
  listMore(id) {
    this.#listed.set(id, (this.#listed.get(id) ?? 0) + ROWS_IN_A_PAGE);
  }

  /** @param {number} id */
  reveal(id) {
    for (const ancestor of this.lineage(id).slice(1)) if (!this.isOpen(ancestor.id)) this.listMore(ancestor.id);
  }

  /**
   * @param {number | undefined} wanted A node to list even if it is beyond its parent's page.
   * @returns {TreeRow[]}
   */
  rows(wanted) {
    const path = new Set(this.lineage(wanted ?? TOP));
    /** @type {(parent: number, depth: number) => TreeRow[]} */
    const below = (parent, depth) => {
      const [children, listed] = [this.children(parent), this.#listed.get(parent)];
      if (listed === undefined) return [];
      const page = children.filter((node, index) => index < listed || path.has(node)).map((node) => ({ depth, node }));
      return page.length < children.length ? [...page, { depth, parent, more: children.length - page.length }] : page;
    };
    const [rows, stack] = [/** @type {TreeRow[]} */ ([]), below(TOP, 0).reverse()];
    for (let row = stack.pop(); row; row = stack.pop()) {
      rows.push(row);
      if ("node" in row) stack.push(...below(row.node.id, row.depth + 1).reverse());
    }
    return rows;
  }

  /**
   * The first nodes whose names hold a text, as a flat list.
   * @param {string} text
   * @returns {TreeRow[]}
   */
  search(text) {
    const found = [...this.nodes.values()].filter(({ name }) => name.toLowerCase().includes(text.toLowerCase()));
    return found.slice(0, 5 * ROWS_IN_A_PAGE).map((node) => ({ depth: 0, node }));
  }
}
