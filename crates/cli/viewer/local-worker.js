// The worker behind `local-backend.js`. It is given one task at a time.

/** @import { Scene } from "../index.js" */
/** @import { Bounds, Camera, Frame, Hit, Model, Pair, Setting } from "./backend.js" */
/** @import { Files } from "./dropped.js" */

import { load, OPTIONS } from "../index.js";
import { messageOf } from "./dom.js";

/**
 * @typedef {{ kind: "load", name: string, files: Files }
 *   | { kind: "draw", settings: Setting[] }
 *   | { kind: "pick", settings: Setting[], pixel: Pair }} Task
 */

/** @typedef {{ result: Model | Frame | Hit | null } | { mistake: string }} Reply */

/** A preset stands a model upright as it is read, unless `up` is given. */
const FOR_LOADING = ["preset", "up"];

/**
 * The last model that did load, and the settings that it was loaded with.
 * @type {{ scene: Scene, bounds: Bounds, name: string, files: Files, loading: Setting[] } | null}
 */
let loaded = null;

addEventListener("message", async (/** @type {MessageEvent<Task>} */ { data }) => {
  /** @type {Reply} */
  const reply = await perform(data).then(
    (result) => ({ result }),
    (error) => ({ mistake: messageOf(error) }),
  );
  postMessage(reply);
});

/**
 * @param {Task} task
 * @returns {Promise<Model | Frame | Hit | null>}
 */
async function perform(task) {
  if (task.kind === "load") return summary(task.name, (await open(task.name, task.files, [])).scene);
  if (!loaded) throw new Error("no model has loaded");
  const loading = task.settings.filter(([name]) => FOR_LOADING.includes(name));
  const isFit = loading.join() === loaded.loading.join();
  const { scene, bounds } = isFit ? loaded : await open(loaded.name, loaded.files, loading);
  if (task.kind === "pick") {
    const hit = scene.pick(...task.pixel, { text: task.settings });
    return hit && { id: hit.id, position: hit.position };
  }
  const frame = scene.render({ text: task.settings });
  const { pose, projection, near, far } = frame.camera;
  const camera = /** @type {Camera} */ ({ pose, projection, near, far });
  return { png: new Blob([await frame.png()], { type: "image/png" }), camera, bounds, warnings: frame.warnings };
}

/**
 * @param {string} name
 * @param {Files} files
 * @param {Setting[]} loading
 */
async function open(name, files, loading) {
  const scene = await load(files.get(name) ?? new Blob(), { name, files, text: loading });
  loaded?.scene.free();
  loaded = { scene, bounds: scene.info().bounds, name, files, loading };
  return { scene, bounds: loaded.bounds };
}

/**
 * @param {string} name
 * @param {Scene} scene
 * @returns {Model}
 */
function summary(name, scene) {
  const { triangles, nodes, cameras, animations, variants, joints } = scene.info();
  return {
    name: name.replace(/.*\//s, ""),
    words: [name.startsWith("-") ? `./${name}` : name],
    settings: [],
    table: [...OPTIONS],
    triangles,
    nodes: nodes.map(({ id, name, parent, visible, materials }) => {
      return { id, name, parent: nodes[parent ?? -1]?.id ?? null, visible, draws: materials.length > 0 };
    }),
    cameras: cameras.map((camera) => camera.name),
    animations,
    variants: variants.map((variant) => variant.name),
    joints,
    warnings: scene.warnings,
  };
}
