// Reads an archive from wherever it lies, with or without Node.

import { describeSnapshots, type Snapshot } from "../archive/history/snapshot-list";
import { AsyncReader } from "../archive/read/async-reader";
import { searchMembers } from "../archive/read/async-search";
import { Lifetime } from "../archive/read/lifetime";
import { joined } from "../core/buffers";
import { ArchiverError, throwIfAborted, withPath } from "../core/errors";
import { type Progress, REPAIRED, type Warning, type WarningCode, warningAbout } from "../core/notices";
import { tooLarge } from "../format/hcz/decoder";
import { incompletenessOf } from "../format/hcza/choice";
import type { Content } from "../format/hcza/entry";
import { NO_CONTENT } from "../format/hcza/index-reader";
import { numberOf, snapshotsOf } from "../format/hcza/layout";
import { forCaller } from "../platform/buffer";
import type { PlainBytes } from "../platform/plain-bytes";
import { onAbort } from "../ranges/signals";
import type { Line, SearchSettings } from "../search/query";
import { limitsOf, queryOf } from "../search/request";
import { type ArchiveSource, namedSource } from "./archive-source";
import { checkOutputLimit, DEFAULT_MAX_OUTPUT_BYTES } from "./converters";
import { type ArchiveEntry, Members } from "./entries";

export interface AsyncArchiveOptions {
  /** Its number from 1, its id or the start of that, or a date. Default: the last. */
  snapshot?: number | string | Date;
  /** Stops the opening, and all that is asked of the archive afterwards. */
  signal?: AbortSignal;
  /** For a URL: sent with each request. */
  headers?: Record<string, string> | Headers;
}

export interface AsyncArchiveEntry extends ArchiveEntry {
  /** What it takes in the archive, without the codebook; 0 for a later name of the same bytes. */
  storedSize: number;
}

export interface MemberChoice {
  /** Asked about each file. Default: all. */
  filter?(entry: AsyncArchiveEntry): boolean;
  signal?: AbortSignal;
}

export interface ArchiveSearchOptions extends SearchSettings<Line & { path: string }>, MemberChoice {
  onProgress?(progress: Progress): void;
}

export interface ArchiveSearchReport {
  /** Those that match. Lines of binary data are counted, but not given to `onMatch`. */
  files: { path: string; matchCount: number; binaryMatch: boolean }[];
  /** One for each file that could not be searched to its end. */
  errors: ArchiverError[];
}

export interface AsyncArchive {
  readonly entries: readonly AsyncArchiveEntry[];
  /** The number of the one that is open. */
  readonly snapshot: number;
  readonly snapshots: readonly Snapshot[];
  /** So far. */
  readonly warnings: readonly Warning[];
  /** Reads and checks one file. The limit defaults to 1 GiB. */
  read(path: string, options?: { maxOutputBytes?: number; signal?: AbortSignal }): Promise<PlainBytes>;
  /** The same in bounded memory. Each chunk is checked, but only a clean end proves the whole. */
  stream(path: string): ReadableStream<PlainBytes>;
  /** The files in the order that is quickest to read, fetched together. One that is damaged fails its own stream. */
  readEach(options?: MemberChoice): AsyncIterable<{ entry: AsyncArchiveEntry; stream: ReadableStream<PlainBytes> }>;
  /** Goes through the files in the order of `readEach`. A line may match any of several patterns. */
  search(pattern: string | readonly string[], options?: ArchiveSearchOptions): Promise<ArchiveSearchReport>;
  /** Ends what is under way. */
  close(): void;
}

/** Reads the index of a `.hcza`, and from then on only what each call needs. */
export async function openArchiveAsync(
  source: ArchiveSource,
  options: AsyncArchiveOptions = {},
): Promise<AsyncArchive> {
  const { snapshot, signal, headers } = options;
  const { name, open } = namedSource(source);
  const warnings: Warning[] = [];
  const warnOnce = (code: WarningCode, reason: string): void => {
    if (!warnings.some((warning) => warning.code === code)) warnings.push(warningAbout(name, code, reason));
  };
  const lifetime = new Lifetime(signal);
  try {
    const onRangesIgnored = (reason: string): void => warnOnce("RANGES_IGNORED", reason);
    const bytes = await open({ headers, stopping: lifetime, onRangesIgnored });
    const reader = await AsyncReader.open(bytes, snapshot, () => warnOnce("REPAIRED", REPAIRED), lifetime);
    lifetime.throwIfClosed();
    const incompleteness = incompletenessOf(reader.chosen);
    if (incompleteness) warnOnce("SNAPSHOT_INCOMPLETE", incompleteness);
    return new OpenArchive(reader, name, warnings, lifetime.close);
  } catch (error) {
    lifetime.close();
    throwIfAborted(signal);
    throw named(name, error);
  }
}

/** Carries what a caller's callback threw, which may be an `ArchiverError` about something else, past all that judges errors. */
class CallbackFailure {
  readonly thrown: unknown;

  constructor(thrown: unknown) {
    this.thrown = thrown;
  }
}

function guarded<Value>(callback: ((value: Value) => void) | undefined): ((value: Value) => void) | undefined {
  if (!callback) return undefined;
  return (value) => {
    try {
      callback(value);
    } catch (thrown) {
      throw new CallbackFailure(thrown);
    }
  };
}

