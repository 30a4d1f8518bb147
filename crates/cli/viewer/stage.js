// The picture, and the notes that lie over it.

/** @import { Pair } from "./backend.js" */
/** @import { Shown } from "./frames.js" */
/** @import { Options } from "./options.js" */

import { byId, counted, element, typed } from "./dom.js";

/** Finer screens would cost more than they show. */
const MOST_DENSITY = 2;

export class Stage {
  canvas = typed("picture", HTMLCanvasElement);
  #room = byId("stage");
  /** @type {Shown | null} */
  #shown = null;
  #warnings = "";
  #fills = true;
  #options;

  /** @param {Options} options */
  constructor(options) {
    this.#options = options;
    new ResizeObserver(() => {
      if (this.#fills) options.change({ size: this.windowSize() }, true);
      this.#place();
    }).observe(this.#room);
  }

  /** Whether the picture takes the size of its room. */
  get fills() {
    return this.#fills;
  }

  /** @param {string | null} size A value of the option, `window`, or null for the model's own. */
  setSize(size) {
    this.#fills = size === "window";
    this.#options.change({ size: this.#fills ? this.windowSize() : size });
  }

  /** @returns {string} */
  windowSize() {
    const density = Math.min(Math.max(devicePixelRatio, 1), MOST_DENSITY);
    const sides = [this.#room.clientWidth, this.#room.clientHeight];
    return sides.map((side) => Math.max(Math.round(side * density), 1)).join("x");
  }

  /** @param {Shown | null} shown */
  show(shown) {
    if (!shown || shown === this.#shown) return;
    this.#shown = shown;
    Object.assign(this.canvas, { width: shown.bitmap.width, height: shown.bitmap.height, hidden: false });
    this.canvas.getContext("2d")?.drawImage(shown.bitmap, 0, 0);
    this.#place();
  }

  /**
   * A bar that sweeps after a moment, or that fills if the progress is known.
   * @param {boolean} isWaiting
   * @param {number | null} progress
   */
  showWait(isWaiting, progress) {
    this.#room.classList.toggle("slow", isWaiting && progress === null);
    this.#room.style.setProperty("--progress", String(progress ?? 0));
  }

  /**
   * @param {string | null} mistake
   * @param {string[]} warnings
   */
  note(mistake, warnings) {
    byId("mistake").hidden = mistake === null;
    byId("mistake-note").hidden = !this.#shown;
    if (byId("mistake-text").textContent !== mistake) byId("mistake-text").textContent = mistake;
    if (warnings.join("\n") === this.#warnings) return;
    this.#warnings = warnings.join("\n");
    byId("warnings").hidden = warnings.length === 0;
    byId("warning-count").textContent = counted(warnings.length, "warning");
    byId("warning-list").replaceChildren(...warnings.map((warning) => element("li", {}, warning)));
  }

  /**
   * @param {Pair} point Shares of the picture's width and height.
   * @param {Pair} size
   * @returns {Pair}
   */
  static pixel([x, y], [width, height]) {
    /** @type {(share: number, side: number) => number} */
    const index = (share, side) => Math.min(Math.max(Math.floor(share * side), 0), side - 1);
    return [index(x, width), index(y, height)];
  }

  /** The picture is as large as fits, but is never enlarged. */
  #place() {
    if (!this.#shown) return;
    const [width, height] = this.#shown.size;
    const scale = Math.min(this.#room.clientWidth / width, this.#room.clientHeight / height, 1);
    Object.assign(this.canvas.style, { width: `${width * scale}px`, height: `${height * scale}px` });
  }
}
