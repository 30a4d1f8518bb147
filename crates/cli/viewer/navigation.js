// Moves the camera. Until it is first moved, the options place it as they would for `zscale render`.

/** @import { Bounds, Pair, Vector } from "./backend.js" */
/** @import { Orbit } from "./camera.js" */
/** @import { Frames } from "./frames.js" */
/** @import { Changes, Options } from "./options.js" */

import { column, diagonal, optionsOf, orbitOf, panned, reprojected, turned, zoomed } from "./camera.js";
import { significant } from "./dom.js";
import { LENSES, PLACES, unset } from "./options.js";

const DEGREES_PER_HEIGHT = 220;
/** The least and the most that the picture may span, in diagonals of the model. */
const SPANS = { least: 1e-6, most: 1e3 };

export class Navigation {
  /** @type {Vector} */
  #up = [0, 1, 0];
  /**
   * The orbit that was last written to the options, before its rounding.
   * @type {{ orbit: Orbit, written: Changes } | null}
   */
  #held = null;
  #options;
  #frames;

  /**
   * @param {Options} options
   * @param {Frames} frames
   */
  constructor(options, frames) {
    this.#options = options;
    this.#frames = frames;
  }

  /** @returns {Bounds} */
  get bounds() {
    return this.#frames.shown?.frame.bounds ?? null;
  }

  /** A scene file or a preset may say which way is up. A level camera shows it, whoever did. */
  async findUp() {
    const level = { size: "16x16", orbit: "0,0", raytrace: "false", ...unset(["hide", "only", "highlight"]) };
    const settings = this.#options.settings(level);
    const frame = await this.#frames.aside((backend) => backend.draw(settings)).catch(() => null);
    const up = frame ? column(frame.camera, 1) : this.#up;
    if (up.join() !== this.#up.join()) this.#held = null;
    this.#up = up;
  }

  /** @param {Pair} drag In heights of the picture. */
  turn([x, y]) {
    this.#move((orbit) => turned(orbit, [-x * DEGREES_PER_HEIGHT, y * DEGREES_PER_HEIGHT]));
  }

  /** @param {Pair} drag */
  pan(drag) {
    this.#move((orbit) => panned(orbit, drag));
  }

  /**
   * @param {number} factor
   * @param {Pair} still
   */
  zoom(factor, still) {
    this.#move((orbit) => {
      const span = orbit.height / factor / diagonal(this.bounds);
      return (factor > 1 ? span > SPANS.least : span < SPANS.most) ? zoomed(orbit, factor, still) : orbit;
    });
  }

  /** @param {Vector} target */
  centre(target) {
    this.#move((orbit) => ({ ...orbit, target }), false);
  }

  /** Keeps the camera where it is, so that automatic framing does not follow the next change. A sheet stays one. */
  hold() {
    const isSheet = this.#options.get("from")?.includes(",");
    if (!isSheet && !this.#isFixed()) this.#move((orbit) => orbit);
  }

  /** Frames what is shown, from the side that the camera is on. */
  fit() {
    const orbit = this.#orbit();
    if (!orbit) return;
    const azimuth = orbit.azimuth - 360 * Math.round(orbit.azimuth / 360);
    this.#frame({ orbit: [azimuth, orbit.elevation].map((angle) => significant(Number(angle.toFixed(2)), 5)).join() });
  }

  /** @param {string} side A value of `from`. */
  lookFrom(side) {
    this.#frame({ from: side });
  }

  /** @param {string | null} camera One of the file's, or null for the view that the model opens with. */
  lookThrough(camera) {
    this.#options.change({ ...unset([...PLACES, ...LENSES, "target"]), camera });
  }

  switchProjection() {
    if (this.#isFixed()) {
      this.#move((orbit) => reprojected(orbit, this.bounds), false);
    } else {
      this.#options.change(this.#orbit()?.orthographic ? { fov: "35" } : { ortho: "auto" });
    }
  }

  #isFixed() {
    return ["camera", "eye", "pose", "extrinsics"].some((name) => this.#options.get(name));
  }

  /** @param {Changes} place */
  #frame(place) {
    this.#options.change({ ...place, target: null, ortho: this.#orbit()?.orthographic ? "auto" : null });
  }

  /** @returns {Orbit | null} */
  #orbit() {
    const written = Object.entries(this.#held?.written ?? {});
    if (this.#held && written.every(([name, value]) => (this.#options.get(name) ?? null) === value)) {
      return this.#held.orbit;
    }
    const camera = this.#frames.shown?.frame.camera;
    return camera ? orbitOf(camera, this.#up, this.bounds) : null;
  }

  /**
   * @param {(orbit: Orbit) => Orbit} step
   * @param {boolean} moving
   */
  #move(step, moving = true) {
    const before = this.#orbit();
    if (!before) return;
    const orbit = step(before);
    this.#held = { orbit, written: optionsOf(orbit) };
    this.#options.change(this.#held.written, moving);
  }
}