/** What the caller's own callbacks throw is left as it is. */
function named(name: string | undefined, error: unknown): unknown {
  if (error instanceof CallbackFailure) return error.thrown;
  return error instanceof ArchiverError ? withPath(name, error) : error;
}

class OpenArchive implements AsyncArchive {
  readonly entries: AsyncArchiveEntry[];
  readonly snapshot: number;
  readonly snapshots: Snapshot[];
  readonly warnings: Warning[];
  readonly close: () => void;
  readonly #reader: AsyncReader;
  readonly #members: Members;
  readonly #name: string | undefined;
  /** In the order of the index, whatever the caller does to `entries`. */
  readonly #entries: AsyncArchiveEntry[];

  constructor(reader: AsyncReader, name: string | undefined, warnings: Warning[], close: () => void) {
    const { layout, last } = reader.chosen;
    const { index } = layout;
    const isCounted = new Uint8Array(index.contentCount);
    this.#reader = reader;
    this.#name = name;
    this.#members = new Members(index);
    this.warnings = warnings;
    this.close = close;
    this.#entries = this.#members.numbers.map((number) => {
      const content = index.contentNumbers[number];
      const storedSize = content === NO_CONTENT || isCounted[content] ? 0 : index.storedSizeOf(content);
      isCounted[content] = 1;
      return Object.assign(this.#members.describe(number), { storedSize });
    });
    this.entries = [...this.#entries];
    this.snapshot = numberOf(layout);
    this.snapshots = describeSnapshots(snapshotsOf(last), last);
  }

  #nameOf(path: string): string {
    return this.#name === undefined ? path : `${this.#name}/${path}`;
  }

  async read(path: string, options: Parameters<AsyncArchive["read"]>[1] = {}): Promise<PlainBytes> {
    const { maxOutputBytes = DEFAULT_MAX_OUTPUT_BYTES, signal } = options;
    try {
      const content = this.#members.contentAt(path);
      if (content.size > checkOutputLimit(maxOutputBytes)) throw tooLarge(maxOutputBytes);
      const pieces: Buffer[] = [];
      for await (const piece of this.#reader.piecesOf(content, signal)) pieces.push(piece);
      return forCaller(joined(pieces));
    } catch (error) {
      throw named(this.#nameOf(path), error);
    }
  }

  stream(path: string): ReadableStream<PlainBytes> {
    return this.#streamOf(path, () => this.#members.contentAt(path));
  }

  /** It does nothing until it is read. */
  #streamOf(path: string, findContent: () => Content, signal?: AbortSignal): ReadableStream<PlainBytes> {
    let pieces: AsyncGenerator<Buffer> | undefined;
    const stopping = new AbortController();
    const cancel = (): void => stopping.abort(signal?.reason);
    const pull = async (controller: ReadableStreamDefaultController<PlainBytes>): Promise<void> => {
      const stopListening = onAbort(signal, cancel);
      try {
        throwIfAborted(signal);
        pieces ??= this.#reader.piecesOf(findContent(), stopping.signal);
        const { done, value } = await pieces.next();
        if (done || value.length === 0) controller.close();
        else controller.enqueue(forCaller(value));
      } catch (error) {
        throw named(this.#nameOf(path), error);
      } finally {
        stopListening();
      }
    };
    return new ReadableStream({ pull, cancel }, { highWaterMark: 0 });
  }

  #choose({ filter }: MemberChoice): { number: number; entry: AsyncArchiveEntry }[] {
    const { index } = this.#reader.chosen.layout;
    return this.#members.numbers
      .map((number, place) => ({ number, entry: this.#entries[place] }))
      .filter(({ number, entry }) => index.contentNumbers[number] !== NO_CONTENT && (!filter || filter(entry)));
  }

  async *readEach(options: MemberChoice = {}): ReturnType<AsyncArchive["readEach"]> {
    const { index } = this.#reader.chosen.layout;
    const files = this.#choose(options).map(({ number, entry }) => ({
      entry,
      content: index.content(index.contentNumbers[number]),
    }));
    try {
      for await (const { entry, content } of this.#reader.inQuickOrder(files, options.signal)) {
        throwIfAborted(options.signal);
        yield { entry, stream: this.#streamOf(entry.path, () => content, options.signal) };
      }
    } catch (error) {
      throw named(this.#name, error);
    }
  }

  async search(pattern: string | readonly string[], options: ArchiveSearchOptions = {}): Promise<ArchiveSearchReport> {
    const { signal } = options;
    const [onMatch, onContext] = [guarded(options.onMatch), guarded(options.onContext)];
    const onProgress = guarded(options.onProgress);
    const query = await queryOf(pattern, options);
    const limits = limitsOf(options);
    return searchMembers(this.#reader, {
      ...{ query, limits, signal, onProgress },
      numbers: this.#choose(options).map(({ number }) => number),
      nameOf: (path) => this.#nameOf(path),
      onLine:
        (onMatch ?? onContext) &&
        ((path, { line, text, isContext }) => (isContext ? onContext : onMatch)?.({ path, line, text })),
    }).catch((error: unknown) => {
      throw named(this.#name, error);
    });
  }
}
