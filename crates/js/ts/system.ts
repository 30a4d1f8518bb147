// Node's file system. It is looked up and not imported, so that one entry serves Node, pages and bundlers.

import { type Disk, FOLDER, OTHER } from "./disks.js";
import { invalid, ZscaleError } from "./errors.js";

/** @internal */
export interface System {
  fs: typeof import("node:fs");
  path: typeof import("node:path");
  url: typeof import("node:url");
  disk: Disk;
  /** A path or a `file:` URL, as the module spells it. */
  spelt(path: string | URL): string;
}

function find(): System | undefined {
  const process = globalThis.process;
  const fs = process?.getBuiltinModule?.("node:fs");
  if (!fs) return undefined;
  const [path, url] = [process.getBuiltinModule("node:path"), process.getBuiltinModule("node:url")];
  const slashed = (name: string) => name.replaceAll(path.sep, "/");

  const disk: Disk = {
    size(name, followLinks) {
      const facts = followLinks ? fs.statSync(name) : fs.lstatSync(name);
      if (facts.isFile()) return facts.size;
      return facts.isDirectory() ? FOLDER : OTHER;
    },
    read(name, offset, target) {
      const file = fs.openSync(name, "r");
      try {
        for (let done = 0; done < target.length; ) {
          const count = fs.readSync(file, target, done, target.length - done, offset + done);
          if (count === 0) throw new ZscaleError("io", "the file became shorter while it was read");
          done += count;
        }
      } finally {
        fs.closeSync(file);
      }
    },
    names: (folder) => fs.readdirSync(folder),
    resolve(name, followLinks) {
      if (followLinks) return slashed(fs.realpathSync.native(name));
      // Not `path.resolve`, whose way with `..` after a link is not the system's.
      return slashed(path.isAbsolute(name) ? name : `${process.cwd()}/${name}`);
    },
    write(name, bytes) {
      const exists = fs.existsSync(name);
      if (exists && !fs.statSync(name).isFile()) throw new ZscaleError("io", "it is not a regular file");
      const target = exists ? fs.realpathSync(name) : name;
      fs.mkdirSync(path.dirname(target), { recursive: true });
      const temporary = path.join(path.dirname(target), `.zscale-${Math.random().toString(36).slice(2)}.tmp`);
      try {
        fs.writeFileSync(temporary, bytes, { flag: "wx" });
        fs.renameSync(temporary, target);
      } finally {
        fs.rmSync(temporary, { force: true });
      }
    },
    remove: (name) => fs.unlinkSync(name),
  };
  const spelt = (name: string | URL) => slashed(typeof name === "string" ? name : url.fileURLToPath(name.href));
  return { fs, path, url, disk, spelt };
}

/** @internal Undefined in a browser. */
export const system: System | undefined = find();

/** @internal */
export function needSystem(what: string): System {
  if (!system) throw invalid(`${what} needs Node 20.16 or later`);
  return system;
}
