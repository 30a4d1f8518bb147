// A scene's side in the module, and one JavaScript object for each of its handles.

import type { Disk } from "./disks.js";
import { type Arrays, type Engine, returnEngine } from "./engine.js";
import { invalid } from "./errors.js";
import type { Exports } from "./made/glue.js";

/** @internal */
export type Part<T> = new (stage: Stage, handle: string) => T;

/** @internal */
export class Stage {
  #held: { engine: Engine; inner: Exports.Stage } | undefined;
  readonly #parts = new Map<string, WeakRef<object>>();
  readonly #forget = new FinalizationRegistry<string>((key) => {
    if (!this.#parts.get(key)?.deref()) this.#parts.delete(key);
  });

  constructor(engine: Engine) {
    this.#held = { engine, inner: engine.run((module) => new module.Stage()) };
  }

  get bytes(): number {
    return this.#held?.engine.bytes ?? 0;
  }

  /** Anything that `work` throws but a `ZscaleError` ends the instance, so it should do nothing but call. */
  run<T>(work: (inner: Exports.Stage, module: typeof Exports, arrays: Arrays) => T, disk?: Disk): T {
    if (!this.#held) throw invalid("this scene has been freed");
    const { engine, inner } = this.#held;
    return engine.run((module, arrays) => work(inner, module, arrays), disk);
  }

  /** The same object for the same handle, so that `===` compares parts. */
  part<T extends object>(kind: Part<T> & { kind: string }, handle: string): T {
    const key = `${kind.kind} ${handle}`;
    const known = this.#parts.get(key)?.deref() as T | undefined;
    if (known) return known;
    const part = new kind(this, handle);
    this.#parts.set(key, new WeakRef(part));
    this.#forget.register(part, key);
    return part;
  }

  free(): void {
    const held = this.#held;
    this.#held = undefined;
    if (!held?.engine.isSound) return;
    held.engine.run(() => held.inner.free());
    returnEngine(held.engine);
  }
}
