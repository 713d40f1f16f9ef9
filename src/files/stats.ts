// What a file system says of a file, read exactly: as plain numbers, an inode number above 2^53
// becomes its neighbour's, and a time just before a whole second becomes that second.

import type { BigIntStats, Dirent, Stats as RoundedStats } from "node:fs";
import { modeFromWindows } from "../core/windows-modes";
import { IS_WINDOWS } from "./windows";

export type EntryKind = "file" | "directory" | "symlink" | "special";

/** It can be posted to a thread. */
export interface Stats {
  kind: EntryKind;
  dev: bigint;
  /** Zero where the file system does not number its files. */
  ino: bigint;
  nlink: number;
  size: number;
  /** Permission bits only. */
  mode: number;
  uid: number;
  gid: number;
  /** Microseconds since 1970, rounded down; whole seconds where a number cannot hold more. */
  modified: number;
  /** When its content, mode or links last changed, in nanoseconds since 1970. */
  changed: bigint;
}

/** What FUSE and Windows report for a file that has no number, or one too wide to report. */
const PLACEHOLDER_INODES = [0xffff_ffffn, -1n, 2n ** 64n - 1n];

export function kindOf(entry: Pick<Dirent, "isFile" | "isDirectory" | "isSymbolicLink">): EntryKind {
  if (entry.isFile()) return "file";
  return entry.isDirectory() ? "directory" : entry.isSymbolicLink() ? "symlink" : "special";
}

function inodeOf(ino: bigint | number): bigint {
  const exact = typeof ino === "bigint" ? ino : Number.isSafeInteger(ino) ? BigInt(ino) : 0n;
  return PLACEHOLDER_INODES.includes(exact) ? 0n : exact;
}

function microsecondsOf(nanoseconds: bigint): number {
  const floorOver = (divisor: bigint): number =>
    Number((nanoseconds < 0n ? nanoseconds - divisor + 1n : nanoseconds) / divisor);
  const microseconds = floorOver(1000n);
  return Number.isSafeInteger(microseconds) ? microseconds : floorOver(1_000_000_000n) * 1e6;
}

/** A file system that stands in for Node's may give plain numbers all the same. */
export function exactStats(given: BigIntStats | RoundedStats): Stats {
  const kind = kindOf(given);
  const mode = Number(given.mode) & 0o7777;
  const { mtimeNs, ctimeNs } = given as Partial<BigIntStats>;
  return {
    kind,
    // Of a volume's serial number, some calls give 64 bits and others the low 32.
    dev: IS_WINDOWS ? BigInt.asUintN(32, BigInt(given.dev)) : BigInt(given.dev),
    ino: inodeOf(given.ino),
    nlink: Number(given.nlink),
    size: Number(given.size),
    mode: IS_WINDOWS ? modeFromWindows(mode, kind === "directory") : mode,
    uid: Number(given.uid),
    gid: Number(given.gid),
    modified: mtimeNs === undefined ? Math.floor(Number(given.mtimeMs) * 1000) : microsecondsOf(mtimeNs),
    changed: ctimeNs ?? BigInt(Math.floor(Number(given.ctimeMs) * 1e6)),
  };
}
