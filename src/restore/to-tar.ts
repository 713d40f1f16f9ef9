// Writes an archive's members as a tar. One that fails before any of it is written is left out. After that, it can only
// be cut short, which whatever reads the tar then reports.

import { checkMemberPath, inWalkOrder } from "../archive/read/member-paths";
import { ArchiverError, isDamage } from "../core/errors";
import { inFixedBuffer } from "../core/room";
import { printable } from "../core/text";
import type { Write } from "../engine/types";
import { parentOf } from "../files/disk";
import type { Content } from "../format/hcza/entry";
import { type ArchiveIndex, NO_CONTENT } from "../format/hcza/index-reader";
import { paddingAfter, type TarLibrary } from "../format/tar/blocks";
import { encodeTarHeader, TAR_END, type TarMember } from "../format/tar/header-writer";
import { restoreFiles } from "./planner";
import { MemberResults } from "./results";
import { firstNames, selectEntries, type Unpacking } from "./unpack";

const TAR_TYPES = { file: "file", hardlink: "file", directory: "directory", symlink: "symlink" } as const;

export async function writeTar(unpacking: Unpacking, write: Write): Promise<void> {
  const numbers = safeEntries(unpacking, selectEntries(unpacking));
  await new TarWriter(unpacking, await import("tar-stream"), write, numbers).run();
}

/** With the folders that lead to them. Tar gives a folder its mode and time when it leaves it, hence the order. */
function safeEntries({ job, archive }: Unpacking, selected: number[]): number[] {
  const { index } = archive;
  const paths = new Set<string>();
  const soundFolders = new Set<string>();
  for (const number of selected) {
    const { path: own, type, target } = index.outline(number);
    try {
      checkMemberPath(index, number, soundFolders);
      if (type === "symlink" && target === "")
        throw new ArchiverError("DAMAGED", "is a link to nothing, which a tar cannot hold");
      for (let path = own; !paths.has(path); path = parentOf(path)) paths.add(path);
    } catch (error) {
      new MemberResults(job, archive).fail(own, error, { type });
    }
  }
  const top = index.numberOf("");
  if (top !== undefined && index.typeOf(top) === "directory") paths.add("");
  else paths.delete("");
  return inWalkOrder(paths).flatMap((path) => index.numberOf(path) ?? []);
}

/** As in unpacking, set-id bits are dropped: an archive is not trusted to say whose rights a program gets. */
function memberOf(index: ArchiveIndex, number: number): TarMember {
  const { path, type, mode, modified, target, size } = index.outline(number);
  const isFolder = type === "directory";
  return {
    ...{ modified, linkName: type === "symlink" ? target : undefined, type: TAR_TYPES[type], size },
    owner: index.ownerOf(number),
    name: isFolder ? `${path || "."}/` : path,
    mode: mode & (isFolder ? 0o1777 : 0o777),
  };
}

class TarWriter {
  readonly #unpacking: Unpacking;
  readonly #index: ArchiveIndex;
  readonly #results: MemberResults;
  readonly #library: TarLibrary;
  readonly #write: Write;
  readonly #numbers: number[];
  readonly #firstNameOf: (number: number) => number;
  readonly #failures = new Map<number, unknown>();
  /** The place of the entry that is being written. */
  #turn = 0;
  #hasHeader = false;
  /** The last byte so far of the file in hand. Until its last check has passed, a file is never whole in the tar. */
  #heldByte: Uint8Array = new Uint8Array(0);

  constructor(unpacking: Unpacking, library: TarLibrary, write: Write, numbers: number[]) {
    this.#unpacking = unpacking;
    this.#index = unpacking.archive.index;
    this.#results = new MemberResults(unpacking.job, unpacking.archive);
    this.#library = library;
    this.#write = write;
    this.#numbers = numbers;
    this.#firstNameOf = firstNames(this.#index, numbers);
  }

  async run(): Promise<void> {
    const files = this.#numbers.filter((number) => this.#hasData(number));
    const sink = { write: (piece: Uint8Array) => this.#writeData(piece), end: () => true };
    await this.#unpacking.archive.loadLonePart();
    await this.#writeUpToNextFile();
    await restoreFiles(this.#unpacking, files.length, (file) => this.#index.contentOf(files[file]), {
      phase: "unpacking",
      open: () => sink,
      onResult: (file, content, _, seconds) => this.#endFile(files[file], content, seconds),
      onFailure: (file, error) => this.#giveUpFile(files[file], error),
    });
    await this.#write(TAR_END);
  }

  #hasData(number: number): boolean {
    return this.#index.contentNumbers[number] !== NO_CONTENT && this.#firstNameOf(number) === number;
  }

  async #writeHeader(member: TarMember): Promise<void> {
    await this.#write(await encodeTarHeader(this.#library, member));
  }

  async #beginFile(): Promise<void> {
    if (this.#hasHeader) return;
    this.#hasHeader = true;
    await this.#writeHeader(memberOf(this.#index, this.#numbers[this.#turn]));
  }

  async #writeData(piece: Uint8Array): Promise<void> {
    if (piece.length === 0) return;
    await this.#beginFile();
    if (this.#heldByte.length > 0) await this.#write(this.#heldByte);
    this.#heldByte = Uint8Array.of(piece[piece.length - 1]);
    if (piece.length > 1) await this.#write(inFixedBuffer(piece.subarray(0, -1)));
  }

  async #endFile(number: number, content: Content, seconds: number): Promise<void> {
    this.#unpacking.job.record({ ...this.#results.of(this.#index.paths[number], content, seconds), type: "file" });
    await this.#beginFile();
    const tail = Buffer.concat([this.#heldByte, TAR_END.subarray(0, paddingAfter(content.size))]);
    if (tail.length > 0) await this.#write(tail);
    await this.#passFile();
  }

  async #giveUpFile(number: number, error: unknown): Promise<void> {
    const path = this.#index.paths[number];
    if (this.#hasHeader && !isDamage(error)) throw error;
    this.#results.fail(path, error, { type: "file" });
    if (this.#hasHeader)
      throw new ArchiverError(
        "DAMAGED",
        `its tar is cut short in ${printable(path)}; leave that out with --exclude to get the rest`,
      );
    this.#failures.set(number, error);
    await this.#passFile();
  }

  #passFile(): Promise<void> {
    this.#hasHeader = false;
    this.#heldByte = new Uint8Array(0);
    this.#turn++;
    return this.#writeUpToNextFile();
  }

  /** Folders and links. */
  async #writeUpToNextFile(): Promise<void> {
    const { job, archive } = this.#unpacking;
    const index = this.#index;
    for (; this.#turn < this.#numbers.length; this.#turn++) {
      const number = this.#numbers[this.#turn];
      if (this.#hasData(number)) return;
      const [path, type, first] = [index.paths[number], index.typeOf(number), this.#firstNameOf(number)];
      const link = first === number ? {} : ({ type: "link", linkName: index.paths[first], size: 0 } as const);
      if (this.#failures.has(first)) this.#results.fail(path, this.#failures.get(first), { type });
      else {
        await this.#writeHeader({ ...memberOf(index, number), ...link });
        if (path !== "") job.record({ path, status: "done", archive: archive.path, type });
      }
      await job.pause();
    }
  }
}
