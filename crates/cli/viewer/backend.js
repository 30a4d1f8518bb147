// What the page needs from a way of drawing. There are two: `served-backend.js` and `local-backend.js`.

/** @typedef {[number, number]} Pair */
/** @typedef {readonly [number, number, number]} Vector */
/** @typedef {[number, number, number, number]} Row */
/** @typedef {[Row, Row, Row, Row]} Matrix */

/**
 * An option's name in the table, and its value as the command takes it. A repeated option has one for each value.
 * @typedef {[name: string, value: string]} Setting
 */

/**
 * @typedef {object} OptionInfo
 * @property {string} name
 * @property {string} form Such as `A,B` or `true|false`.
 * @property {string} help
 * @property {boolean} repeated
 */

/**
 * @typedef {object} ModelNode
 * @property {number} id The one that `--ids` writes.
 * @property {string} name
 * @property {number | null} parent The parent's id.
 * @property {boolean} visible False if the file itself hides it.
 * @property {boolean} draws Whether it has surfaces of its own.
 */

/**
 * @typedef {object} Model
 * @property {string} name
 * @property {string[]} words The input and the flags that the page cannot change, for `zscale render`.
 * @property {Setting[]} settings The options to start with.
 * @property {OptionInfo[]} table
 * @property {number} triangles
 * @property {ModelNode[]} nodes
 * @property {string[]} cameras
 * @property {{ name: string, duration: number }[]} animations
 * @property {string[]} variants
 * @property {{ name: string, limits: [number | null, number | null] }[]} joints
 * @property {string[]} warnings
 */

/**
 * @typedef {object} Camera
 * @property {Matrix} pose The rows of the matrix from eye space to the world.
 * @property {Matrix} projection The rows of OpenGL's matrix.
 * @property {number} near
 * @property {number | null} far Null or infinite if there is no far plane.
 */

/** @typedef {{ min: Vector, max: Vector } | null} Bounds Of the whole model at rest, which a preset may turn. */
/** @typedef {{ png: Blob, camera: Camera, bounds: Bounds, warnings: string[] }} Frame */
/** @typedef {{ id: number, position: Vector }} Hit */

/**
 * The last model that loaded, and what is wrong with the files as they are now.
 * @typedef {{ model: Model | null, mistake: string | null }} News
 */

/**
 * A mistake in the settings rejects with an Error that is fit to show.
 * @typedef {object} Backend
 * @property {(listener: (news: News) => void) => void} follow Reports each load.
 * @property {(settings: Setting[]) => Promise<Frame | null>} draw Null if a newer request has overtaken it.
 * @property {(settings: Setting[], pixel: Pair) => Promise<Hit | null>} pick
 * @property {() => Promise<number | null>} progress The share of the frame being drawn that is done, if that is known.
 */

/**
 * Whether it may set options of its own, which the page does not see.
 * @param {Model} model
 * @returns {boolean}
 */
export function isSceneFile({ name }) {
  return /\.toml$/i.test(name);
}
