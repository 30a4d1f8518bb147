// A frame in Node, beside the command's on one thread with SSE4.2. A time counts only if the pictures are identical.
//
// Usage: node crates/js/bench/frames.js PATH/TO/zscale MODEL...    after crates/js/build

import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { load } from "../../../target/npm/index.js";
import { geometricMean, timed } from "./measure.js";

const [command, ...models] = process.argv.slice(2);
const folder = mkdtempSync(join(tmpdir(), "zscale-bench-"));
const [native, ours] = [join(folder, "native.png"), join(folder, "node.png")];
const options = { size: "1024x1024" };
const ratios = [];

console.log("| Model | SSE4.2 | Node | Share of its speed |\n| --- | --- | --- | --- |");
for (const model of models) {
  const flags = ["--size", options.size, "--simd", "sse4.2", "--threads", "1", "--frames", "7", "--json"];
  const theirs = JSON.parse(execFileSync(command, ["bench", model, ...flags, "-o", native])).median_ms;

  // V8 compiles code quickly at first, and again with care once it has run for a while.
  const scene = await load(model);
  const time = await timed(() => scene.render(options), { warmUps: 8, count: 7 });
  await scene.render(options).save(ours);
  scene.free();
  execFileSync(command, ["diff", native, ours]);

  ratios.push(theirs / time);
  console.log(
    `| ${basename(model)} | ${theirs.toFixed(1)} ms | ${time.toFixed(1)} ms | ${(theirs / time).toFixed(2)} |`,
  );
}
console.log(`| Geometric mean | | | ${geometricMean(ratios).toFixed(2)} |`);
rmSync(folder, { recursive: true });
