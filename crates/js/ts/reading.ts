// From a model in any form to what the module loads: a path on a disk, or bytes.

import { type Disk, isAbsence, MemoryDisk, normalized } from "./disks.js";
import { invalid, messageOf, ZscaleError } from "./errors.js";
import { needSystem, system } from "./system.js";
import type { Bytes } from "./types.js";
import { dashed, isA, isBlob, isBytes, toJson, viewOf } from "./values.js";

/** A model or a scene file. A string is a path in Node, and elsewhere a URL. */
export type Source = Bytes | Blob | URL | string;

type Content = Bytes | Blob | Response | null | undefined;

/** The files that a model names, by their paths, or a function that gives one. No path leads above the top. */
export type Files =
  | ReadonlyMap<string, Bytes | Blob>
  | Readonly<Record<string, Bytes | Blob>>
  | ((path: string) => Content | Promise<Content>);

/** How to read a model. */
export interface LoadOptions {
  /** For a model given as bytes: its path among `files`, which errors also name. Default: a `File`'s name. */
  name?: string | undefined;
  /** The side files of a model given as bytes, which otherwise reads none. */
  files?: Files | undefined;
  /** In Node, in place of `files`: the folder in which a model given as bytes finds them. */
  baseFolder?: string | undefined;
  /** Read nothing outside this folder, not even through a symbolic link. */
  root?: string | undefined;
  /** The axis that is up in the model. Default: what the file or its format says, else y; auto adds z for STL. */
  upAxis?: "y" | "z" | "auto" | undefined;
  /** Shade meshes without normals smoothly, except at edges sharper than this many degrees. Default: flat. */
  creaseAngle?: number | undefined;
  /** One of the scenes in a glTF file, by name or index. */
  scene?: string | number | undefined;
  /** The model in an archive that holds several. */
  entry?: string | undefined;
  /** One of the plates of a slicer's project, from 1. */
  plate?: number | "all" | undefined;
  /** The folder of each of a robot's packages. */
  packages?: Readonly<Record<string, string>> | undefined;
  /** Centre the model on the origin, and scale its longest side to 1. */
  normalize?: boolean | undefined;
  /** Make a missing texture or material, or a damaged part, an error. */
  strict?: boolean | undefined;
  /** The most that the file may ask for, such as `geometryBytes` or `textureSide`. */
  limits?: Readonly<Record<string, number>> | undefined;
}

/** @internal */
export const LOAD_OPTIONS: Record<keyof LoadOptions, true> = {
  name: true,
  files: true,
  baseFolder: true,
  root: true,
  upAxis: true,
  creaseAngle: true,
  scene: true,
  entry: true,
  plate: true,
  packages: true,
  normalize: true,
  strict: true,
  limits: true,
};

/** @internal */
export interface Reading {
  json: string;
  /** Empty if the JSON has a path. */
  bytes: Uint8Array;
  disk: Disk;
}

/** @internal Runs `attempt`, and again whenever it asked for files that had to be fetched. */
export async function reading<T>(
  source: Source,
  options: LoadOptions,
  attempt: (reading: Reading) => T | Promise<T>,
): Promise<T> {
  const prepared = await prepare(source, options);
  for (;;) {
    try {
      return await attempt(prepared);
    } catch (error) {
      if (!(prepared.disk instanceof MemoryDisk && prepared.disk.isWaiting())) throw error;
      await prepared.disk.fetchWanted();
    }
  }
}

async function prepare(source: Source, options: LoadOptions): Promise<Reading> {
  const { name, files, limits, ...rest } = options;
  const snakeLimits = limits && Object.fromEntries(Object.entries(limits).map(([key, most]) => [dashed(key), most]));
  const made = (disk: Disk, more: object, bytes: Uint8Array = new Uint8Array()) => {
    const given = Object.entries({ ...rest, limits: snakeLimits, ...more }).filter(([, value]) => value != null);
    return { json: toJson(Object.fromEntries(given)), bytes, disk };
  };

  if (typeof source === "string" || isA(source, "URL")) {
    if (name !== undefined || files !== undefined) throw invalid("`name` and `files` are for a model given as bytes");
    const place = source as string | URL;
    if (system && (typeof place === "string" || place.protocol === "file:")) {
      if (typeof place === "string" && /^[a-z][a-z+-]+:\/\//i.test(place)) {
        throw invalid(`${JSON.stringify(place)} is a URL; in Node a string is a path, so pass \`new URL(...)\``);
      }
      return made(system.disk, { path: system.spelt(place) });
    }
    return remote(new URL(place, globalThis.location?.href), made);
  }

  if (!isBytes(source) && !isBlob(source)) throw invalid("a model must be bytes, a Blob, a URL or a path");
  const bytes = viewOf(isBlob(source) ? await source.arrayBuffer() : source);
  if (rest.baseFolder !== undefined) {
    if (files !== undefined) throw invalid("`baseFolder` cannot be used with `files`");
    return made(needSystem("`baseFolder`").disk, {}, bytes);
  }
  const disk = diskOf(files ?? {});
  const own = name ?? (source as Partial<File>).name;
  if (own === undefined) return made(disk, files ? { baseFolder: "." } : {}, bytes);
  const path = normalized(own);
  if (!path) throw invalid(`\`name\` cannot be ${JSON.stringify(own)}: expected a path such as models/chair.gltf`);
  disk.put(path, bytes);
  return made(disk, { path });
}

/** A model at a URL finds its side files on the same server. */
async function remote(url: URL, made: (disk: Disk, more: object, bytes?: Uint8Array) => Reading): Promise<Reading> {
  const bytes = await contentOf(url.href, () => fetch(url));
  if (!bytes) throw new ZscaleError("not-found", `${url.href}: no such file`);
  if (!url.protocol.startsWith("http")) return made(MemoryDisk.empty(), {}, bytes);
  const disk = diskOf((path) => fetch(`${url.origin}/${path.split("/").map(encodeURIComponent).join("/")}`));
  const path = normalized(unescaped(url.pathname)) || "model";
  disk.put(path, bytes);
  return made(disk, { path });
}

function unescaped(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

function diskOf(files: Files): MemoryDisk {
  if (typeof files === "function") return new MemoryDisk((path) => contentOf(path, () => files(path)));
  const entries = isA(files, "Map") ? [...(files as ReadonlyMap<string, Bytes | Blob>)] : Object.entries(files);
  const byPath = new Map(entries.map(([path, content]) => [normalized(path) ?? "", content as Content]));
  byPath.delete("");
  const disk = new MemoryDisk((path) => contentOf(path, () => byPath.get(path)), byPath.keys());
  for (const [path, content] of byPath) {
    if (isBytes(content)) disk.put(path, viewOf(content));
  }
  return disk;
}

/** Null if there is no such file. */
async function contentOf(path: string, get: () => Content | Promise<Content>): Promise<Uint8Array | null> {
  try {
    const content = await get();
    if (content == null) return null;
    if (isBytes(content)) return viewOf(content);
    if (typeof content.arrayBuffer !== "function") throw new Error("expected bytes, a Blob, a Response or nothing");
    if ("ok" in content && !content.ok) {
      // Object stores say 403 of a file that is not there.
      if ([403, 404, 410].includes(content.status)) return null;
      throw new Error(`the server gave status ${content.status}`);
    }
    return new Uint8Array(await content.arrayBuffer());
  } catch (cause) {
    if (isAbsence(cause)) return null;
    throw new ZscaleError("io", `${path}: ${messageOf(cause)}`, { cause });
  }
}
