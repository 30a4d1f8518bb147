// Where the two parts of the WebAssembly module come from. Each is compiled once.

import { messageOf, ZscaleError } from "./errors.js";
import { needSystem, system } from "./system.js";
import type { Bytes } from "./types.js";
import { isA, isBytes } from "./values.js";

/** A place, the bytes of a file, or a compiled module. */
export type ModuleSource = WebAssembly.Module | Bytes | URL | string;

type Part = "core" | "rest";

const FILES = { core: "zscale.wasm", rest: "zscale-rest.wasm" };

const sources: { [part in Part]?: ModuleSource | undefined } = {};
const compiled: { [part in Part]?: Promise<WebAssembly.Module> | undefined } = {};

/** Bundlers know this form, and ship the files. */
function ownLocation(part: Part): URL {
  return part === "core" ? new URL("./zscale.wasm", import.meta.url) : new URL("./zscale-rest.wasm", import.meta.url);
}

async function compileFrom(source: ModuleSource): Promise<WebAssembly.Module> {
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

/** @internal */
export function compile(part: Part): Promise<WebAssembly.Module> {
  compiled[part] ??= compileFrom(sources[part] ?? ownLocation(part)).catch((cause) => {
    compiled[part] = undefined;
    const message = `${FILES[part]} cannot be loaded (\`init\` takes another place for it): ${messageOf(cause)}`;
    throw new ZscaleError("io", message, { cause });
  });
  return compiled[part];
}

/** @internal For Node only. */
export function compileNow(part: Part): WebAssembly.Module {
  const { fs, spelt } = needSystem("the matcher");
  return new WebAssembly.Module(fs.readFileSync(spelt(ownLocation(part))));
}

/** @internal Whether using a part would start no download. */
export function isAtHand(part: Part): boolean {
  return Boolean(system ?? compiled[part]);
}

/**
 * Compiles the core of the WebAssembly module, which otherwise happens on first use. A source counts only before that.
 *
 * @param core Another source for `zscale.wasm` than the folder of this file.
 * @param rest The same for `zscale-rest.wasm`, which is read when it is needed.
 * @returns The compiled core, which can be posted to workers for their own `init`.
 */
export function init(core?: ModuleSource, rest?: ModuleSource): Promise<WebAssembly.Module> {
  sources.core = core;
  sources.rest = rest ?? sources.rest;
  return compile("core");
}
