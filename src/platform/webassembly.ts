// Loads the kernel.

import { KERNEL_BASE64 } from "../generated/kernel-binary";
import type { KernelExports } from "../generated/kernel-exports";
import { Buffer, fromBase64 } from "./buffer";

/** Shared memory takes the address space for its maximum at once, and a phone may refuse the larger ones. */
const MAX_MEMORY_PAGES = [32768, 16384, 8192, 4096];
/** A module with nothing but the type of a function that gives a vector. */
const SIMD_PROBE = "\0asm\x01\0\0\0\x01\x05\x01\x60\0\x01\x7b";

/** What another thread needs to read the same tables without copying them. */
export interface SharedKernel {
  module: WebAssembly.Module;
  memory: WebAssembly.Memory;
}

let compiled: WebAssembly.Module | undefined;

/** What the runtime lacks, if that is why the kernel did not load. */
export function missingFeature(): string | undefined {
  if (typeof WebAssembly === "undefined") return "WebAssembly";
  return WebAssembly.validate(new Uint8Array(Buffer.from(SIMD_PROBE, "latin1"))) ? undefined : "WebAssembly SIMD";
}

function createMemory(choice = 0): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory({ initial: 1, maximum: MAX_MEMORY_PAGES[choice], shared: true });
  } catch (error) {
    if (error instanceof RangeError && choice + 1 < MAX_MEMORY_PAGES.length) return createMemory(choice + 1);
    throw error;
  }
}

/** In `shared`'s memory, or else in a new one. `host` has what `src/kernel/core/host.ts` declares. */
export function instantiateKernel(
  host: Record<string, (argument: never) => unknown>,
  shared?: SharedKernel,
): { shared: SharedKernel; run: KernelExports } {
  compiled ??= shared?.module ?? new WebAssembly.Module(fromBase64(KERNEL_BASE64));
  const memory = shared?.memory ?? createMemory();
  const run = new WebAssembly.Instance(compiled, { env: { memory }, host }).exports as unknown as KernelExports;
  return { shared: { module: compiled, memory }, run };
}
