// The page's one state: the options of `zscale render`, as text. The picture and the command both follow from it.

/** @import { OptionInfo, Setting } from "./backend.js" */

/**
 * New values by name. Null and an empty list unset an option.
 * @typedef {Record<string, string | string[] | null>} Changes
 */

/** At most one option of each of these groups may be set. */
export const PLACES = ["camera", "eye", "orbit", "from", "pose", "extrinsics"];
export const LENSES = ["fov", "hfov", "frustum", "intrinsics", "ortho"];

export class Options {
  /** @type {Map<string, OptionInfo>} */
  table = new Map();
  /** @type {Map<string, string[]>} */
  #values = new Map();
  /** @type {((moving: boolean) => void)[]} */
  #listeners = [];

  /**
   * Starts again from these settings.
   * @param {Setting[]} settings
   */
  reset(settings) {
    this.#values.clear();
    for (const [name, value] of settings) this.#values.set(name, [...this.all(name), value]);
    for (const listener of this.#listeners) listener(false);
  }

  /**
   * @param {string} name
   * @returns {string | undefined}
   */
  get(name) {
    return this.all(name).at(-1);
  }

  /**
   * @param {string} name
   * @returns {string[]}
   */
  all(name) {
    return this.#values.get(name) ?? [];
  }

  /**
   * @param {Changes} changes
   * @param {boolean} moving Whether more changes are about to follow, as in a drag.
   */
  change(changes, moving = false) {
    const before = JSON.stringify(this.settings());
    this.#values = changed(this.#values, changes);
    if (JSON.stringify(this.settings()) === before) return;
    for (const listener of this.#listeners) listener(moving);
  }

  /**
   * In the order of the table.
   * @param {Changes} changes For this list only.
   * @returns {Setting[]}
   */
  settings(changes = {}) {
    const values = changed(this.#values, changes);
    /** @type {(name: string) => Setting[]} */
    const named = (name) => (values.get(name) ?? []).map((value) => [name, value]);
    return [...this.table.keys()].flatMap(named);
  }

  /** @param {(moving: boolean) => void} listener */
  listen(listener) {
    this.#listeners.push(listener);
  }
}

/**
 * @param {string[]} names
 * @returns {Changes}
 */
export function unset(names) {
  return Object.fromEntries(names.map((name) => [name, null]));
}

/**
 * @param {Map<string, string[]>} values
 * @param {Changes} changes
 * @returns {Map<string, string[]>}
 */
function changed(values, changes) {
  const result = new Map(values);
  for (const [name, value] of Object.entries(changes)) {
    const list = [value ?? []].flat();
    const group = [PLACES, LENSES].find((group) => group.includes(name));
    if (list.length > 0) for (const rival of group ?? []) result.delete(rival);
    result.set(name, list);
  }
  return result;
}
