// `toMatchGolden`, for `expect.extend` in Vitest and Jest. The module compares, and writes the files of `zscale test`.

import { Engine } from "./engine.js";
import { invalid } from "./errors.js";
import type { Frame } from "./frame.js";
import { needSystem } from "./system.js";
import type { Bytes, Pixels } from "./types.js";
import { isBytes, toJson, viewOf } from "./values.js";

/** How a picture is held against its golden. With no limit set, they must be identical. */
export interface GoldenOptions {
  /** Also hold the frame's `rawDepth`, exactly, against NAME.depth.png. */
  depth?: boolean;
  /** Allow a frame in which nothing was drawn, or a picture that is all black or all transparent. */
  allowEmpty?: boolean;
  /** A pixel differs only if a channel is off by more than this many levels of 255. */
  maxChannelDifference?: number;
  /** This many pixels may differ. */
  maxDifferingPixels?: number;
  /** The perceptual error, from 0 to 1, that the picture may have in the mean. */
  maxMeanFlip?: number;
  /** The perceptual error that its worst pixel may have. */
  maxPeakFlip?: number;
}

export interface GoldenMatchers<Result> {
  /**
   * Holds a frame, or pixels such as an `ImageData`, against a PNG file. `ZSCALE_ACCEPT=1` creates or replaces it.
   *
   * @param path From the test file's folder. Default: goldens/FILE/TEST.png.
   */
  toMatchGolden(path?: string | URL, options?: GoldenOptions): Result;
  toMatchGolden(options: GoldenOptions): Result;
}

/** What both runners tell a matcher. */
interface Context {
  isNot?: boolean;
  testPath?: string;
  currentTestName?: string;
  assertionCalls?: number;
}

let engine: Engine | undefined;

/** For each golden that is named after its test, which of the test's assertions took it. A retry takes it again. */
const owners = new Map<string, number | undefined>();

export function toMatchGolden(
  this: Context,
  received: Frame | Pixels,
  first?: string | URL | GoldenOptions,
  second: GoldenOptions = {},
): { pass: boolean; message: () => string } {
  if (this.isNot) throw invalid("`toMatchGolden` cannot be negated");
  const system = needSystem("`toMatchGolden`");
  const isPath = typeof first === "string" || (first !== undefined && "href" in first);
  const { depth = false, allowEmpty = false, ...limits } = isPath ? second : (first ?? second);
  const testFile = this.testPath ?? system.path.resolve("test");
  const place = isPath ? system.spelt(first) : ownName(this, system.path.parse(testFile).name);
  const golden = system.spelt(system.path.resolve(system.path.dirname(testFile), place));
  if (!golden.endsWith(".png")) throw invalid(`a golden's name must end in .png, not ${JSON.stringify(golden)}`);
  if (!isPath) claim(golden, this);

  const frame = received as Partial<Frame> | undefined;
  const pixels = frame?.color ?? (received as Pixels | undefined)?.data;
  if (!isBytes(pixels)) throw invalid("expected a frame, or a width, a height and data; is an `await` missing?");
  const cases: [string, string, Bytes][] = [[frame?.color ? "frame" : "pixels", golden, pixels]];
  if (depth) {
    if (!frame?.rawDepth) throw invalid("`depth: true` needs a frame that was drawn with `rawDepth: true`");
    cases.push(["depth", golden.replace(/png$/, "depth.png"), frame.rawDepth]);
  }

  const relative = (path: string) => system.spelt(system.path.relative("", path));
  const common = {
    width: received.width,
    height: received.height,
    empty: frame?.whyEmpty,
    limits,
    allowEmpty,
    accept: isAccepting(),
    acceptCommand: acceptCommand(relative(testFile), this.currentTestName),
  };
  const failures = cases.flatMap(([kind, path, bytes]) => {
    const json = toJson({ ...common, kind, golden: path, name: relative(path) });
    if (!engine?.isSound) engine = Engine.createNow();
    return engine.run((module) => module.checkGolden(json, viewOf(bytes)), system.disk) ?? [];
  });
  return { pass: failures.length === 0, message: () => failures.join("\n") };
}

/** Vitest puts ` > ` between a suite and its test, and Jest a space. */
function plainName(name: string): string {
  return name.replaceAll(" > ", " ");
}

function ownName({ currentTestName }: Context, file: string): string {
  if (!currentTestName) throw invalid("outside a test, a golden needs a path");
  // Escaping, unlike replacing, leaves no two tests with one name.
  const name = encodeURIComponent(plainName(currentTestName)).replaceAll("*", "%2A").replaceAll("%20", " ");
  return `goldens/${file}/${name}.png`;
}

function claim(golden: string, { assertionCalls }: Context): void {
  if (owners.has(golden) && owners.get(golden) !== assertionCalls) {
    throw invalid("only one golden can be named after the test; give each further one a path");
  }
  owners.set(golden, assertionCalls);
}

function isAccepting(): boolean {
  const value = process.env.ZSCALE_ACCEPT ?? "";
  if (!["", "0", "1"].includes(value)) throw invalid(`ZSCALE_ACCEPT must be 1 or 0, not ${JSON.stringify(value)}`);
  return value === "1";
}

function acceptCommand(file: string, test: string | undefined): string {
  const quoted = (word: string) => (/^[\w./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);
  const runner = process.env.VITEST ? "npx vitest run" : "NODE_OPTIONS=--experimental-vm-modules npx jest";
  const pattern = test && `^${plainName(test).replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")}$`;
  return `ZSCALE_ACCEPT=1 ${runner} ${quoted(file)}${pattern ? ` -t ${quoted(pattern)}` : ""}`;
}
