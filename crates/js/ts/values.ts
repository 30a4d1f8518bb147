// Telling callers' values apart. `instanceof` is avoided, since Jest and frames have classes of their own.

import type { Bytes } from "./types.js";

export function isA(value: unknown, name: string): boolean {
  return Object.prototype.toString.call(value) === `[object ${name}]`;
}

export function isBytes(value: unknown): value is Bytes {
  return ArrayBuffer.isView(value) || isA(value, "ArrayBuffer") || isA(value, "SharedArrayBuffer");
}

export function isBlob(value: unknown): value is Blob {
  return isA(value, "Blob") || isA(value, "File");
}

/** An array or a typed array. */
export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || ArrayBuffer.isView(value);
}

/** The same memory, as bytes. */
export function viewOf(bytes: Bytes): Uint8Array {
  return ArrayBuffer.isView(bytes)
    ? new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength)
    : new Uint8Array(bytes);
}

/** JSON in which typed arrays are arrays. It has no infinity or NaN, so those become text, which an error can quote. */
export function toJson(value: unknown): string {
  return JSON.stringify(value, (_, item) => {
    if (typeof item === "number" && !Number.isFinite(item)) return String(item);
    return isList(item) ? Array.from(item) : item;
  });
}

/** From `depthRange` to `depth-range`. */
export function dashed(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`).replaceAll("_", "-");
}

/** From `raw_depth` to `rawDepth`. */
export function camel(name: string): string {
  return name.replace(/[-_]([a-z])/g, (_, letter: string) => letter.toUpperCase());
}
