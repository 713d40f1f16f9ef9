import { test } from "vitest";
import { LAUNCHER, sandbox } from "../support/sandbox";

test.skipIf(process.arch !== "x64")("a processor without SIMD is told so", () => {
  const { fails } = sandbox({ a: "some text" });
  fails(`node --no-enable-sse4-1 '${LAUNCHER}' -b a`, /archiver needs WebAssembly SIMD, which this machine/);
});

test("a runtime without WebAssembly is told so", () => {
  sandbox({ a: "some text" }).fails(
    `node --jitless '${LAUNCHER}' -c a --method lzw`,
    /archiver needs WebAssembly, which/,
  );
});
