// Between nodes and the words by which `--hide`, `--only` and `--highlight` know them.

/** @import { ModelNode } from "./backend.js" */

/** What would make a name a glob or an id, be trimmed from it, or be unfit for a command line. */
const UNFIT = /^$|^[#\s]|\s$|[*?[\]\\,\p{C}]/u;
const LONGEST_NAME = 80;

export class Selectors {
  /** @type {Map<string, number[]>} */
  #named = new Map();
  /** @type {Map<number, ModelNode>} */
  #nodes;

  /** @param {ModelNode[]} nodes */
  constructor(nodes) {
    this.#nodes = new Map(nodes.map((node) => [node.id, node]));
    for (const { id, name } of nodes) {
      const ids = this.#named.get(name) ?? [];
      ids.push(id);
      this.#named.set(name, ids);
    }
  }

  /**
   * The word for one node alone: its name if that will do, since a name outlasts edits to the file.
   * @param {number} id
   * @returns {string}
   */
  word(id) {
    const name = this.#nodes.get(id)?.name ?? "";
    const willDo = this.#named.get(name)?.length === 1 && name.length <= LONGEST_NAME && !UNFIT.test(name);
    return willDo ? name : `#${id}`;
  }

  /**
   * @param {string} word A name, `#ID` or a glob, or several with commas between them.
   * @returns {number[]}
   */
  ids(word) {
    const whole = this.#matches(word);
    return whole.length > 0 ? whole : word.split(",").flatMap((piece) => this.#matches(piece.trim()));
  }

  /**
   * @param {string} word
   * @returns {number[]}
   */
  #matches(word) {
    const named = this.#named.get(word);
    if (named) return named;
    if (/^#\d+$/.test(word)) return [Number(word.slice(1))].filter((id) => this.#nodes.has(id));
    const pattern = glob(word);
    return [...this.#named].flatMap(([name, ids]) => (pattern?.test(name) ? ids : []));
  }

  /**
   * These words with one node added or taken out. A glob that takes in that node is spelled out.
   * @param {string[]} words
   * @param {number} id
   * @returns {string[]}
   */
  toggled(words, id) {
    if (!words.some((word) => this.ids(word).includes(id))) return [...words, this.word(id)];
    return words.flatMap((word) => {
      const ids = this.ids(word);
      return ids.includes(id) ? ids.filter((other) => other !== id).map((other) => this.word(other)) : word;
    });
  }
}

/**
 * @param {string} word
 * @returns {RegExp | null} Null if it is malformed.
 */
function glob(word) {
  const source = word.replace(/\[(!?)(.[^\]]*)\]|\*+|./gsu, (piece, not, set) => {
    if (set) return `[${not ? "^" : ""}${set.replace(/[[\\\]^]/g, "\\$&")}]`;
    if (piece.startsWith("*")) return ".*";
    return piece === "?" ? "." : piece.replace(/[$()+.\\\]^{|}]/, "\\$&");
  });
  try {
    return new RegExp(`^${source}$`, "su");
  } catch {
    return null;
  }
}
