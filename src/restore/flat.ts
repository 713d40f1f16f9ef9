// The flat path: one thread decodes a run of small contents and hands each to its files, in one plain loop.
// It reports no error. A file that fails here gets no result, and the planner does it again, with care.

import type { ArchiveContents } from "../archive/read/contents";
import { type ByteSource, readNow } from "../core/byte-source";
import { LentRoom } from "../core/room";
import { type Content, isStreamed } from "../format/hcza/entry";
import { now } from "../threads/clock";
import { contentAt, NONE, type Plan, type Runs, storedEndAt } from "./plan";
import type { OpenSink, Sink } from "./target";

/** Contents that lie within this are read in one call. */
const WINDOW_BYTES = 1 << 18;

/** It can be posted to a thread. */
export interface FlatWork {
  plan: Plan;
  runs: Runs;
  waits: Uint8Array | undefined;
  /** Only the first file of each content is done. */
  isPerContent: boolean;
}

export interface RunResults<Result> {
  files: number[];
  results: Result[];
  seconds: number[];
  /** All that was begun is finished or undone. */
  isClean: boolean;
}

export class FlatDecoder<Result> {
  readonly #contents: ArchiveContents;
  readonly #work: FlatWork;
  readonly #open: OpenSink<Result>;
  readonly #throwIfStopped: () => void;
  readonly #storedRoom = new LentRoom();
  readonly #plainRoom = new LentRoom();
  #window: Buffer = Buffer.alloc(0);
  #windowStart = 0;

  /** The source must answer at once. */
  constructor(contents: ArchiveContents, work: FlatWork, open: OpenSink<Result>, throwIfStopped: () => void) {
    this.#contents = contents;
    this.#work = work;
    this.#open = open;
    this.#throwIfStopped = throwIfStopped;
  }

  doRun(run: number): RunResults<Result> {
    const { plan, runs, waits, isPerContent } = this.#work;
    const done: RunResults<Result> = { files: [], results: [], seconds: [], isClean: true };
    const end = runs.starts[run + 1];
    let lastTime = now();
    for (let place = runs.starts[run]; place < end; place++) {
      const content = contentAt(plan, runs.rows[place]);
      const bytes = this.#decode(content, place, end);
      if (bytes === undefined) continue;
      for (
        let file = plan.firstFiles[runs.rows[place]];
        file !== NONE;
        file = isPerContent ? NONE : plan.nextFiles[file]
      ) {
        const result = waits?.[file] ? undefined : this.#deliver(file, content, bytes, done);
        if (result === undefined) continue;
        const time = now();
        done.files.push(file);
        done.results.push(result);
        done.seconds.push((time - lastTime) / 1000);
        lastTime = time;
      }
    }
    this.#window = Buffer.alloc(0);
    this.#storedRoom.giveBack();
    this.#plainRoom.giveBack();
    return done;
  }

  #decode(content: Content, place: number, end: number): Buffer | undefined {
    const contents = this.#contents;
    try {
      this.#throwIfStopped();
      if (!isStreamed(content) && !content.base && !content.isBase)
        return contents.decodeLone(content, this.#storedBytesOf(content, place, end), this.#plainRoom.take);
      return readNow(contents.source as ByteSource<Buffer>, contents.read(content, undefined, this.#plainRoom.take));
    } catch {
      return undefined;
    }
  }

  #storedBytesOf({ offset, storedSize }: Content, place: number, end: number): Buffer {
    if (offset < this.#windowStart || offset + storedSize > this.#windowStart + this.#window.length) {
      const { plan, runs } = this.#work;
      let windowEnd = offset + storedSize;
      for (let later = place + 1; later < end; later++) {
        const laterEnd = storedEndAt(plan, runs.rows[later]);
        if (laterEnd - offset <= WINDOW_BYTES) windowEnd = Math.max(windowEnd, laterEnd);
      }
      const { source, data } = this.#contents;
      this.#window = Buffer.alloc(0);
      this.#window = readNow(
        source as ByteSource<Buffer>,
        data.readInto(offset, this.#storedRoom.take(windowEnd - offset)),
      );
      this.#windowStart = offset;
    }
    return this.#window.subarray(offset - this.#windowStart, offset - this.#windowStart + storedSize);
  }

  #deliver(file: number, content: Content, bytes: Buffer, done: RunResults<Result>): Result | undefined {
    let sink: Sink<Result> | undefined;
    try {
      sink = this.#open(file, content);
      sink.write(bytes);
      return sink.end();
    } catch {
      return undefined;
    } finally {
      if (sink?.close?.() === false) done.isClean = false;
    }
  }
}
