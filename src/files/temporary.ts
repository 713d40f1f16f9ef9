// Temporary names say which process made them, so that a later run can clear those of a killed one
// and leave those of a live one. They are short, so they fit wherever the final name does.

import { readFileSync } from "node:fs";
import { hostname } from "node:os";
import { crc32 } from "node:zlib";
import { childPath, type Disk, errnoOf, native } from "./disk";
import type { Stats } from "./stats";

const TEMPORARY_NAME = /^\.archiver-([0-9a-f]{8})-(\d+)-[0-9a-z]+\.tmp$/;
/** A process on another machine cannot be asked whether it is alive. */
const FOREIGN_EXPIRY_MS = 24 * 60 * 60 * 1000;

const FAMILY_TAG_LENGTH = 5;

/** It starts as those of the thread that started it, and of the threads that it starts. */
let threadTag = randomTag(FAMILY_TAG_LENGTH + 5);
let machineTag: string | undefined;
let serial = 0;

function thisMachine(): string {
  machineTag ??= crc32(hostname()).toString(16).padStart(8, "0");
  return machineTag;
}

function randomTag(length: number): string {
  return Math.floor(Math.random() * 36 ** length)
    .toString(36)
    .padStart(length, "0");
}

/** All have one length, so that none starts another. */
export function newThreadTag(): string {
  return threadTag.slice(0, FAMILY_TAG_LENGTH) + randomTag(threadTag.length - FAMILY_TAG_LENGTH);
}

/** A worker takes its tag from the thread that started it, which can then clear up after it. */
export function adoptThreadTag(tag: string): void {
  threadTag = tag;
}

function nameStart(tag: string): string {
  return `.archiver-${thisMachine()}-${process.pid}-${tag}`;
}

export function temporaryName(): string {
  return `${nameStart(threadTag)}${(serial++).toString(36)}.tmp`;
}

/** For threads that have ended. Never throws. */
export function clearLeftByThreads(disk: Disk, directory: string, tags: string[]): void {
  try {
    for (const { name } of disk.list(directory))
      if (tags.some((tag) => name.startsWith(nameStart(tag)))) disk.fs.unlinkSync(native(childPath(directory, name)));
  } catch {}
}

export function isTemporaryName(name: string): boolean {
  return name.startsWith(".archiver-") && TEMPORARY_NAME.test(name);
}

export function isRunning(pid: number): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    return errnoOf(error) === "EPERM";
  }
  try {
    // A killed process still answers until its parent has collected it.
    return !/\) Z [^)]*$/.test(readFileSync(`/proc/${pid}/stat`, "latin1"));
  } catch {
    return true;
  }
}

/** The id of the process that made this name, if that was on this machine. */
export function localMakerOf(name: string): number | undefined {
  const [, machine, pid] = TEMPORARY_NAME.exec(name) ?? [];
  return machine === thisMachine() ? Number(pid) : undefined;
}

/** A file, or a staged folder with all in it. Another user's folder is left alone, as they could swap links into it. */
export function removeTemporary(disk: Disk, path: string): void {
  const stats = disk.lstat(path);
  if (stats?.kind !== "directory") disk.fs.unlinkSync(native(path));
  else if (mayEmpty(disk, stats)) removeTree(disk, path);
}

function mayEmpty(disk: Disk, { uid }: Stats): boolean {
  return !disk.isReal || uid === (process.geteuid?.() ?? uid);
}

function removeTree(disk: Disk, folder: string): void {
  for (const { name, kind } of disk.list(folder)) {
    if (kind === "directory") removeTree(disk, childPath(folder, name));
    else disk.fs.unlinkSync(native(childPath(folder, name)));
  }
  disk.removeFolder(folder);
}

/** Never throws: what cannot be cleared now harms nothing. */
export function removeIfAbandoned(disk: Disk, directory: string, name: string): void {
  const pid = localMakerOf(name);
  const path = childPath(directory, name);
  // Its age would not tell, as the file system's clock may lag.
  if (name.startsWith(nameStart(threadTag.slice(0, FAMILY_TAG_LENGTH)))) return;
  try {
    const age = Date.now() - Number(disk.lstat(path)?.changed ?? 0) / 1e6;
    // In a container, an earlier run may have had this very process id.
    const isGone = (maker: number): boolean =>
      maker === process.pid ? age > process.uptime() * 1000 : !isRunning(maker);
    if (!(pid === undefined ? age > FOREIGN_EXPIRY_MS : isGone(pid))) return;
    const stats = disk.lstat(path);
    if (stats?.kind !== "directory" || !mayEmpty(disk, stats)) return void removeTemporary(disk, path);
    // Its maker may be alive after all, and must not give a half-emptied folder its final name.
    const taken = childPath(directory, temporaryName());
    disk.fs.renameSync(native(path), native(taken));
    removeTemporary(disk, taken);
  } catch {}
}

export function clearAbandoned(disk: Disk, directory: string): void {
  try {
    for (const { name } of disk.list(directory)) if (isTemporaryName(name)) removeIfAbandoned(disk, directory, name);
  } catch {}
}
