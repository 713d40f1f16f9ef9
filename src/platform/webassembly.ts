// Loads the kernel.

import { KERNEL_BASE64 } from "../generated/kernel-binary";
import type { KernelExports } from "../generated/kernel-exports";

const MAX_MEMORY_PAGES = 32768;

/** What another thread needs to read the same tables without copying them. */
export interface SharedKernel {
  module: WebAssembly.Module;
  memory: WebAssembly.Memory;
}

let compiled: WebAssembly.Module | undefined;

/** In `shared`'s memory, or else in a new one. `host` has what `src/kernel/core/host.ts` declares. */
export function instantiateKernel(host: object, shared?: SharedKernel): { shared: SharedKernel; run: KernelExports } {
  compiled ??= shared?.module ?? new WebAssembly.Module(Buffer.from(KERNEL_BASE64, "base64"));
  const memory = shared?.memory ?? new WebAssembly.Memory({ initial: 1, maximum: MAX_MEMORY_PAGES, shared: true });
  const run = new WebAssembly.Instance(compiled, { env: { memory }, host }).exports as KernelExports;
  return { shared: { module: compiled, memory }, run };
}
