import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

const SLOW_TESTS = "test/slow/**/*.test.ts";

export default defineConfig(({ mode }) => ({
  test: {
    include: [mode === "slow" ? SLOW_TESTS : "test/**/*.test.ts"],
    exclude: mode === "slow" ? [] : [SLOW_TESTS],
    // The default leaves a core to vitest's own process, which mostly waits.
    maxWorkers: availableParallelism(),
    // Files share a process, and so load the library once. No test may leave a module or a global changed.
    isolate: false,
    // Node parses these certificates at each start, which can double its cost. Only slow tests use the network.
    env: mode === "slow" ? {} : { NODE_EXTRA_CA_CERTS: "" },
    // Timeouts only catch hangs: speed is the benchmark's business.
    testTimeout: 600_000,
    hookTimeout: 600_000,
  },
}));
