// Instances of the WebAssembly module.
//
// An instance's memory never shrinks, and a fault leaves it in an unknown state. So each scene has an instance of its
// own: dropping that returns the memory, and a fault in one harms no other.
//
// The module comes in two parts. Away from Node, a call that keeps nothing starts on the core alone. If it reaches code
// of the rest, it traps, and runs again on an instance that has both.

import { compile, compileNow, isAtHand } from "./compiling.js";
import { type Disk, isAbsence, MemoryDisk } from "./disks.js";
import { type ErrorCode, messageOf, ZscaleError } from "./errors.js";
import { bind, type Exports } from "./made/glue.js";
import { camel } from "./values.js";

/** An instance that has grown beyond this is not kept for the next use. */
const MOST_IDLE_BYTES = 256 << 20;

const NO_FILES = MemoryDisk.empty();

type Module = typeof Exports;
type Core = WebAssembly.Exports & { memory: WebAssembly.Memory };
type Loader = {
  (options: { module_or_path: WebAssembly.Module }): Promise<Core>;
  initSync(options: { module: WebAssembly.Module }): Core;
} & Module;

/** @internal */
export type Arrays = Record<string, Uint8Array | Uint32Array | Float32Array>;

/** @internal */
export class Engine {
  readonly #module = bind(this.#host()) as Loader;
  #memory: WebAssembly.Memory | undefined;
  #isWhole = true;
  #disk: Disk = NO_FILES;
  #arrays: Arrays = {};
  #panic: string | undefined;
  #fault: ZscaleError | undefined;

  static async create(isWhole: boolean): Promise<Engine> {
    const [module, rest] = await Promise.all([compile("core"), isWhole && compile("rest")]);
    const engine = new Engine();
    const core = await engine.#module({ module_or_path: module });
    if (rest) await WebAssembly.instantiate(rest, { core });
    engine.#memory = core.memory;
    engine.#isWhole = isWhole;
    return engine;
  }

  /** For Node only: a page may not do this much without yielding. */
  static createNow(): Engine {
    const engine = new Engine();
    const core = engine.#module.initSync({ module: compileNow("core") });
    new WebAssembly.Instance(compileNow("rest"), { core });
    engine.#memory = core.memory;
    return engine;
  }

  get bytes(): number {
    return this.#memory?.buffer.byteLength ?? 0;
  }

  get isSound(): boolean {
    return this.#fault === undefined;
  }

  get mayHaveMissedTheRest(): boolean {
    return !this.isSound && !this.#isWhole && this.#panic === undefined;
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

/** The instance that calls share if they keep nothing in it. */
let shared: Promise<Engine> | undefined;
/** That of the last scene to be freed. */
let spare: Engine | undefined;

/** Lets go of the memory that is kept to make the next call quicker. Scenes are not affected. */
export function releaseMemory(): void {
  shared = undefined;
  spare = undefined;
}

/** @internal */
export async function withSharedEngine<T>(work: (engine: Engine) => T): Promise<T> {
  for (;;) {
    shared ??= Engine.create(isAtHand("rest"));
    const awaited = shared;
    let engine: Engine | undefined;
    try {
      engine = await awaited;
      // Another call may have ended it during the wait.
      if (engine.isSound) return work(engine);
    } catch (error) {
      if (!engine?.mayHaveMissedTheRest) throw error;
      await compile("rest");
    } finally {
      if (shared === awaited && !engine?.isWorthKeeping) shared = undefined;
    }
  }
}

/** @internal */
export async function takeEngine(): Promise<Engine> {
  const engine = spare;
  spare = undefined;
  return engine ?? Engine.create(true);
}

/** @internal */
export function returnEngine(engine: Engine): void {
  if (engine.isWorthKeeping) spare = engine;
}
