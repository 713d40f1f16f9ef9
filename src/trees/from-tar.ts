// Lists a tar for packing, and puts the bytes of its files in a spool. A tar is untrusted: a member that could
// not be unpacked again fails by name, and the rest are taken.

import { isPathTooLong, isTargetUnfit } from "../archive/write/names";
import { ArchiverError, invalidArgument } from "../core/errors";
import { quoted } from "../core/text";
import type { Job } from "../engine/job";
import { errorAbout } from "../files/io-errors";
import type { SharedPrivacy } from "../files/permissions";
import { StreamSource } from "../files/source";
import type { Spool } from "../files/spool";
import { paddingAfter } from "../format/tar/blocks";
import { type TarHeader, TarHeaderReader } from "../format/tar/header-reader";
import { TarInput } from "../format/tar/input";
import { readFileMap } from "../format/tar/sparse";
import { type DiskItem, PlacedItem } from "./disk-item";
import { leftOut, TarTree } from "./tar-tree";

const SOURCE_NAME = "standard input";
const ZEROS_BYTES = 1 << 20;

type Contents = Pick<DiskItem, "spooled" | "size">;

/** Reads the job's `input` to its end. The spool stays the caller's, to discard. */
export async function scanTar(job: Job, spool: Spool, privacy: SharedPrivacy): Promise<DiskItem[]> {
  const { input, signal, gitignore } = job.options;
  if (input === undefined) throw invalidArgument("there is no input to read a tar from");
  if (gitignore) throw invalidArgument("--gitignore needs a folder, not a tar; use --exclude or --exclude-from");
  // What comes out of a pipe may be anyone's secret.
  privacy.addFile({ mode: 0o600, gid: process.getegid?.() ?? 0 });
  job.progress("reading", 0);
  const source = new StreamSource(input, signal);
  const tarInput = new TarInput(async () => {
    await job.pause();
    const { bytes, isLast } = await source.read();
    return isLast ? undefined : bytes;
  });
  try {
    return await new TarScan(job, spool, tarInput).run();
  } catch (error) {
    throw errorAbout(SOURCE_NAME, error);
  } finally {
    source.close();
  }
}

/** Without empty and "." parts, and so without a leading slash. */
function relativePath(name: string): string {
  return name
    .split("/")
    .filter((part) => part !== "" && part !== ".")
    .join("/");
}

function faultOfPath(path: string, { kind }: TarHeader): ArchiverError | undefined {
  if (path.split("/").includes("..")) return leftOut("UNSAFE_PATH", "its path could lead outside the destination");
  if (path === "" && kind !== "directory") return leftOut("UNSAFE_PATH", "it has no name");
  if (isPathTooLong(path)) return leftOut("LIMIT_EXCEEDED", "its name is too long to be unpacked");
  return undefined;
}

class TarScan {
  readonly #job: Job;
  readonly #spool: Spool;
  readonly #input: TarInput;
  readonly #tree: TarTree;
  #zeros: Buffer | undefined;
  #hasSeenAbsolutePath = false;
  #inodeCount = 0;

  constructor(job: Job, spool: Spool, input: TarInput) {
    this.#job = job;
    this.#spool = spool;
    this.#input = input;
    this.#tree = new TarTree(job);
  }

  async run(): Promise<DiskItem[]> {
    const headers = new TarHeaderReader(await import("tar-stream"), this.#input);
    for (let header = await headers.next(); header; header = await headers.next()) {
      await this.#add(header);
      await this.#input.copy(paddingAfter(header.size));
      await this.#job.pause();
    }
    if (!(await this.#input.drain())) {
      const reason = "has more after the end of the tar, which is left out; join tars with `tar -A`, not with cat";
      this.#job.fail(SOURCE_NAME, new ArchiverError("DAMAGED", reason));
    }
    return this.#tree.items();
  }

  async #add(header: TarHeader): Promise<void> {
    const { name, kind } = header;
    // Even a file that is not chosen is spooled, as a hard link to it may be.
    const contents = kind === "file" ? await this.#spoolFile(header) : undefined;
    if (kind !== "file") await this.#input.copy(header.size);
    if (kind === "label") return;
    const path = relativePath(name);
    if (name.startsWith("/") && !this.#hasSeenAbsolutePath) {
      this.#hasSeenAbsolutePath = true;
      this.#job.warn("TAR_LIMIT", name, "is stored without its leading /, and so is any other absolute path");
    }
    const fault = faultOfPath(path, header);
    if (fault) this.#job.fail(name || ".", fault);
    else this.#tree.set(path, this.#memberOf(path, header, contents));
  }

  #memberOf(path: string, header: TarHeader, contents: Contents | undefined): DiskItem | "special" | ArchiverError {
    const { kind, mode, modified, owner, linkName } = header;
    if (kind === "special") return "special";
    if (kind === "hardlink") return this.#otherName(path, header);
    if (kind === "label" || kind === "unknown")
      return leftOut("UNKNOWN_FORMAT", `its type in the tar, ${quoted(header.flag)}, is not supported`);
    if (kind === "file" && !contents) return leftOut("DAMAGED", "the map of its holes cannot be read");
    const location = { path: path || ".", spooled: contents?.spooled };
    const item = new PlacedItem(this.#job.disk, location, { path, type: kind, mode, modified, owner }, contents?.size);
    if (kind !== "symlink") return item;
    if (isTargetUnfit(linkName)) return leftOut("LIMIT_EXCEEDED", "it is a link whose target is empty or too long");
    item.entry.target = linkName;
    return item;
  }

  /** It names the file as that is now, whatever may replace it later. */
  #otherName(path: string, { linkName, size }: TarHeader): DiskItem | "special" | ArchiverError {
    const original = this.#tree.get(relativePath(linkName));
    if (original === "special") return original;
    if (size > 0) return leftOut("UNKNOWN_FORMAT", "it is a hard link with data of its own");
    if (original === undefined || original instanceof ArchiverError || original.entry.type === "directory")
      return leftOut("NOT_FOUND", `it is a hard link to ${quoted(linkName)}, which is no earlier file in the tar`);
    const { spooled, entry } = original;
    if (spooled) original.inode ??= `tar:${this.#inodeCount++}`;
    const item = new PlacedItem(this.#job.disk, { path, spooled }, { ...entry, path }, original.size);
    return Object.assign(item, { inode: original.inode });
  }

  /** Undefined for a sparse file that cannot be put together. */
  async #spoolFile(header: TarHeader): Promise<Contents | undefined> {
    const { size, stretches, dataBytes } = await readFileMap(this.#input, header);
    if (stretches === undefined) {
      await this.#input.copy(dataBytes);
      return undefined;
    }
    let end = 0;
    for (const { offset, length } of stretches) {
      await this.#spoolZeros(offset - end);
      await this.#input.copy(length, (piece) => this.#spool.write(piece));
      end = offset + length;
    }
    await this.#spoolZeros(size - end);
    return { size, spooled: this.#spool.endFile(header.name).spooled };
  }

  async #spoolZeros(count: number): Promise<void> {
    for (let left = count; left > 0; left -= ZEROS_BYTES) {
      this.#zeros ??= Buffer.alloc(ZEROS_BYTES);
      this.#spool.write(this.#zeros.subarray(0, Math.min(left, ZEROS_BYTES)));
      await this.#job.pause();
    }
  }
}
