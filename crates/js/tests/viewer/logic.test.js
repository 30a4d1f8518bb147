// The viewer's modules that need no browser.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { command, folderOf } from "../support.js";

const page = (name) => import(pathToFileURL(join(process.env.ZSCALE_PACKAGE, "viewer", name)));
const { optionsOf, orbitOf } = await page("camera.js");
const { quoted } = await page("command.js");
const { modelAmong } = await page("dropped.js");
const { Selectors } = await page("selectors.js");
const { Tree } = await page("tree.js");

test("a shell reads each quoted word back as it was", () => {
  const ascii = Array.from({ length: 127 }, (_, code) => String.fromCharCode(code + 1));
  const words = [...ascii, ...ascii.map((it) => `a${it}1'\\`), "", "$(id)", "~/x", "{a,b}", "é ♻", "\u009b1m"];
  const line = words.map(quoted).join(" ");
  assert.doesNotMatch(line, /\p{Cc}/u);
  const printed = execFileSync("bash", ["-c", `printf '%s\\0' ${line}`], { encoding: "utf8" });
  assert.deepEqual(printed.split("\0").slice(0, -1), words);
});

test("taking hold of the camera does not move it", () => {
  const folder = folderOf({ "m.obj": "v 100 0 0\nv 103 0 1\nv 100 2 5\nf 1 2 3\n" });
  const cameraOf = (flags) => {
    const words = ["render", join(folder, "m.obj"), "--size", "8", "-o", join(folder, "m.png"), "--json", ...flags];
    return JSON.parse(command(...words)).camera;
  };
  const focal = 1 / Math.tan((25 * Math.PI) / 180);
  const projection = [[], [0, focal], [], [0, 0, -1, 0]];
  for (const up of [
    [0, 1, 0],
    [0, 0, 1],
    [-1, 0, 0],
  ]) {
    for (const orbit of ["35,25", "-160,-70", "20,90", "0,-90"]) {
      const before = cameraOf([`--up=${up}`, `--orbit=${orbit}`, "--fov=50"]);
      const options = optionsOf(orbitOf({ ...before, projection }, up, { min: [100, 0, 0], max: [103, 2, 5] }));
      const flags = Object.entries(options).flatMap(([name, value]) => (value ? `--${name}=${value}` : []));
      const after = cameraOf([`--up=${up}`, ...flags]);
      const errors = after.pose.flat().map((value, at) => Math.abs(value - before.pose.flat()[at]));
      assert.ok(Math.max(...errors) < 1e-4 && options.fov === "50", flags.join(" "));
    }
  }
});

test("a word names one node, and a glob gives way to its other nodes", () => {
  const names = ["lid", "bolt 1", "bolt 2", "twin", "twin", "", "a*", " gap", "a\nb", "a,b"];
  const selectors = new Selectors(names.map((name, at) => ({ id: at + 1, name })));
  for (const id of names.map((_, at) => at + 1)) assert.deepEqual(selectors.ids(selectors.word(id)), [id]);
  assert.deepEqual(selectors.ids("bolt [!1],l?d"), [3, 1]);
  assert.deepEqual(selectors.toggled(["lid", "bolt*"], 2), ["lid", "bolt 2"]);
  assert.deepEqual(selectors.toggled(["lid"], 5), ["lid", "#5"]);
});

test("a tree of any width or depth lists a screenful, and what is picked", () => {
  const nodes = (parent) => Array.from({ length: 30_000 }, (_, at) => ({ id: at + 1, draws: true, ...parent(at) }));
  const wide = new Tree(nodes(() => ({ parent: null })));
  assert.equal(wide.rows().length, 101);
  assert.equal(wide.rows(20_000).at(-2).node.id, 20_000);
  const deep = new Tree(nodes((at) => ({ parent: at || null })));
  assert.equal(deep.rows().length, 28);
  deep.reveal(30_000);
  assert.equal(deep.rows(30_000).at(-1).node.id, 30_000);
});

test("the model among dropped files is the one that may name the others", () => {
  const among = (...paths) => modelAmong(new Map(paths.map((path) => [path, null])));
  assert.equal(among("r/meshes/a.stl", "r/urdf/r.urdf", "r/package.xml"), "r/urdf/r.urdf");
  assert.equal(among("a/deep/a.gltf", "a/b.GLB", "a/b.png"), "a/b.GLB");
  assert.equal(among("notes.txt", "chair.zip"), "chair.zip");
  assert.equal(among("wood.jpg", "m.mtl", ".DS_Store"), undefined);
});
