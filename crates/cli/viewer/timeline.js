// The animation's slider, which is the option `time`.

/** @import { Model } from "./backend.js" */
/** @import { Navigation } from "./navigation.js" */
/** @import { Options } from "./options.js" */

import { isSceneFile } from "./backend.js";
import { byId, element, icon, typed } from "./dom.js";
import { namedChoices } from "./panel.js";

export class Timeline {
  #slider = typed("time", HTMLInputElement);
  #menu = typed("animation", HTMLSelectElement);
  /** @type {Model | null} */
  #model = null;
  /**
   * The pending call for the next moment, while it plays.
   * @type {number | null}
   */
  #playing = null;
  #options;
  #navigation;

  /**
   * @param {Options} options
   * @param {Navigation} navigation
   */
  constructor(options, navigation) {
    this.#options = options;
    this.#navigation = navigation;
    options.listen(() => this.#refresh());
    byId("play").addEventListener("click", () => (this.#playing === null ? this.#play() : this.pause()));
    this.#slider.addEventListener("input", () => {
      const seconds = this.#slider.valueAsNumber;
      this.pause();
      this.#seek(seconds);
    });
    this.#menu.addEventListener("change", () => {
      const animation = this.#menu.value || null;
      this.#seek(0);
      options.change({ animation });
    });
  }

  /** @param {Model} model */
  show(model) {
    this.#model = model;
    const names = model.animations.map(({ name }) => name);
    const items = namedChoices(names).map(([value, label]) => element("option", { value: value ?? "" }, label));
    this.#menu.replaceChildren(element("option", { value: "" }, "Auto"), ...items);
    this.#menu.hidden = names.length < 2;
    byId("timeline").hidden = names.length === 0;
    if (names.length === 0) this.pause();
    this.#refresh();
  }

  pause() {
    if (this.#playing !== null) cancelAnimationFrame(this.#playing);
    this.#playing = null;
    this.#showButton("play", "Play");
  }

  #play() {
    let before = performance.now();
    const step = () => {
      const now = performance.now();
      this.#seek((this.#time() + (now - before) / 1000) % (this.#duration() || 1));
      before = now;
      this.#playing = requestAnimationFrame(step);
    };
    step();
    this.#showButton("pause", "Pause");
  }

  /** @param {number} seconds */
  #seek(seconds) {
    // A scene file may look through a camera that is itself animated.
    const mayHaveOwnCamera = this.#model && isSceneFile(this.#model) && this.#model.cameras.length > 0;
    if (!mayHaveOwnCamera) this.#navigation.hold();
    this.#options.change({ time: String(Number(seconds.toFixed(3))) }, true);
  }

  #time() {
    return Number(this.#options.get("time") ?? 0);
  }

  /** With none chosen, several animations may play together. */
  #duration() {
    const durations = this.#model?.animations.map(({ duration }) => duration) ?? [];
    return durations[this.#menu.selectedIndex - 1] ?? durations.reduce((a, b) => Math.max(a, b), 0);
  }

  #refresh() {
    const chosen = this.#options.get("animation") ?? "";
    this.#menu.value = chosen;
    if (this.#menu.selectedIndex < 0) this.#menu.selectedIndex = Number(chosen) + 1 || 0;
    this.#slider.max = String(this.#duration());
    this.#slider.value = String(this.#time());
    byId("clock").textContent = `${this.#time().toFixed(2)} / ${this.#duration().toFixed(2)} s`;
  }

  /**
   * @param {string} symbol
   * @param {string} label
   */
  #showButton(symbol, label) {
    byId("play").replaceChildren(icon(symbol));
    byId("play").ariaLabel = label;
  }
}
