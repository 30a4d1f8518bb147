// Importing this gives Jest's `expect` the matcher `toMatchGolden`.

import { expect } from "@jest/globals";
import { type GoldenMatchers, toMatchGolden } from "./matchers.js";

declare module "expect" {
  interface Matchers<R> extends GoldenMatchers<R> {}
}

declare global {
  namespace jest {
    interface Matchers<R> extends GoldenMatchers<R> {}
  }
}

expect.extend({ toMatchGolden });
