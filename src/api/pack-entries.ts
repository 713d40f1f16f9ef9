// Packs an archive from memory or from streams, with or without Node.

import { LoneCrew } from "../archive/write/lone-crew";
import { MemoryTree } from "../archive/write/memory-tree";
import { writeArchive } from "../archive/write/pack";
import type { PackRun, Store } from "../archive/write/packing";
import type { Tree } from "../archive/write/tree";
import { checkLevel } from "../codecs/level";
import { cloneBytes } from "../core/buffers";
import { invalidArgument, throwIfAborted } from "../core/errors";
import { type Progress, type Warning, warningAbout } from "../core/notices";
import type { Run } from "../core/run";
import { type IndexEntry, MAX_MODE } from "../format/hcza/entry";
import { Buffer, forCaller } from "../platform/buffer";
import type { PlainBytes } from "../platform/plain-bytes";
import { nextTurn } from "../platform/turn";
import { bookOf, type Codebook } from "./codebook";
import { type EntryData, holdErrorOf, readEntryData, untilAborted } from "./entry-data";

const PAUSE_INTERVAL_MS = 25;
const USUAL_MODES = { file: 0o644, directory: 0o755, symlink: 0o777 };

export interface EntryToPack {
  /** Names with `/` between them. The folders that lead to it need no entries. */
  path: string;
  /** For a file, and nothing else. */
  data?: EntryData;
  /** Default: `"symlink"` with a target, and otherwise `"file"`. */
  type?: "file" | "directory" | "symlink";
  /** Permission bits. Default `0o644`; `0o755` for a folder. */
  mode?: number;
  /** Default: the start of 1970, so that the same entries give the same archive. */
  modified?: Date;
  /** What a symbolic link says. */
  target?: string;
}

export interface PackEntriesOptions {
  /** It is put in the archive. By default one is built from the entries. */
  codebook?: Codebook;
  /** Work longer, and leave out the filters that speed up a search, for the smallest archive. */
  best?: boolean;
  /** Work less, for a larger archive that has no search filters either. */
  fast?: boolean;
  /** The promise then rejects with `ABORTED`. */
  signal?: AbortSignal;
  onProgress?(progress: Progress): void;
  onWarning?(warning: Warning): void;
}

type Entries = Iterable<EntryToPack> | AsyncIterable<EntryToPack>;
type Write = (chunk: PlainBytes) => unknown;

/** Sends a `.hcza` to `write`, which may keep each chunk, and is awaited. Nothing is sent until all entries are read. */
export function packEntries(entries: Entries, options: PackEntriesOptions & { write: Write }): Promise<undefined>;
/** Gives the bytes of a `.hcza`. All data is held in memory meanwhile, as packing reads it several times. */
export function packEntries(entries: Entries, options?: PackEntriesOptions): Promise<PlainBytes>;
export async function packEntries(
  entries: Entries,
  options: PackEntriesOptions & { write?: Write } = {},
): Promise<PlainBytes | undefined> {
  if (typeof options !== "object" || options === null) throw invalidArgument("the options must be an object");
  for (const name of ["write", "onProgress", "onWarning"] as const)
    if (options[name] !== undefined && typeof options[name] !== "function")
      throw invalidArgument(`the option ${name} must be a function`);
  if (options.signal !== undefined && typeof options.signal?.addEventListener !== "function")
    throw invalidArgument("the option signal must be an AbortSignal");
  const [level, book, run] = [checkLevel(options), bookOf(options.codebook), runFor(options)];
  const tree = await treeOf(entries, run, options.signal);
  const pieces: Buffer[] = [];
  const store: Store = {
    append: async (bytes) => {
      if (!options.write) pieces.push(cloneBytes(bytes));
      else if (bytes.length > 0) await options.write(forCaller(cloneBytes(bytes)));
    },
    commit: () => throwIfAborted(options.signal),
  };
  await writeArchive({ run, crew: new LoneCrew(run), store, level }, tree, book);
  return options.write ? undefined : forCaller(Buffer.concat(pieces));
}

/** `pause` calls nothing of the caller's, as some who pause take any exception for an unreadable file. */
function runFor(options: PackEntriesOptions): PackRun {
  let lastPause = performance.now();
  let shown = { phase: "", fraction: 0, time: lastPause };
  return {
    pause: () => {
      throwIfAborted(options.signal);
      if (performance.now() - lastPause < PAUSE_INTERVAL_MS) return undefined;
      return nextTurn().then(() => {
        lastPause = performance.now();
        throwIfAborted(options.signal);
      });
    },
    progress: (phase, fraction) => {
      const isMilestone = phase !== shown.phase || (fraction === 1 && shown.fraction < 1);
      if (!isMilestone && shown.time === lastPause) return;
      shown = { phase, fraction, time: lastPause };
      options.onProgress?.({ phase, fraction });
    },
    warn: (code, path, reason, missing) => options.onWarning?.({ ...warningAbout(path, code, reason), missing }),
    record: () => {},
  };
}

async function treeOf(entries: Entries, run: Run, signal: AbortSignal | undefined): Promise<Tree> {
  const offers: Partial<Iterable<EntryToPack> & AsyncIterable<EntryToPack>> =
    typeof entries === "object" ? entries : {};
  const steps = offers?.[Symbol.asyncIterator]?.() ?? offers?.[Symbol.iterator]?.();
  if (!steps) throw invalidArgument("the entries must be a list, or another iterable, of objects with a path");
  if (Array.isArray(entries)) for (const entry of entries) holdErrorOf(entry?.data);
  const tree = new MemoryTree();
  run.progress("reading", 0);
  for await (const given of untilAborted<EntryToPack>(steps, signal)) {
    const entry = indexEntryOf(given);
    await tree.add(entry, entry.type === "file" ? () => readEntryData(entry.path, given.data, signal) : undefined);
    await run.pause();
  }
  return tree.finish();
}

function indexEntryOf(given: EntryToPack): IndexEntry {
  if (typeof given?.path !== "string") throw invalidArgument("each entry must be an object whose path is a string");
  const { path, data, target, type = target === undefined ? "file" : "symlink" } = given;
  const { mode = USUAL_MODES[type], modified = new Date(0) } = given;
  const check = (isMet: boolean, reason: string): void => {
    if (!isMet) throw invalidArgument(reason, path);
  };
  check(Object.hasOwn(USUAL_MODES, type), 'its type must be "file", "directory" or "symlink"');
  check(type === "file" || data === undefined, "only a file has data; leave that out");
  check(
    type === "symlink" ? typeof target === "string" : target === undefined,
    "a symlink, and nothing else, needs a string as its target",
  );
  check(
    Number.isInteger(mode) && mode >= 0 && mode <= MAX_MODE,
    "its mode must be permission bits alone, from 0 to 0o7777",
  );
  check(Number.isFinite(modified?.getTime?.()), "its time must be a valid Date");
  return { path, type, mode, modified: 1000 * modified.getTime(), target };
}
