// Writes an archive's members as a tar. One that fails before any of it is written is left out. After that, it can only
// be cut short, which whatever reads the tar then reports.

import { checkMemberPath, inWalkOrder } from "../archive/read/member-paths";
import { ArchiverError } from "../core/errors";
import { printable } from "../core/text";
import { resultOf } from "../engine/results";
import type { RestoreInstructions } from "../engine/tasks/instructions";
import type { Outcome } from "../engine/tasks/outcome";
import type { Task } from "../engine/tasks/task";
import type { Write } from "../engine/types";
import { parentOf } from "../files/disk";
import { errorAbout } from "../files/io-errors";
import { type FileEntry, type IndexEntry, isFileEntry } from "../format/hcza/entry";
import { paddingAfter, type TarLibrary } from "../format/tar/blocks";
import { encodeTarHeader, TAR_END, type TarMember } from "../format/tar/header-writer";
import { restoreFile } from "../loose/restore-file";
import { firstNames, selectEntries, type Unpacking } from "./unpack";

const TAR_TYPES = { file: "file", hardlink: "file", directory: "directory", symlink: "symlink" } as const;

export async function writeTar(unpacking: Unpacking, write: Write): Promise<void> {
  const entries = safeEntries(unpacking, selectEntries(unpacking));
  await new TarWriter(unpacking, await import("tar-stream"), write, entries).run();
}

/** With the folders that lead to them. Tar gives a folder its mode and time when it leaves it, hence the order. */
function safeEntries({ job, archive }: Unpacking, selected: IndexEntry[]): IndexEntry[] {
  const { entriesByPath } = archive;
  const paths = new Set<string>();
  for (const entry of selected) {
    try {
      checkMemberPath(entry, entriesByPath);
      if (entry.target === "") throw new ArchiverError("DAMAGED", "is a link to nothing, which a tar cannot hold");
      for (let path = entry.path; !paths.has(path); path = parentOf(path)) paths.add(path);
    } catch (error) {
      job.fail(entry.path, errorAbout(`${archive.path}/${entry.path}`, error), {
        archive: archive.path,
        type: entry.type,
      });
    }
  }
  if (entriesByPath.get("")?.type === "directory") paths.add("");
  else paths.delete("");
  return inWalkOrder(paths).flatMap((path) => entriesByPath.get(path) ?? []);
}

/** As in unpacking, set-id bits are dropped: the tar has no owners, so they would be root's. */
function memberOf({ path, type, mode, modified, target, content }: IndexEntry): TarMember {
  const isFolder = type === "directory";
  return {
    ...{ modified, linkName: target, type: TAR_TYPES[type], size: content?.size ?? 0 },
    name: isFolder ? `${path || "."}/` : path,
    mode: mode & (isFolder ? 0o1777 : 0o777),
  };
}

class TarWriter {
  readonly #unpacking: Unpacking;
  readonly #library: TarLibrary;
  readonly #write: Write;
  readonly #entries: IndexEntry[];
  readonly #firstNameOf: (entry: IndexEntry) => IndexEntry;
  readonly #failures = new Map<IndexEntry, ArchiverError>();
  /** The number of the entry that is being written. */
  #turn = 0;
  #hasHeader = false;
  /** The last byte so far of the file in hand. Until its last check has passed, a file is never whole in the tar. */
  #heldByte: Uint8Array = new Uint8Array(0);

  constructor(unpacking: Unpacking, library: TarLibrary, write: Write, entries: IndexEntry[]) {
    this.#unpacking = unpacking;
    this.#library = library;
    this.#write = write;
    this.#entries = entries;
    this.#firstNameOf = firstNames(entries);
  }

  async run(): Promise<void> {
    const { scheduler, archive, instructions } = this.#unpacking;
    const codebooks = await archive.codebooks();
    await this.#writeUpToNextFile();
    await scheduler.run<RestoreInstructions>({
      phase: "unpacking",
      tasks: this.#entries.filter((entry) => this.#hasData(entry)).map((entry) => archive.taskFor(entry)),
      instructions: { ...instructions, removesSources: false },
      handle: restoreFile,
      codebooks,
      archive: archive.contents,
      write: (piece) => this.#writeData(piece),
      onOutcome: (task, outcome) => this.#endFile(task, outcome),
    });
    await this.#write(TAR_END);
  }

  #hasData(entry: IndexEntry): entry is FileEntry {
    return isFileEntry(entry) && this.#firstNameOf(entry) === entry;
  }

  async #writeHeader(member: TarMember): Promise<void> {
    await this.#write(await encodeTarHeader(this.#library, member));
  }

  async #beginFile(): Promise<void> {
    if (this.#hasHeader) return;
    this.#hasHeader = true;
    await this.#writeHeader(memberOf(this.#entries[this.#turn]));
  }

  async #writeData(piece: Uint8Array): Promise<void> {
    if (piece.length === 0) return;
    await this.#beginFile();
    if (this.#heldByte.length > 0) await this.#write(this.#heldByte);
    this.#heldByte = Uint8Array.of(piece[piece.length - 1]);
    if (piece.length > 1) await this.#write(piece.subarray(0, -1));
    await this.#unpacking.job.pause();
  }

  async #endFile(task: Task, outcome: Outcome<RestoreInstructions>): Promise<void> {
    const { job } = this.#unpacking;
    const entry = this.#entries[this.#turn] as FileEntry;
    const result = resultOf(job, task, outcome);
    const { error } = result;
    if (error && error.code !== "DAMAGED" && this.#hasHeader) throw error;
    job.record(Object.assign(result, { type: "file" } as const));
    if (error && this.#hasHeader) {
      const reason = `its tar is cut short in ${printable(entry.path)}; leave that out with --exclude to get the rest`;
      throw new ArchiverError("DAMAGED", reason);
    }
    if (error) this.#failures.set(entry, error);
    else {
      await this.#beginFile();
      const tail = Buffer.concat([this.#heldByte, TAR_END.subarray(0, paddingAfter(entry.content.size))]);
      if (tail.length > 0) await this.#write(tail);
    }
    this.#hasHeader = false;
    this.#heldByte = new Uint8Array(0);
    this.#turn++;
    await this.#writeUpToNextFile();
  }

  /** Folders and links. */
  async #writeUpToNextFile(): Promise<void> {
    const { job, archive } = this.#unpacking;
    for (; this.#turn < this.#entries.length; this.#turn++) {
      const entry: IndexEntry = this.#entries[this.#turn];
      const { path, type } = entry;
      const first = this.#firstNameOf(entry);
      const link = first === entry ? {} : ({ type: "link", linkName: first.path, size: 0 } as const);
      const member = { ...memberOf(entry), ...link };
      if (this.#hasData(entry)) return;
      const failure = this.#failures.get(first);
      const fields = { archive: archive.path, type };
      if (failure)
        job.fail(path, new ArchiverError(failure.code, failure.reason, { path: `${archive.path}/${path}` }), fields);
      else await this.#writeHeader(member);
      if (!failure && path !== "") job.record({ path, status: "done", ...fields });
      await job.pause();
    }
  }
}
