// Compiles src/kernel to WebAssembly, as a TypeScript module that the bundles then embed, and its types.
import { mkdirSync, writeFileSync } from "node:fs";
import asc from "assemblyscript/asc";
import { declareExports } from "./kernel-signatures.mjs";

const ENTRY = "src/kernel/index.ts";
const FLAGS = [
  ["--outFile", "kernel.wasm"],
  ["--optimizeLevel", "3"],
  ["--shrinkLevel", "0"],
  ["--runtime", "stub"],
  ["--enable", "simd,threads"],
  ["--importMemory", "--sharedMemory", "--noExportMemory"],
  ["--initialMemory", "1", "--maximumMemory", "32768"],
  ["--noAssert"],
  // About vectors passed to JavaScript; ours pass only between the kernel's own files.
  ["--disableWarning", "112"],
  ["--use", "Math=src/kernel/core/integer-math/IntegerMath"],
  // Keeps function names, for profiling.
  process.env.KEEP_NAMES ? ["--debug"] : [],
].flat();

export async function buildKernel() {
  let binary;
  let program;
  const { error } = await asc.main([ENTRY, ...FLAGS], {
    stderr: process.stderr,
    transforms: [
      {
        afterInitialize: (initialized) => {
          program = initialized;
        },
      },
    ],
    writeFile: (_name, contents) => {
      binary = Buffer.from(contents);
    },
  });
  if (error) throw error;
  mkdirSync("src/generated", { recursive: true });
  writeFileSync(
    "src/generated/kernel-binary.ts",
    `export const KERNEL_BASE64: string = "${binary.toString("base64")}";\n`,
  );
  writeFileSync("src/generated/kernel-exports.ts", declareExports(program, ENTRY));
}
