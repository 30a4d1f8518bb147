// The arithmetic of a camera that circles a target. It ends in text, and only that text decides a pixel.

/** @import { Bounds, Camera, Pair, Vector } from "./backend.js" */
/** @import { Changes } from "./options.js" */

import { significant } from "./dom.js";

/**
 * Angles are in degrees, as `--orbit` counts them.
 * @typedef {object} Orbit
 * @property {Vector} up
 * @property {Vector} target
 * @property {number} distance
 * @property {number} azimuth
 * @property {number} elevation
 * @property {number} height What the picture spans at the target, from bottom to top.
 * @property {boolean} orthographic
 */

/** @typedef {[right: Vector, up: Vector, back: Vector]} Axes */

const DEGREE = Math.PI / 180;
const DEFAULT_FOV = 35;
/** Above this elevation, an eye and a target no longer say which way is up in the picture. */
const POLE = 89;
/** Positions are rounded to about a hundredth of a pixel. */
const DIGITS_OF_HEIGHT = 5;

/**
 * The orbit that has a frame's camera, and whose target is about as far away as the model.
 * @param {Camera} camera
 * @param {Vector} up
 * @param {Bounds} bounds
 * @returns {Orbit}
 */
export function orbitOf(camera, up, bounds) {
  const [right, back, eye] = [column(camera, 0), column(camera, 2), column(camera, 3)];
  const [across, , front] = level(up);
  const elevation = Math.asin(clamp(dot(back, up), 1)) / DEGREE;
  const azimuth =
    Math.abs(elevation) > POLE
      ? Math.atan2(-dot(right, front), dot(right, across)) / DEGREE
      : Math.atan2(dot(back, across), dot(back, front)) / DEGREE;

  const near = Math.max(camera.near, 0);
  const far = Number.isFinite(camera.far) ? Number(camera.far) : Number.POSITIVE_INFINITY;
  const middle = bounds ? dot(back, eye) - (dot(back, bounds.min) + dot(back, bounds.max)) / 2 : 0;
  const distance = middle > near && middle < far ? middle : Math.min((near + far) / 2, near + diagonal(bounds) / 2);

  const orthographic = camera.projection[3][3] === 1;
  const height = (2 / camera.projection[1][1]) * (orthographic ? 1 : distance);
  return { up, target: moved(eye, back, -distance), distance, azimuth, elevation, height, orthographic };
}

/**
 * @param {Orbit} orbit
 * @returns {Changes}
 */
export function optionsOf(orbit) {
  const { target, distance, height } = orbit;
  const [right, up, back] = axes(orbit);
  const decimals = Math.max(DIGITS_OF_HEIGHT - Math.floor(Math.log10(Math.min(height, distance))), 0);
  /** @type {(value: number, places: number) => number} */
  const round = (value, places) => (places <= 100 ? Number(value.toFixed(places)) : value);
  const eye = moved(target, back, distance).map((value) => round(value, decimals));

  const fov = (2 * Math.atan(height / distance / 2)) / DEGREE;
  /** @type {Changes} */
  const lens = orbit.orthographic ? { ortho: significant(height, 6) } : { fov: significant(fov, 6) };
  if (Math.abs(orbit.elevation) <= POLE) {
    return { ...lens, eye: eye.join(), target: target.map((value) => round(value, decimals)).join() };
  }
  const rows = eye.map((offset, row) => [...[right, up, back].map((axis) => round(axis[row] ?? 0, 7)), offset]);
  return { ...lens, pose: rows.join(), target: null };
}

/**
 * @param {Orbit} orbit
 * @param {Pair} degrees
 * @returns {Orbit}
 */
export function turned(orbit, [azimuth, elevation]) {
  return { ...orbit, azimuth: orbit.azimuth + azimuth, elevation: clamp(orbit.elevation + elevation, 90) };
}

/**
 * @param {Orbit} orbit
 * @param {Pair} shift How far the model moves, right and down, in heights of the picture.
 * @returns {Orbit}
 */
export function panned(orbit, [x, y]) {
  const [right, up] = axes(orbit);
  return { ...orbit, target: moved(moved(orbit.target, right, -x * orbit.height), up, y * orbit.height) };
}

/**
 * @param {Orbit} orbit
 * @param {number} factor Above 1, the model grows.
 * @param {Pair} still The point that stays, from the middle of the picture, in its heights.
 * @returns {Orbit}
 */
export function zoomed(orbit, factor, [x, y]) {
  const distance = orbit.orthographic ? orbit.distance : orbit.distance / factor;
  return panned({ ...orbit, distance, height: orbit.height / factor }, [x * (1 - factor), y * (1 - factor)]);
}

/**
 * The same view of the target with the other projection.
 * @param {Orbit} orbit
 * @param {Bounds} bounds
 * @returns {Orbit}
 */
export function reprojected(orbit, bounds) {
  // Parallel rays start at the eye, which must not be left inside the model.
  const distance = orbit.orthographic
    ? orbit.height / 2 / Math.tan((DEFAULT_FOV * DEGREE) / 2)
    : Math.max(orbit.distance, diagonal(bounds));
  return { ...orbit, distance, orthographic: !orbit.orthographic };
}

/**
 * @param {Camera} camera
 * @param {0 | 1 | 2 | 3} index Right, up, back or the eye.
 * @returns {Vector}
 */
export function column({ pose }, index) {
  return [pose[0][index], pose[1][index], pose[2][index]];
}

/**
 * @param {Bounds} bounds
 * @returns {number}
 */
export function diagonal(bounds) {
  return (bounds && Math.hypot(...moved(bounds.max, bounds.min, -1))) || 1;
}

/**
 * @param {Orbit} orbit
 * @returns {Axes}
 */
function axes(orbit) {
  const [across, up, front] = level(orbit.up);
  const toward = rotated(front, across, orbit.azimuth);
  const right = rotated(across, front, -orbit.azimuth);
  return [right, rotated(up, toward, -orbit.elevation), rotated(toward, up, orbit.elevation)];
}

/**
 * The axes at `--orbit 0,0`, which is on the side of +Z, or of -Y where Z is up.
 * @param {Vector} up
 * @returns {Axes}
 */
function level(up) {
  const [x, y, z] = up;
  const length = Math.hypot(x, y);
  const [a, b] = length > 1e-9 ? [y / length, -x / length] : [1, 0];
  return [[a, b, 0], up, [b * z, -a * z, a * y - b * x]];
}

/** @type {(from: Vector, toward: Vector, degrees: number) => Vector} */
const rotated = (from, toward, degrees) =>
  moved(moved([0, 0, 0], from, Math.cos(degrees * DEGREE)), toward, Math.sin(degrees * DEGREE));

/** @type {(point: Vector, direction: Vector, length: number) => Vector} */
const moved = ([x, y, z], [u, v, w], length) => [x + u * length, y + v * length, z + w * length];

/** @type {(a: Vector, b: Vector) => number} */
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/** @type {(value: number, limit: number) => number} */
const clamp = (value, limit) => Math.min(Math.max(value, -limit), limit);
