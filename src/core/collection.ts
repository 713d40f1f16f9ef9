// Only the collector frees a kernel's memory, so none is freed that a stream, a job or a thread can reach.
// But it does not count shared memory when it decides whether to run. So each thread adds up what its kernels
// have used, and brings on a collection before it makes another. A wrong sum moves a collection, and nothing else.

/** V8 starts a collection when plain buffers have grown by this much. Kernels get the same allowance. */
const ALLOWANCE_BYTES = 1 << 26;
/**
 * Each further buffer takes a collection that has started one step on. It has to end before any shared memory
 * grows, as Node 24 then touches every such memory of the thread, and the dead ones survive.
 */
const FINISHING_STEPS = 128;
/** V8 takes no step for less than 128 KiB. */
const STEP_BYTES = 1 << 18;
/** A command that trains a codebook and then uses it ends before a collection could pay. */
const KERNELS_OF_ONE_COMMAND = 2;

let usedBytes = 0;
let kernelsMade = 0;

/** Says that about this many more bytes of some kernel's memory have been written. */
export function countUsedMemory(bytes: number): void {
  usedBytes += bytes;
}

/** Call before each new kernel. */
export function collectKernelsIfDue(): void {
  if (++kernelsMade <= KERNELS_OF_ONE_COMMAND || usedBytes < ALLOWANCE_BYTES) return;
  usedBytes = 0;
  try {
    // These are never written, and so take no pages. The list keeps a minor collection from freeing them.
    Array.from({ length: ALLOWANCE_BYTES / STEP_BYTES + FINISHING_STEPS }, () => Buffer.allocUnsafeSlow(STEP_BYTES));
  } catch {
    // An allocation fails only after a full collection, which is all that these were for.
  }
}
