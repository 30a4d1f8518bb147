// Zscale: 3D models to pictures with no GPU, and the same pixels everywhere.

export { init, type ModuleSource } from "./compiling.js";
export { releaseMemory } from "./engine.js";
export { type ErrorCode, ZscaleError } from "./errors.js";
export { Frame } from "./frame.js";
export { type MaterialProperties, OPTIONS, OUTPUT_VERSION, type PictureOptions, VERSION } from "./made/tables.js";
export { render, renderPng } from "./once.js";
export type { RenderOptions } from "./options.js";
export { Material, Mesh, Node, type NodeProperties } from "./parts.js";
export type { Files, LoadOptions, Source } from "./reading.js";
export { createScene, load, type Pick, Scene, type SceneOptions } from "./scene.js";
export type * from "./types.js";
