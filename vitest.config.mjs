import { defineConfig } from "vitest/config";

const SLOW_TESTS = "test/slow/**/*.test.ts";

export default defineConfig(({ mode }) => ({
  test: {
    include: [mode === "slow" ? SLOW_TESTS : "test/**/*.test.ts"],
    exclude: mode === "slow" ? [] : [SLOW_TESTS],
    // Timeouts only catch hangs: speed is the benchmark's business.
    testTimeout: 600_000,
    hookTimeout: 600_000,
  },
}));
