// The files that the module sees during one call. The rules for finding a model's side files are the command's, and
// live in the module.

import { ZscaleError } from "./errors.js";

export const FOLDER = -1;
export const OTHER = -2;

/** Paths have `/` between their parts. A missing file is an error whose `code` is `ENOENT`, as in Node. */
export interface Disk {
  /** A file's length, `FOLDER` or `OTHER`. */
  size(path: string, followLinks: boolean): number;
  read(path: string, offset: number, target: Uint8Array): void;
  names(folder: string): string[];
  /** The absolute path. */
  resolve(path: string, followLinks: boolean): string;
  write?(path: string, bytes: Uint8Array): void;
  remove?(path: string): void;
  /** Whether a file was asked for that has yet to arrive. */
  isWaiting?(): boolean;
}

export function isAbsence(error: unknown): boolean {
  return ["ENOENT", "ENOTDIR"].includes((error as { code?: string } | undefined)?.code ?? "");
}

function absent(): never {
  throw Object.assign(new Error("no such file"), { code: "ENOENT" });
}

/** Without `.`, `..` and a first slash; undefined if it climbs out of the top. */
export function normalized(path: string): string | undefined {
  const steps: string[] = [];
  for (const step of path.split(/[/\\]/)) {
    if (step === "..") {
      if (steps.pop() === undefined) return undefined;
    } else if (step !== "" && step !== ".") {
      steps.push(step);
    }
  }
  return steps.join("/");
}

/** It bounds the requests that a hostile model can cause. */
const MOST_FILES = 10_000;

/**
 * Files in memory, which may have to be fetched.
 *
 * The module cannot wait. So a file that is not here yet counts as present, opening it fails and is noted, and after
 * `fetchWanted` the work is done over.
 */
export class MemoryDisk implements Disk {
  /** Null for a file that proved to be missing. */
  readonly #contents = new Map<string, Uint8Array | null>();
  readonly #wanted = new Set<string>();
  readonly #fetch: (path: string) => Promise<Uint8Array | null>;
  /** The names in each folder, if all paths are known beforehand. */
  readonly #folders: Map<string, Set<string>> | undefined;

  constructor(fetch: (path: string) => Promise<Uint8Array | null>, paths?: Iterable<string>) {
    this.#fetch = fetch;
    this.#folders = paths && new Map([["", new Set()]]);
    for (const path of paths ?? []) this.#list(path);
  }

  static empty(): MemoryDisk {
    return new MemoryDisk(async () => null, []);
  }

  put(path: string, bytes: Uint8Array): void {
    this.#list(path);
    this.#contents.set(path, bytes);
  }

  isWaiting(): boolean {
    return this.#wanted.size > 0;
  }

  async fetchWanted(): Promise<void> {
    const paths = [...this.#wanted];
    this.#wanted.clear();
    if (this.#folders === undefined && this.#contents.size + paths.length > MOST_FILES) {
      throw new ZscaleError("limit-exceeded", `the model asks for more than ${MOST_FILES} files`);
    }
    await Promise.all(paths.map(async (path) => this.#contents.set(path, await this.#fetch(path))));
  }

  size(given: string, followLinks: boolean): number {
    const path = normalized(given) ?? absent();
    const content = this.#contents.get(path);
    if (content) return content.length;
    if (path === "" || this.#folders?.has(path)) return FOLDER;
    if (content === null || !this.#mayHold(path)) absent();
    // Only opening a file follows links; a search for one does not.
    if (!followLinks) return OTHER;
    this.#wanted.add(path);
    throw new Error("it has yet to arrive");
  }

  read(path: string, offset: number, target: Uint8Array): void {
    const content = this.#contents.get(normalized(path) ?? absent()) ?? absent();
    target.set(content.subarray(offset, offset + target.length));
  }

  names(folder: string): string[] {
    return [...(this.#folders?.get(normalized(folder) ?? absent()) ?? [])];
  }

  resolve(path: string): string {
    return `/${normalized(path) ?? absent()}`;
  }

  #mayHold(path: string): boolean {
    const cut = path.lastIndexOf("/");
    return !this.#folders || this.#folders.get(path.slice(0, Math.max(cut, 0)))?.has(path.slice(cut + 1)) === true;
  }

  #list(path: string): void {
    const steps = path.split("/");
    for (const [depth, name] of steps.entries()) {
      const folder = steps.slice(0, depth).join("/");
      this.#folders?.set(folder, (this.#folders.get(folder) ?? new Set<string>()).add(name));
    }
  }
}

/** A disk on which some paths lead to other disks. */
export function overlaid(base: Disk, others: ReadonlyMap<string, Disk>): Disk {
  const at = (path: string) => others.get(path) ?? base;
  return {
    size: (path, followLinks) => at(path).size(path, followLinks),
    read: (path, offset, target) => at(path).read(path, offset, target),
    names: (folder) => base.names(folder),
    resolve: (path, followLinks) => at(path).resolve(path, followLinks),
    isWaiting: () => base.isWaiting?.() ?? false,
  };
}
