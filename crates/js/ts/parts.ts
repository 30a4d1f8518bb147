// The nodes, meshes and materials of a scene. Each is a handle: its values stay in the module.

import { type Disk, MemoryDisk, overlaid } from "./disks.js";
import { invalid } from "./errors.js";
import type { Exports } from "./made/glue.js";
import type { MaterialProperties } from "./made/tables.js";
import { lodge } from "./options.js";
import type { Stage } from "./stage.js";
import type { Bytes, Light, MeshArrays, Pixels, Texture, Transform, VertexArrays } from "./types.js";
import { dashed, isA, isBytes, isList, toJson } from "./values.js";

abstract class Handle {
  /** @internal */
  readonly stage: Stage;
  /** @internal */
  readonly handle: string;

  /** @internal */
  constructor(stage: Stage, handle: string) {
    this.stage = stage;
    this.handle = handle;
  }
}

function handleIn(stage: Stage, part: Handle, kind: typeof Node | typeof Mesh | typeof Material): string {
  if (!(part instanceof kind) || part.stage !== stage) throw invalid(`expected a ${kind.kind} of the same scene`);
  return part.handle;
}

/** Geometry, which any number of nodes may draw. */
export class Mesh extends Handle {
  /** @internal */
  static readonly kind = "mesh";

  /** @internal */
  static add(stage: Stage, { mode = "triangles", positions, indices, ...rest }: MeshArrays): Mesh {
    const [corners, order, others] = [floats("positions", positions), integers(indices), vertexArrays(rest)];
    const handle = stage.run((inner, module) =>
      filled(new module.Draft(String(mode), corners, order), others, (draft) => inner.addMesh(draft)),
    );
    return stage.part(Mesh, handle);
  }

  /** Replaces some arrays by others for as many vertices. What was prepared for drawing the mesh is kept. */
  update(arrays: VertexArrays): void {
    const changes = vertexArrays(arrays);
    this.stage.run((inner) =>
      filled(inner.draftOf(this.handle), changes, (draft) => inner.setMesh(this.handle, draft)),
    );
  }
}

function filled<T>(draft: Exports.Draft, arrays: [string, Float32Array][], use: (draft: Exports.Draft) => T): T {
  try {
    for (const [name, values] of arrays) draft.set(name, values);
    return use(draft);
  } finally {
    draft.free();
  }
}

function vertexArrays(arrays: VertexArrays): [string, Float32Array][] {
  return Object.entries(arrays).flatMap(([name, values]) => (values == null ? [] : [[name, floats(name, values)]]));
}

function floats(name: string, values: ArrayLike<number>): Float32Array {
  if (isA(values, "Float32Array")) return values as Float32Array;
  if (!isList(values) || !Array.prototype.every.call(values, (value) => typeof value === "number")) {
    throw invalid(`\`${name}\` must be a flat array of numbers`);
  }
  if (name === "colors" && !Array.isArray(values) && !isA(values, "Float64Array")) {
    throw invalid("`colors` must be linear numbers from 0 to 1, not integers");
  }
  return Float32Array.from(values);
}

function integers(indices: ArrayLike<number> | undefined): Uint32Array | undefined {
  if (indices == null || isA(indices, "Uint32Array")) return indices as Uint32Array | undefined;
  // Converting would wrap or round what is no index.
  if (!isList(indices) || !Array.prototype.every.call(indices, (it) => typeof it === "number" && it === it >>> 0)) {
    throw invalid("`indices` must be a flat array of whole numbers, 0 or more");
  }
  return Uint32Array.from(indices);
}

/** How surfaces look. A change shows in every node that uses it. */
export class Material extends Handle {
  /** @internal */
  static readonly kind = "material";

  /** @internal */
  static add(stage: Stage, properties: MaterialProperties): Material {
    const [json, disk] = materialChanges(properties);
    const handle = stage.run((inner) => inner.addMaterial(json), disk);
    return stage.part(Material, handle);
  }

  get name(): string {
    return this.get("name");
  }

  /** A property's value. Colours are linear, and a map is only its `width` and `height`. */
  get<Name extends keyof MaterialProperties>(name: Name): ValueOf<Name> {
    const key = dashed(String(name));
    const value = JSON.parse(this.stage.run((inner) => inner.materialProperty(this.handle, key)));
    return value ?? (key.endsWith("-map") ? null : Number.POSITIVE_INFINITY);
  }

  /** Changes these properties, all or none, and keeps the rest. */
  set(properties: MaterialProperties): void {
    const [json, disk] = materialChanges(properties);
    this.stage.run((inner) => inner.changeMaterial(this.handle, json), disk);
  }
}

type ValueOf<Name extends keyof MaterialProperties> = Name extends `${string}Map`
  ? { width: number; height: number } | null
  : Exclude<MaterialProperties[Name], `#${string}` | undefined>;

