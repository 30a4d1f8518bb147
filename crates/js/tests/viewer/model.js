// The model that the viewer's tests open: an animated row of boxes with awkward names, one of them textured.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { command, folderOf } from "../support.js";

export const MODEL = "it's a row.gltf";
export const ODD_NAME = `<img src=x onerror=alert(1)> '$(touch ran)' "\`;`;

const CORNERS = Array.from({ length: 8 }, (_, at) => [at & 1, (at >> 1) & 1, at >> 2].map((bit) => bit - 0.5));
const FACES = [
  [0, 2, 3, 1],
  [4, 5, 7, 6],
  [0, 1, 5, 4],
  [2, 6, 7, 3],
  [0, 4, 6, 2],
  [1, 3, 7, 5],
];

/** The box in the middle, at the origin, has the odd name. */
export function gltf(lastName = "lid") {
  const positions = FACES.flatMap(([a, b, c, d]) => [a, b, c, a, c, d].flatMap((corner) => CORNERS[corner]));
  const arrays = [
    [positions, "VEC3", 36, { min: [-0.5, -0.5, -0.5], max: [0.5, 0.5, 0.5] }],
    [Array(72).fill(0.5), "VEC2", 36],
    [[0, 2], "SCALAR", 2, { min: [0], max: [2] }],
    [[3, 0, 0, 3, 1, 0], "VEC3", 2],
  ];
  const buffers = arrays.map(([values]) => Buffer.from(new Float32Array(values).buffer));
  const box = (material) => ({ primitives: [{ attributes: { POSITION: 0, TEXCOORD_0: 1 }, material }] });
  const boxes = ["bolt", "bolt", ODD_NAME, "", lastName].map((name, at) => {
    return { name, mesh: at === 2 ? 0 : 1, translation: [1.5 * (at - 2), 0, 0] };
  });
  return JSON.stringify({
    asset: { version: "2.0" },
    scenes: [{ nodes: [0] }],
    nodes: [{ name: "row", children: [1, 2, 3, 4, 5] }, ...boxes],
    meshes: [box(0), box(1)],
    materials: [{ baseColorTexture: { index: 0 } }, {}].map((pbr) => ({
      pbrMetallicRoughness: { ...pbr, metallicFactor: 0 },
    })),
    textures: [{ source: 0 }],
    images: [{ uri: "paint.png" }],
    animations: [
      { samplers: [{ input: 2, output: 3 }], channels: [{ sampler: 0, target: { node: 5, path: "translation" } }] },
    ],
    accessors: arrays.map(([, type, count, range], at) => ({
      bufferView: at,
      componentType: 5126,
      type,
      count,
      ...range,
    })),
    bufferViews: buffers.map(({ length }, at) => ({ buffer: at, byteLength: length })),
    buffers: buffers.map((bytes) => ({
      byteLength: bytes.length,
      uri: `data:application/octet-stream;base64,${bytes.toString("base64")}`,
    })),
  });
}

/** A PNG of one colour. */
export function paint(color) {
  const folder = folderOf({ "empty.toml": "version = 1" });
  command("render", join(folder, "empty.toml"), "--size", "2", "--background", color, "-o", join(folder, "paint.png"));
  return readFileSync(join(folder, "paint.png"));
}
