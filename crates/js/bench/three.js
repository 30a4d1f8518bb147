// From a glTF file to the bytes of a PNG in Node, beside three.js in a headless Chromium that is already running, with
// the same camera and 4x MSAA. The pictures are left in target/three, to be looked at.
//
// Usage: node crates/js/bench/three.js SIDE MODEL...    after crates/js/build

import { mkdirSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { render, renderPng } from "../../../target/npm/index.js";
import { launch, serve } from "../tests/browser.js";
import { geometricMean, timed } from "./measure.js";

const [side, models] = [Number(process.argv[2]), process.argv.slice(3)];
const options = { size: [side, side] };
const here = import.meta.dirname;
const kept = join(here, "../../../target/three");
mkdirSync(kept, { recursive: true });

const folders = Object.fromEntries(models.map((model, index) => [`/${index}/`, dirname(model)]));
const server = await serve({ "/": here, "/three/": join(here, "../node_modules/three"), ...folders });
const browser = await launch(["--use-angle=swiftshader", "--enable-unsafe-swiftshader"]);
const page = await browser.newPage();
await page.goto(server.url);
await page.waitForFunction(() => window.draw);

const ratios = [];
console.log(
  "| Model | three.js, first | three.js, again | Zscale, first | Zscale, again | Ratio, first | Ratio, again |",
);
console.log("| --- | --- | --- | --- | --- | --- | --- |");
for (const [index, model] of models.entries()) {
  const pictures = {};
  const ours = async () => {
    pictures.zscale = await renderPng(model, options);
  };
  const ourFirst = await timed(ours, { warmUps: 0, count: 1 });
  const ourTime = await timed(ours, { warmUps: 2, count: 3 });

  const { pose, projection } = (await render(model, options)).camera;
  const theirs = async () => {
    const given = [`/${index}/${encodeURIComponent(basename(model))}`, side, { pose, projection }];
    const url = await page.evaluate((given) => window.draw(...given), given);
    pictures.three = Buffer.from(url.split(",")[1], "base64");
  };
  const theirFirst = await timed(theirs, { warmUps: 0, count: 1 });
  const theirTime = await timed(theirs, { warmUps: 0, count: 3 });

  for (const [name, png] of Object.entries(pictures)) writeFileSync(join(kept, `${index}-${name}.png`), png);
  ratios.push([theirFirst / ourFirst, theirTime / ourTime]);
  const times = [theirFirst, theirTime, ourFirst, ourTime].map((time) => `${time.toFixed(0)} ms`);
  console.log(`| ${[basename(model), ...times, ...ratios.at(-1).map((ratio) => ratio.toFixed(1))].join(" | ")} |`);
}
const means = [0, 1].map((column) => geometricMean(ratios.map((row) => row[column])).toFixed(1));
console.log(`| Geometric mean | | | | | ${means.join(" | ")} |`);
await Promise.all([browser.close(), server.close()]);
