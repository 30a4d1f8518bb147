// Decides which frame to ask for: coarse ones while the options keep changing, and the exact one when they rest.
//
// A coarse frame is waited for, or a drag would show nothing. An exact one may be slow, so any change overtakes it, and
// one that is known to be slow comes after a draft: a frame of the full size that is not traced.

/** @import { Backend, Frame, Pair, Setting } from "./backend.js" */
/** @import { Changes, Options } from "./options.js" */

import { messageOf } from "./dom.js";

/** @typedef {"coarse" | "draft" | "exact"} Grade */

/**
 * @typedef {object} Shown
 * @property {Frame} frame
 * @property {ImageBitmap} bitmap
 * @property {Setting[]} settings Those of the exact picture, whatever the grade.
 * @property {Pair} size That of the exact picture.
 * @property {Grade} grade
 * @property {number} milliseconds
 */

const REST_MS = 160;
/** Coarse frames shrink until they take about this long, but keep this many pixels from bottom to top. */
const COARSE_MS = 40;
const LEAST_COARSE_HEIGHT = 160;
const PROGRESS_MS = 250;

export class Frames {
  /** @type {Shown | null} */
  shown = null;
  /**
   * Why the latest frame could not be drawn.
   * @type {string | null}
   */
  mistake = null;
  /**
   * The share of the exact frame that is done, if that is known.
   * @type {number | null}
   */
  progress = null;
  /** @type {Grade | null} */
  #wanted = null;
  /** @type {{ grade: Grade } | null} */
  #latest = null;
  /** @type {ReturnType<typeof setTimeout> | null} */
  #restTimer = null;
  /** @type {Promise<unknown>} */
  #lastAside = Promise.resolve();
  #asides = 0;
  /** @type {(() => void)[]} */
  #waiting = [];
  /** Only its progress tells that a scene file has its picture traced. */
  #wasTraced = false;
  /** A coarse frame's side over an exact one's. */
  #scale = 0.5;
  #backend;
  #options;
  #onChange;

  /**
   * @param {Backend} backend
   * @param {Options} options
   * @param {() => void} onChange Called when `shown`, `mistake`, `progress` or `isAtRest` may have changed.
   */
  constructor(backend, options, onChange) {
    this.#backend = backend;
    this.#options = options;
    this.#onChange = onChange;
  }

  /** Whether the options' exact picture is shown, or else their mistake. */
  get isAtRest() {
    return !this.#wanted && !this.#latest && this.#restTimer === null && this.#asides === 0;
  }

  /** Whether what is being drawn may take long. */
  get isWaiting() {
    return (this.#latest !== null && this.#latest.grade !== "coarse") || this.#asides > 0;
  }

  /** @param {boolean} moving */
  request(moving) {
    if (this.#restTimer !== null) clearTimeout(this.#restTimer);
    this.#restTimer = moving ? setTimeout(() => this.request(false), REST_MS) : null;
    const isTraced = (this.#options.get("raytrace") ?? String(this.#wasTraced)) === "true";
    this.#wanted = moving && this.shown ? "coarse" : isTraced ? "draft" : "exact";
    this.#onChange();
    // Changes that are made together get one frame.
    queueMicrotask(() => this.#advance());
  }

  /** @returns {Promise<void>} */
  rest() {
    return this.isAtRest ? Promise.resolve() : new Promise((resolve) => this.#waiting.push(resolve));
  }

  /**
   * Uses the backend for something else, which no frame may overtake.
   * @template T
   * @param {(backend: Backend) => Promise<T>} work
   * @returns {Promise<T>}
   */
  aside(work) {
    this.#asides += 1;
    this.#onChange();
    const result = this.#lastAside.then(() => work(this.#backend));
    this.#lastAside = result.catch(() => null);
    return result.finally(() => {
      this.#asides -= 1;
      // Whoever waits for the result may change the options first.
      setTimeout(() => this.#advance());
    });
  }

  #advance() {
    if (this.#wanted && this.#asides === 0 && this.#latest?.grade !== "coarse") {
      const grade = this.#wanted;
      this.#wanted = null;
      void this.#draw(grade);
    }
    this.#onChange();
    if (this.isAtRest) for (const resolve of this.#waiting.splice(0)) resolve();
  }

  /** @param {Grade} grade */
  async #draw(grade) {
    const ticket = { grade };
    this.#latest = ticket;
    this.progress = null;
    if (grade === "exact") void this.#followProgress(ticket);
    try {
      const shown = await this.#fetch(grade);
      if (this.#latest !== ticket) return shown?.bitmap.close();
      if (shown) {
        this.shown?.bitmap.close();
        this.shown = shown;
        this.mistake = null;
        if (grade === "draft") this.#wanted ??= "exact";
        if (grade === "exact") this.#wasTraced &&= this.progress !== null;
      } else {
        this.#wanted ??= grade;
      }
    } catch (error) {
      if (this.#latest !== ticket) return;
      this.mistake = messageOf(error);
    }
    this.#latest = null;
    this.progress = null;
    this.#advance();
  }

  /** @param {{ grade: Grade }} ticket */
  async #followProgress(ticket) {
    for (;;) {
      await new Promise((resolve) => setTimeout(resolve, PROGRESS_MS));
      const progress = this.#latest === ticket ? await this.#backend.progress() : null;
      if (this.#latest !== ticket) return;
      this.progress = progress ?? this.progress;
      this.#wasTraced ||= progress !== null && !this.#options.get("raytrace");
      this.#onChange();
    }
  }

  /**
   * @param {Grade} grade
   * @returns {Promise<Shown | null>}
   */
  async #fetch(grade) {
    const [settings, size, start] = [this.#options.settings(), this.#exactSize(), performance.now()];
    /** @type {Record<Grade, Changes>} */
    const changes = { coarse: this.#coarse(size), draft: { raytrace: "false" }, exact: {} };
    const frame = await this.#backend.draw(this.#options.settings(changes[grade]));
    if (!frame) return null;
    const bitmap = await createImageBitmap(frame.png, { colorSpaceConversion: "none" });
    const milliseconds = performance.now() - start;
    const shown = { frame, bitmap, settings, size, grade, milliseconds };
    if (grade !== "coarse") return { ...shown, size: [bitmap.width, bitmap.height] };
    this.#learn(milliseconds, size);
    return shown;
  }

  /** @returns {Pair} */
  #exactSize() {
    const [width, height = width] = this.#options.get("size")?.match(/\d+/g)?.map(Number) ?? this.shown?.size ?? [];
    return [width ?? 1, height ?? 1];
  }

  /**
   * What makes a frame quick. An option that slows frames much belongs here too.
   * @param {Pair} size
   * @returns {Changes}
   */
  #coarse(size) {
    const countsPixels = this.#options.get("intrinsics") || this.#options.get("viewport");
    const sides = size.map((side) => Math.max(Math.round(side * (countsPixels ? 1 : this.#scale)), 1));
    return { size: sides.join("x"), aa: this.#options.get("aa") === "none" ? "none" : "msaa4", raytrace: "false" };
  }

  /**
   * Time goes with the square of the scale. Half of that correction keeps the scale from swinging.
   * @param {number} milliseconds
   * @param {Pair} size
   */
  #learn(milliseconds, [, height]) {
    const scale = this.#scale * (COARSE_MS / Math.max(milliseconds, 1)) ** 0.25;
    this.#scale = Math.min(Math.max(scale, LEAST_COARSE_HEIGHT / height), 1);
  }
}