function materialChanges(properties: MaterialProperties): [string, Disk] {
  const pictures = new Map<string, Disk>();
  const map = (name: string, texture: Texture) => {
    const { image, ...sampling } = typeof texture === "object" && "image" in texture ? texture : { image: texture };
    if (isBytes(image)) return { path: lodge(name, image, pictures), ...sampling };
    const { width, height, data } = image as Pixels;
    if (!isBytes(data)) throw invalid(`\`${name}\` must be a picture's file as bytes, or its width, height and data`);
    return { path: lodge(name, data as Bytes, pictures), width, height, ...sampling };
  };
  const changes = Object.entries(properties).map(([key, value]) => {
    return [dashed(key), value != null && dashed(key).endsWith("-map") ? map(key, value) : value];
  });
  return [toJson(Object.fromEntries(changes)), overlaid(MemoryDisk.empty(), pictures)];
}

/** What a node can be given. */
export interface NodeProperties {
  name?: string | undefined;
  /** Whether it and what is under it are drawn. */
  visible?: boolean | undefined;
  /** From its own space to its parent's. */
  transform?: Transform | undefined;
  parent?: Node | null | undefined;
  /** What it draws, in place of all that it drew. */
  mesh?: Mesh | MeshArrays | undefined;
  /** The material of all that it draws. */
  material?: Material | MaterialProperties | undefined;
  light?: Light | null | undefined;
  /** Its value in a frame's `classes`. */
  classId?: number | null | undefined;
}

/** A place in the scene's tree, which may draw meshes and hold a light. */
export class Node extends Handle {
  /** @internal */
  static readonly kind = "node";

  /** @internal */
  static add(stage: Stage, properties: NodeProperties): Node {
    const json = nodeChanges(stage, properties, () => true);
    const handle = stage.run((inner) => inner.addNode(json));
    return stage.part(Node, handle);
  }

  /** Its value in a frame's `ids`. */
  get id(): number {
    return this.#get("id");
  }

  get name(): string {
    return this.#get("name");
  }

  set name(name: string) {
    this.set({ name });
  }

  get visible(): boolean {
    return this.#get("visible");
  }

  set visible(visible: boolean) {
    this.set({ visible });
  }

  get classId(): number | null {
    return this.#get("classId");
  }

  set classId(classId: number | null) {
    this.set({ classId });
  }

  /** A copy, as four rows of four. Assign to change it. */
  get transform(): number[][] {
    return this.#get("transform");
  }

  set transform(transform: Transform) {
    this.set({ transform });
  }

  get worldTransform(): number[][] {
    return this.#get("worldTransform");
  }

  /** A copy. Assign to change it. */
  get light(): Light | null {
    return this.#get("light");
  }

  set light(light: Light | null) {
    this.set({ light });
  }

  get parent(): Node | null {
    const handle = this.#get<string | null>("parent");
    return handle === null ? null : this.stage.part(Node, handle);
  }

  set parent(parent: Node | null) {
    this.set({ parent });
  }

  get children(): Node[] {
    return this.#get<string[]>("children").map((handle) => this.stage.part(Node, handle));
  }

  /** What it draws: one mesh for each of its `materials`. */
  get meshes(): Mesh[] {
    return this.#get<string[]>("meshes").map((handle) => this.stage.part(Mesh, handle));
  }

  get materials(): Material[] {
    return this.#get<string[]>("materials").map((handle) => this.stage.part(Material, handle));
  }

  /** The first of its `materials`. Assigning replaces them all. */
  get material(): Material | undefined {
    return this.materials[0];
  }

  set material(material: Material | MaterialProperties) {
    this.set({ material });
  }

  /** Changes several properties, all or none. */
  set(properties: NodeProperties): void {
    const json = nodeChanges(this.stage, properties, () => this.material === undefined);
    this.stage.run((inner) => inner.changeNode(this.handle, json));
  }

  /** Removes it, with what is under it. Meshes and materials stay until `Scene.removeUnused`. */
  remove(): void {
    this.stage.run((inner) => inner.removeNode(this.handle));
  }

  #get<T>(key: string): T {
    return JSON.parse(this.stage.run((inner) => inner.nodeProperty(this.handle, key)));
  }
}

function nodeChanges(stage: Stage, properties: NodeProperties, lacksMaterial: () => boolean): string {
  const { parent, mesh, transform, material = mesh && lacksMaterial() ? {} : undefined, ...rest } = properties;
  return toJson({
    ...rest,
    transform: isList(transform) ? rowsOf(Array.from(transform as ArrayLike<unknown>)) : transform,
    parent: parent && handleIn(stage, parent, Node),
    mesh: mesh && handleIn(stage, mesh instanceof Handle ? mesh : Mesh.add(stage, mesh), Mesh),
    material:
      material && handleIn(stage, material instanceof Handle ? material : Material.add(stage, material), Material),
  });
}

function rowsOf(items: unknown[]): unknown[] {
  if (isList(items[0])) return items;
  return Array.from({ length: Math.ceil(items.length / 4) }, (_, row) => items.slice(4 * row, 4 * row + 4));
}
