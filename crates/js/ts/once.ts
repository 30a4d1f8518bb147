// From a model to a picture in one call.

import { overlaid } from "./disks.js";
import { withSharedEngine } from "./engine.js";
import { Frame } from "./frame.js";
import { type RenderOptions, requestOf } from "./options.js";
import { LOAD_OPTIONS, type LoadOptions, reading, type Source } from "./reading.js";

/** Draws a model or a scene file. With no options, it is framed and lit automatically, at 1024 by 1024. */
export async function render(source: Source, options: LoadOptions & RenderOptions = {}): Promise<Frame> {
  const those = (areOfLoading: boolean) =>
    Object.fromEntries(Object.entries(options).filter(([key]) => Object.hasOwn(LOAD_OPTIONS, key) === areOfLoading));
  const request = requestOf(those(false));
  return reading(source, those(true), ({ json, bytes, disk }) =>
    withSharedEngine((engine) =>
      engine.run(
        (module, arrays) => new Frame(module.renderOnce(json, bytes, request.json), arrays),
        overlaid(disk, request.pictures),
      ),
    ),
  );
}

/** Like `render`, but gives the bytes of a PNG file. */
export async function renderPng(
  source: Source,
  options: LoadOptions & RenderOptions = {},
): Promise<Uint8Array<ArrayBuffer>> {
  return (await render(source, options)).png();
}
