// Rough sizes of work. They decide only how it is spread, never what comes out.

import type { Method } from "../../codecs/method";
import type { Disk } from "../../files/disk";
import { now } from "../../threads/clock";
import { encodingMethod, type Instructions, largeBytes } from "../tasks/instructions";
import type { Task } from "../tasks/task";

const SAMPLED_TASKS = 48;
const MILLISECONDS_PER_FILE = 0.1;
const ENCODING_MILLISECONDS_PER_MB: Record<Method, number> = { word: 40, huffman: 4, block: 6, lzw: 25 };
/** Of compressed input. */
const DECODING_MILLISECONDS_PER_MB = 40;
const WARM_UP_BYTES = 4 << 20;
/** Long enough for threads, which start far apart, to work in different parts of a codebook. */
const ROUND_TASKS = 16384;
/** Output that is held until its place comes calls for shorter rounds. */
const SEARCH_ROUND_TASKS = 2048;
const PACKING_ROUND_BYTES = 128 << 20;

/** Zero if it cannot be known. */
export function sizeOf(disk: Disk, { path, origin, size }: Task): number {
  try {
    return size ?? (origin === "stdin" ? 0 : (disk.stat(path)?.size ?? 0));
  } catch {
    return 0;
  }
}

/**
 * From an even sample, as a look at every file would itself take a good part of the time. A large
 * file counts only in part, as its own Pace tells better.
 */
export function estimateMilliseconds(disk: Disk, tasks: Task[], instructions: Instructions): number {
  const encoding = encodingMethod(instructions);
  const stride = Math.ceil(tasks.length / SAMPLED_TASKS);
  let bytes = 0;
  for (let index = 0; index < tasks.length; index += stride)
    bytes += stride * Math.min(sizeOf(disk, tasks[index]), largeBytes(instructions));
  const rate = encoding ? ENCODING_MILLISECONDS_PER_MB[encoding.method ?? "word"] : DECODING_MILLISECONDS_PER_MB;
  return tasks.length * MILLISECONDS_PER_FILE + (bytes / 1e6) * rate;
}

/** How fast one large source is going. */
export class Pace {
  readonly #size: number;
  #start: { time: number; bytes: number } | undefined;

  /** `size` is zero for a stream, which is taken to be half done. */
  constructor(size: number) {
    this.#size = size;
  }

  millisecondsLeft(bytesRead: number): number {
    // The first blocks run before the kernel is optimized, and say little.
    if (bytesRead < WARM_UP_BYTES) return 0;
    this.#start ??= { time: now(), bytes: bytesRead };
    const timedBytes = bytesRead - this.#start.bytes;
    const bytesLeft = this.#size === 0 ? bytesRead : this.#size - bytesRead;
    return timedBytes < WARM_UP_BYTES ? 0 : ((now() - this.#start.time) * bytesLeft) / timedBytes;
  }
}

/** Threads meet after each round, which bounds what is held in memory. */
export function* splitIntoRounds(tasks: Task[], instructions: Instructions, tasksPerRound?: number): Generator<Task[]> {
  const mostTasks = tasksPerRound ?? (instructions.action === "search" ? SEARCH_ROUND_TASKS : ROUND_TASKS);
  for (let start = 0, end = 0; start < tasks.length; start = end) {
    for (let bytes = 0; end < tasks.length && end - start < mostTasks && bytes < PACKING_ROUND_BYTES; end++)
      bytes += tasks[end].size ?? 0;
    yield tasks.slice(start, end);
  }
}
