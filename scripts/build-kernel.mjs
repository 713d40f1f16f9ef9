// Compiles src/kernel to WebAssembly, as a TypeScript module that the bundles then embed.
import { mkdirSync, writeFileSync } from "node:fs";
import asc from "assemblyscript/asc";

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
  const { error } = await asc.main(["src/kernel/index.ts", ...FLAGS], {
    stderr: process.stderr,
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
}
