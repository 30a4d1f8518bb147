// Instances of the WebAssembly module.
//
// An instance's memory never shrinks, and a fault leaves it in an unknown state. So each scene has an instance of its
// own: dropping that returns the memory, and a fault in one harms no other.

import { type Disk, isAbsence, MemoryDisk } from "./disks.js";
import { type ErrorCode, messageOf, ZscaleError } from "./errors.js";
import { bind, type Exports } from "./made/glue.js";
import { needSystem, system } from "./system.js";
import type { Bytes } from "./types.js";
import { camel, isA, isBytes } from "./values.js";

/** An instance that has grown beyond this is not kept for the next use. */
const MOST_IDLE_BYTES = 256 << 20;

const NO_FILES = MemoryDisk.empty();

type Module = typeof Exports;
type Loader = Module & {
  (options: { module_or_path: WebAssembly.Module }): Promise<{ memory: WebAssembly.Memory }>;
  initSync(options: { module: WebAssembly.Module }): { memory: WebAssembly.Memory };
};

/** @internal */
export type Arrays = Record<string, Uint8Array | Uint32Array | Float32Array>;

/** @internal */
export class Engine {
  readonly #module = bind(this.#host()) as Loader;
  #memory: WebAssembly.Memory | undefined;
  #disk: Disk = NO_FILES;
  #arrays: Arrays = {};
  #panic: string | undefined;
  #fault: ZscaleError | undefined;

  static async create(): Promise<Engine> {
    const engine = new Engine();
    engine.#memory = (await engine.#module({ module_or_path: await compile() })).memory;
    return engine;
  }

  /** For Node only: a page may not do this much without yielding. */
  static createNow(): Engine {
    const { fs, spelt } = needSystem("the matcher");
    const engine = new Engine();
    const module = new WebAssembly.Module(fs.readFileSync(spelt(ownLocation())));
    engine.#memory = engine.#module.initSync({ module }).memory;
    return engine;
  }

  get bytes(): number {
    return this.#memory?.buffer.byteLength ?? 0;
  }

  get isSound(): boolean {
    return this.#fault === undefined;
  }

  get isWorthKeeping(): boolean {
    return this.isSound && this.bytes <= MOST_IDLE_BYTES;
  }

  /** Runs calls into the module, which meanwhile sees `disk` and puts a frame's arrays in `arrays`. */
  run<T>(work: (module: Module, arrays: Arrays) => T, disk: Disk = NO_FILES): T {
    if (this.#fault) {
      throw new ZscaleError("crashed", `the scene was lost, so load it again: ${this.#fault.message}`);
    }
    this.#disk = disk;
    try {
      return work(this.#module, this.#arrays);
    } catch (error) {
      if (error instanceof ZscaleError) throw error;
      this.#fault = this.#explain(error);
      throw this.#fault;
    } finally {
      this.#disk = NO_FILES;
      this.#arrays = {};
    }
  }

  #explain(cause: unknown): ZscaleError {
    // Rust stops without a word only when it is refused memory.
    if (this.#panic === undefined && /unreachable|allocation|malloc/i.test(messageOf(cause))) {
      return new ZscaleError("out-of-memory", "there is not enough memory; WebAssembly has at most 4 GB", { cause });
    }
    const reason = this.#panic ?? messageOf(cause);
    return new ZscaleError("crashed", `the work stopped, perhaps on a damaged file: ${reason}`, { cause });
  }

  /** What `../src/host.rs` imports. */
  #host(): object {
    const onDisk =
      <Arguments extends unknown[]>(call: (disk: Disk, ...rest: Arguments) => unknown) =>
      (...rest: Arguments) => {
        try {
          return call(this.#disk, ...rest);
        } catch (error) {
          throw isAbsence(error) ? null : messageOf(error);
        }
      };
    return {
      error: (code: ErrorCode, message: string) => new ZscaleError(code, message),
      panicked: (message: string) => {
        this.#panic ??= message;
      },
      keep: (name: string, values: Arrays[string]) => {
        this.#arrays[camel(name)] = values.slice();
      },
      isWaiting: () => this.#disk.isWaiting?.() ?? false,
      size: onDisk((disk, path: string, followLinks: boolean) => disk.size(path, followLinks)),
      read: onDisk((disk, path: string, offset: number, target: Uint8Array) => disk.read(path, offset, target)),
      names: onDisk((disk, folder: string) => disk.names(folder)),
      resolve: onDisk((disk, path: string, followLinks: boolean) => disk.resolve(path, followLinks)),
      write: onDisk((disk, path: string, bytes: Uint8Array) => disk.write?.(path, bytes)),
      remove: onDisk((disk, path: string) => disk.remove?.(path)),
    };
  }
}

let compiled: Promise<WebAssembly.Module> | undefined;
/** The instance that calls share if they keep nothing in it. */
let shared: Promise<Engine> | undefined;
/** That of the last scene to be freed. */
let spare: Engine | undefined;

/** Bundlers know this form, and ship the file. */
function ownLocation(): URL {
  return new URL("./zscale.wasm", import.meta.url);
}

async function compileFrom(source: WebAssembly.Module | Bytes | URL | string): Promise<WebAssembly.Module> {
  if (isA(source, "WebAssembly.Module")) return source;
  if (isBytes(source)) return WebAssembly.compile(source as BufferSource);
  const place = source as URL | string;
  if (system && (typeof place === "string" || place.protocol === "file:")) {
    return WebAssembly.compile(await system.fs.promises.readFile(system.spelt(place)));
  }
  const response = await fetch(place);
  if (!response.ok) throw new Error(`${place} gave status ${response.status}`);
  const streams = response.headers.get("content-type") === "application/wasm";
  return streams ? WebAssembly.compileStreaming(response) : WebAssembly.compile(await response.arrayBuffer());
}

function compile(source?: WebAssembly.Module | Bytes | URL | string): Promise<WebAssembly.Module> {
  compiled ??= compileFrom(source ?? ownLocation()).catch((cause) => {
    compiled = undefined;
    const message = `zscale.wasm cannot be loaded (\`init\` takes another place for it): ${messageOf(cause)}`;
    throw new ZscaleError("io", message, { cause });
  });
  return compiled;
}

/**
 * Compiles the WebAssembly module, which otherwise happens on first use, from `zscale.wasm` beside this file.
 *
 * @param source Another place for it, its bytes, or the compiled module. It counts only before the first use.
 * @returns The compiled module, which can be posted to workers for their own `init`.
 */
export function init(source?: WebAssembly.Module | Bytes | URL | string): Promise<WebAssembly.Module> {
  return compile(source);
}

/** Lets go of the memory that is kept to make the next call quicker. Scenes are not affected. */
export function releaseMemory(): void {
  shared = undefined;
  spare = undefined;
}

/** @internal */
export async function withSharedEngine<T>(work: (engine: Engine) => T): Promise<T> {
  for (;;) {
    shared ??= Engine.create();
    const awaited = shared;
    let engine: Engine | undefined;
    try {
      engine = await awaited;
      // Another call may have ended it during the wait.
      if (engine.isSound) return work(engine);
    } finally {
      if (shared === awaited && !engine?.isWorthKeeping) shared = undefined;
    }
  }
}

/** @internal */
export async function takeEngine(): Promise<Engine> {
  const engine = spare;
  spare = undefined;
  return engine ?? Engine.create();
}

/** @internal */
export function returnEngine(engine: Engine): void {
  if (engine.isWorthKeeping) spare = engine;
}
