// Only the collector frees a kernel's memory, so none is freed that a stream, a job or a thread can reach.
// But it does not count shared memory when it decides whether to run. So each thread adds up what its kernels
// have used, and brings on a collection before it makes another. A wrong sum moves a collection, and nothing else.

/** As much as V8 lets plain buffers grow between collections. */
const LEAST_ALLOWANCE_BYTES = 1 << 26;
/** A program with a large heap has long collections, and gets fewer. */
const ALLOWANCE_BYTES_PER_PAUSED_MS = 1 << 18;
/** A command that trains a codebook and then uses it ends before a collection could pay. */
const KERNELS_OF_ONE_COMMAND = 2;
/** A valid length, and beyond any address space. */
const IMPOSSIBLE_BYTES = 2 ** 52;

let allowanceBytes = LEAST_ALLOWANCE_BYTES;
let usedBytes = 0;
let kernelsMade = 0;

/** Says that about this many more bytes of some kernel's memory have been written. */
export function countUsedMemory(bytes: number): void {
  usedBytes += bytes;
}

/** For a caller that has just let go of a large kernel, and is about to make another. */
export function collectBeforeNextKernel(): void {
  usedBytes = Number.POSITIVE_INFINITY;
}

/** Call before each new kernel, or before filling one further. */
export function collectKernelsIfDue(): void {
  if (++kernelsMade <= KERNELS_OF_ONE_COMMAND || usedBytes < allowanceBytes) return;
  const start = performance.now();
  collectAtOnce();
  allowanceBytes = Math.max(LEAST_ALLOWANCE_BYTES, (performance.now() - start) * ALLOWANCE_BYTES_PER_PAUSED_MS);
  usedBytes = 0;
}

/**
 * V8 collects all that it can before it refuses a buffer. Buffers that it grants start only a gradual collection,
 * which is no use: on Node 24, when one shared memory grows meanwhile, all those of the thread survive it.
 */
export function collectAtOnce(): ArrayBuffer | undefined {
  try {
    return new ArrayBuffer(IMPOSSIBLE_BYTES);
  } catch {
    return undefined;
  }
}
