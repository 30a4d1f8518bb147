// From a caller's options to the command's text, which the module parses and checks.

import { type Disk, MemoryDisk } from "./disks.js";
import { invalid } from "./errors.js";
import { LABELS, type Labels, OPTIONS, type PictureOptions } from "./made/tables.js";
import { LOAD_OPTIONS } from "./reading.js";
import { system } from "./system.js";
import type { Bytes } from "./types.js";
import { camel, dashed, isBytes, isList, viewOf } from "./values.js";

/** Which data a frame has beside its colours. */
export type Outputs = { [Name in keyof Labels | "depth" | "rawDepth" | "linear" | "objects"]?: boolean | undefined };

/** How to draw a frame. */
export interface RenderOptions extends PictureOptions, Outputs {
  /** Start from the options of this view of the scene file. */
  view?: string | undefined;
  /** More options, as the command's names and text, such as `[["depth-range", "0,0.5"]]`. */
  text?: Iterable<readonly [string, string]> | undefined;
}

const OUTPUTS = ["depth", "rawDepth", "linear", "objects", ...LABELS];

/** @internal What `../src/drawing.rs` reads, and the pictures that it names. */
export interface Request {
  json: string;
  pictures: Map<string, Disk>;
}

/** @internal */
export function requestOf(options: RenderOptions): Request {
  const { view, text: more = [], ...rest } = options;
  const text = Array.from(more, ([name, value]) => [name, String(value)] as const);
  const outputs: string[] = [];
  const pictures = new Map<string, Disk>();

  for (const [key, value] of Object.entries(rest) as [string, unknown][]) {
    if (value == null) continue;
    if (Object.hasOwn(LOAD_OPTIONS, key)) throw invalid(`\`${key}\` is an option of loading, not of drawing`);
    const name = dashed(key);
    const option = OPTIONS.find((option) => option.name === name);
    if (OUTPUTS.includes(camel(name))) {
      if (typeof value !== "boolean") throw invalid(`\`${key}\` must be true or false`);
      if (value) outputs.push(name.replaceAll("-", "_"));
    } else if (option?.form.includes("FILE") && isBytes(value)) {
      text.push([name, lodge(name, value, pictures)]);
    } else {
      for (const item of spellings(value, option?.repeated ?? false)) text.push([name, item]);
    }
  }
  // A picture that the caller names is read from Node's disk, wherever the model came from.
  for (const [name, value] of text) {
    const mayBeFile = value.includes(".") && OPTIONS.find((it) => it.name === dashed(name))?.form.includes("FILE");
    if (system && mayBeFile && !pictures.has(value)) pictures.set(value.trim(), system.disk);
  }
  return { json: JSON.stringify({ text, view, outputs }), pictures };
}

/** The text of each use of an option. */
function spellings(value: unknown, repeated: boolean): string[] {
  if (isList(value)) {
    const items = Array.from(value).flatMap((item) => (isList(item) ? Array.from(item) : [item]));
    return repeated ? items.map(String) : [items.join(",")];
  }
  if (typeof value === "object" && value !== null) {
    return Object.entries(value).map(([name, item]) => `${name}=${item}`);
  }
  return [String(value)];
}

const numbers = new WeakMap<object, number>();
let count = 0;

/** @internal Gives bytes a path, the same each time, by which a renderer knows a picture that it has prepared. */
export function lodge(name: string, bytes: Bytes, pictures: Map<string, Disk>): string {
  if (!numbers.has(bytes)) numbers.set(bytes, ++count);
  const path = `${name}-${numbers.get(bytes)}.bytes`;
  const disk = MemoryDisk.empty();
  disk.put(path, viewOf(bytes));
  pictures.set(path, disk);
  return path;
}
