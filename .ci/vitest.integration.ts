import { defineConfig } from "vitest/config";
import base from "../vitest.config.js";

// These tests start real servers, so their files take turns.
export default defineConfig({
  test: {
    ...base.test,
    include: ["{core,bindings,docs,python}/**/*.integration.ts"],
    maxWorkers: 1,
    testTimeout: 300_000,
    hookTimeout: 600_000,
  },
});
