// Writes an archive's files into folders that are prepared, under the rules for what exists.

import type { ArchiverError } from "../core/errors";
import type { OutputRules } from "../engine/tasks/instructions";
import { childPath, type Disk } from "../files/disk";
import { about, otherContentAt, outputAppeared, outputExists, writtenByThisRun } from "../files/io-errors";
import { OutputFile } from "../files/output";
import type { OutputNames } from "../files/output-names";
import { type Attributes, modeToCreate } from "../files/permissions";
import { checkReplaceable } from "../files/replacing";
import { FileSource } from "../files/source";
import type { Stats } from "../files/stats";
import type { Owner } from "../format/hcza/entry";
import { ComparingSink } from "./comparing-sink";
import type { OpenSink, Sink } from "./target";

export type Written = "done" | "up-to-date";

/** It can be posted to a thread. The lists are by file. */
export interface FolderOrder {
  kind: "folder";
  root: string;
  /** Where the folder is being built, if it is. No file there needs a temporary name. */
  stage: string | undefined;
  rules: OutputRules;
  paths: string[];
  modes: Int32Array;
  times: Float64Array;
  /** Of those that are to get another than the process's own. */
  owners: Map<number, Owner>;
  /** 1 if nothing had its name a moment ago. What has it now is not replaced, even by force. */
  isNew: Uint8Array;
}

/** For the files whose turn has come. */
export interface Rivalry {
  outputNames: OutputNames;
  /** By file: how many earlier outputs of the job may have the same name. */
  rivalCounts: Map<number, number>;
}

const WRITES_NOTHING: Sink<Written> = { write: () => {}, end: () => "done" };

export function fileSinks(disk: Disk, order: FolderOrder, rivalry?: Rivalry): OpenSink<Written> {
  const { root, stage, rules, paths, modes, times, owners, isNew } = order;
  return (file, { size }) => {
    const path = childPath(root, paths[file]);
    const attributes: Attributes = { mode: modes[file], modified: times[file] };
    if (owners.has(file)) Object.assign(attributes, owners.get(file), { needsOwner: true });
    if (stage !== undefined) return new FileSink(disk, path, attributes, rules, false, childPath(stage, paths[file]));
    const rivalCount = rivalry?.rivalCounts.get(file);
    const existing = isNew[file] && !rivalCount ? undefined : about(path, () => disk.lstat(path));
    const earlier = existing && rivalCount ? rivalry?.outputNames.earlierOutputAt(path, rivalCount) : undefined;
    if (existing && earlier !== undefined) {
      // That is no fault if two archives hold the same file.
      if (earlier !== path || existing.kind !== "file") throw writtenByThisRun(path, earlier);
      return keeping(disk, path, size, () => writtenByThisRun(path, earlier));
    }
    if (existing) checkReplaceable(disk, { path, stats: existing }, rules.inUse);
    if (!existing || rules.force)
      return rules.dryRun ? WRITES_NOTHING : new FileSink(disk, path, attributes, rules, existing !== undefined);
    if (existing.kind === "symlink") throw outputExists(path, "as a symbolic link");
    return keeping(disk, path, size, () => otherContent(path, existing, attributes));
  };
}

function otherContent(path: string, existing: Stats, { modified = 0 }: Attributes): ArchiverError {
  return otherContentAt(path, existing.modified > modified, "its copy in the archive", "--pack --update");
}

/** For a file that stays, and is up to date if it has the same bytes. */
function keeping(disk: Disk, path: string, size: number, objection: () => ArchiverError): Sink<Written> {
  const file = about(path, () => FileSource.open(disk, path));
  return new ComparingSink(file, size, (isSame) => {
    if (isSame) return "up-to-date";
    throw objection();
  });
}

class FileSink implements Sink<Written> {
  readonly #disk: Disk;
  readonly #output: OutputFile;
  readonly #attributes: Attributes;
  readonly #force: boolean;
  readonly #replaces: boolean;
  readonly #isStaged: boolean;

  constructor(
    disk: Disk,
    path: string,
    attributes: Attributes,
    rules: OutputRules,
    replaces: boolean,
    stagedPath?: string,
  ) {
    this.#disk = disk;
    this.#attributes = attributes;
    this.#force = rules.force;
    this.#replaces = replaces;
    this.#isStaged = stagedPath !== undefined;
    this.#output = new OutputFile(disk, path, modeToCreate(attributes, rules.umask), stagedPath);
  }

  write(piece: Uint8Array): void {
    this.#output.writeSparsely(piece);
  }

  end(): Written {
    const output = this.#output;
    output.endHoles();
    if (this.#isStaged) output.finishInStage(this.#attributes);
    else if (!output.tryPublish(this.#attributes, this.#replaces)) return this.#meetNewcomer();
    return "done";
  }

  /** What took the name is most likely another run's output, with the same content. Force does not reach it. */
  #meetNewcomer(): Written {
    const { path, temporary } = this.#output;
    const newcomer = about(path, () => this.#disk.lstat(path));
    if (newcomer?.kind === "file" && about(path, () => haveSameBytes(this.#disk, temporary, path))) return "up-to-date";
    if (!newcomer || this.#force) throw outputAppeared(path);
    checkReplaceable(this.#disk, { path, stats: newcomer }, []);
    throw newcomer.kind === "symlink" ? outputExists(path, "as a symbolic link") : outputExists(path);
  }

  close(): boolean {
    return this.#output.discard();
  }
}

function haveSameBytes(disk: Disk, path: string, otherPath: string): boolean {
  const file = FileSource.open(disk, path);
  let sink: ComparingSink<boolean> | undefined;
  try {
    sink = new ComparingSink(FileSource.open(disk, otherPath), file.length, (isSame) => isSame);
    for (const { bytes } of file.chunks()) sink.write(bytes);
    return sink.end();
  } finally {
    sink?.close();
    file.close();
  }
}
