import { type Arrays, withSharedEngine } from "./engine.js";
import { invalid, messageOf, ZscaleError } from "./errors.js";
import type { Labels } from "./made/tables.js";
import { needSystem } from "./system.js";
import type { Camera, SeenObject } from "./types.js";
import { viewOf } from "./values.js";

type Format = "png" | "jpeg" | "webp";
const FORMATS: Record<string, Format> = { ".png": "png", ".jpg": "jpeg", ".jpeg": "jpeg", ".webp": "webp" };

export interface Frame extends Labels {}

/**
 * A picture, and the data that was asked for, row after row from the top.
 *
 * Its arrays are ordinary ones, each with a buffer of its own: they outlive the scene, and can be transferred.
 */
// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: the labels come from the library's table, and all are optional.
export class Frame {
  readonly width: number;
  readonly height: number;
  /** 8-bit sRGB with straight alpha, as `ImageData` takes it. */
  readonly color: Uint8ClampedArray<ArrayBuffer>;
  /** Distance along the view axis; 0 where empty. */
  declare readonly depth?: Float32Array;
  /** The depth buffer; 4294967295 where empty. */
  declare readonly rawDepth?: Uint32Array;
  /** Linear RGBA, multiplied by alpha, with no tone curve. */
  declare readonly linear?: Float32Array;
  declare readonly objects?: SeenObject[];
  /** What may make the picture differ from the author's, or why it is empty. */
  readonly warnings: string[];
  readonly camera: Camera;
  readonly exposure: number;
  /** @internal Why nothing was drawn, if so. */
  readonly whyEmpty: string | null;
  readonly #quality: number | undefined;

  /** @internal */
  constructor(json: string, { color, ...data }: Arrays) {
    const report = JSON.parse(json);
    this.width = report.width;
    this.height = report.height;
    this.color = new Uint8ClampedArray(color?.buffer as ArrayBuffer);
    this.warnings = report.warnings;
    this.camera = { ...report.camera, far: report.camera.far ?? Number.POSITIVE_INFINITY };
    this.exposure = report.exposure;
    this.whyEmpty = report.empty;
    this.#quality = report.quality ?? undefined;
    Object.assign(this, data, report.objects && { objects: report.objects });
  }

  /** The picture as a PNG file. */
  png(): Promise<Uint8Array<ArrayBuffer>> {
    return this.#encode("png");
  }

  /** The picture as a JPEG file, of the `quality` that it was drawn with. */
  jpeg(): Promise<Uint8Array<ArrayBuffer>> {
    return this.#encode("jpeg");
  }

  /** The picture as a WebP file, lossless unless it was drawn with a `quality`. */
  webp(): Promise<Uint8Array<ArrayBuffer>> {
    return this.#encode("webp");
  }

  /** In Node, writes a `.png`, `.jpg` or `.webp` file, whole or not at all, and makes its folder if need be. */
  async save(path: string | URL): Promise<void> {
    const system = needSystem("`save`");
    const name = system.spelt(path);
    const format = FORMATS[system.path.extname(name).toLowerCase()];
    if (!format) throw invalid(`cannot write ${JSON.stringify(name)}: the name must end in .png, .jpg or .webp`);
    const file = await this.#encode(format);
    try {
      system.disk.write?.(name, file);
    } catch (cause) {
      throw new ZscaleError("io", `cannot write ${JSON.stringify(name)}: ${messageOf(cause)}`, { cause });
    }
  }

  async #encode(format: Format): Promise<Uint8Array<ArrayBuffer>> {
    const rgba = viewOf(this.color);
    const file = await withSharedEngine((engine) =>
      engine.run((module) => module.encode(format, this.width, this.height, rgba, this.#quality)),
    );
    return file as Uint8Array<ArrayBuffer>;
  }
}
