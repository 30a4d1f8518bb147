// Importing this gives Vitest's `expect` the matcher `toMatchGolden`.

import { expect } from "vitest";
import { type GoldenMatchers, toMatchGolden } from "./matchers.js";

declare module "vitest" {
  // biome-ignore lint/suspicious/noExplicitAny: the parameter must be declared as Vitest declares it.
  interface Matchers<T = any> extends GoldenMatchers<T> {}
}

expect.extend({ toMatchGolden });
