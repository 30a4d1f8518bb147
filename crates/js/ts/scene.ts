import { MemoryDisk, overlaid } from "./disks.js";
import { takeEngine } from "./engine.js";
import { invalid } from "./errors.js";
import { Frame } from "./frame.js";
import type { MaterialProperties } from "./made/tables.js";
import { type RenderOptions, requestOf } from "./options.js";
import { Material, Mesh, Node, type NodeProperties } from "./parts.js";
import { type LoadOptions, reading, type Source } from "./reading.js";
import { Stage } from "./stage.js";
import type { Info, MeshArrays, Vector } from "./types.js";

/** The surface under a pixel. */
export interface Pick {
  node: Node;
  /** The node's place in `Info.nodes`. */
  index: number;
  name: string;
  id: number;
  /** Its place among the node's `meshes` and `materials`. */
  part: number;
  /** Null for a line or a point. */
  triangle: number | null;
  /** In the world. */
  position: Vector;
  /** The distance along the view axis. */
  depth: number;
}

/** Options of drawing that also bear on reading: a preset stands an STL file up and smooths it, unless `up` is given. */
export type SceneOptions = LoadOptions & { [Name in "preset" | "up" | "text"]?: RenderOptions[Name] };

function forReading({ preset, up, text, ...rest }: SceneOptions): LoadOptions & { picture: string } {
  return { ...rest, picture: requestOf({ preset, up, text }).json };
}

/** What is drawn. It keeps what was prepared for one frame, so that the next is quick. */
export class Scene {
  /** What may make the picture differ from the author's. */
  readonly warnings: string[] = [];
  readonly #stage: Stage;

  /** @internal */
  constructor(stage: Stage) {
    if (!(stage instanceof Stage)) throw invalid("a scene comes from `await load(model)` or `await createScene()`");
    this.#stage = stage;
  }

  /** Draws a frame. It blocks the thread until that is done. */
  render(options: RenderOptions = {}): Frame {
    const { json, pictures } = requestOf(options);
    const disk = overlaid(MemoryDisk.empty(), pictures);
    return this.#stage.run((inner, _, arrays) => new Frame(inner.render(json), arrays), disk);
  }

  /** What lies at the centre of the pixel in a column and a row of the frame that these options give. */
  pick(x: number, y: number, options: RenderOptions = {}): Pick | null {
    if (![x, y].every((at) => typeof at === "number" && at >= 0 && at < 2 ** 32)) {
      throw invalid(`pixel ${x},${y} lies outside the picture`);
    }
    const { json } = requestOf(options);
    const pick = JSON.parse(this.#stage.run((inner) => inner.pick(json, x, y)));
    return pick && { ...pick, node: this.#stage.part(Node, pick.node) };
  }

  /** What it holds now. */
  info(): Info {
    return JSON.parse(this.#stage.run((inner) => inner.info()));
  }

  /** Oldest first. Each read makes the list anew. */
  get nodes(): Node[] {
    return this.#stage.run((inner) => inner.nodes()).map((handle) => this.#stage.part(Node, handle));
  }

  /** Oldest first. Each read makes the list anew. */
  get materials(): Material[] {
    return this.#stage.run((inner) => inner.materials()).map((handle) => this.#stage.part(Material, handle));
  }

  /** The first node with this name. */
  find(name: string): Node | undefined {
    const text = String(name);
    const handle = this.#stage.run((inner) => inner.findNode(text));
    return handle === undefined ? undefined : this.#stage.part(Node, handle);
  }

  /** Adds a node. Its mesh and material may be given as plain data. */
  add(properties: NodeProperties = {}): Node {
    return Node.add(this.#stage, properties);
  }

  /** Copies arrays into a mesh, for nodes to share. */
  addMesh(arrays: MeshArrays): Mesh {
    return Mesh.add(this.#stage, arrays);
  }

  /** Adds a material, for nodes to share. The default is a white, half-rough plastic. */
  addMaterial(properties: MaterialProperties = {}): Material {
    return Material.add(this.#stage, properties);
  }

  /** Adds a model under a new node, which it returns. */
  async addModel(source: Source, options: SceneOptions = {}): Promise<Node> {
    const added = await reading(source, forReading(options), ({ json, bytes, disk }) =>
      this.#stage.run((inner) => inner.addModel(json, bytes), disk),
    );
    const { node, warnings } = JSON.parse(added);
    this.warnings.push(...warnings);
    return this.#stage.part(Node, node);
  }

  /** Removes the meshes and materials that nothing uses. */
  removeUnused(): void {
    this.#stage.run((inner) => inner.removeUnused());
  }

  /** The bytes of WebAssembly memory that it holds, which never shrink until it is freed. */
  get memory(): number {
    return this.#stage.bytes;
  }

  /** Ends the scene and lets go of its memory, without waiting for the last reference to go. Its frames stay valid. */
  free(): void {
    this.#stage.free();
  }

  [Symbol.dispose](): void {
    this.free();
  }
}

/** An empty scene. */
export async function createScene(): Promise<Scene> {
  return new Scene(new Stage(await takeEngine()));
}

/** Loads a model or a scene file, to draw it many times or to change it. */
export async function load(source: Source, options: SceneOptions = {}): Promise<Scene> {
  return reading(source, forReading(options), async ({ json, bytes, disk }) => {
    const stage = new Stage(await takeEngine());
    try {
      const scene = new Scene(stage);
      scene.warnings.push(...stage.run((inner) => inner.load(json, bytes), disk));
      return scene;
    } catch (error) {
      stage.free();
      throw error;
    }
  });
}
