// For trees whose names no file system has vouched for: a tar, and entries from memory.

import { ArchiverError } from "../../core/errors";
import { textToBytes } from "../../core/text";
import { type IndexEntry, MAX_ENTRIES, MAX_INDEX_BYTES } from "../../format/hcza/entry";

/** The limits of Linux, which no common system exceeds by much. */
const MOST_NAME_BYTES = 255;
const MOST_PATH_BYTES = 4095;

export function isPathTooLong(path: string): boolean {
  const isLonger = (text: string, most: number): boolean => textToBytes(text).length > most;
  return isLonger(path, MOST_PATH_BYTES) || path.split("/").some((name) => isLonger(name, MOST_NAME_BYTES));
}

export function isTargetUnfit(target: string): boolean {
  return target === "" || textToBytes(target).length > MOST_PATH_BYTES;
}

/** It is to get the time of the first thing in it, so that the same input gives the same archive. */
export function madeUpFolder(path: string, modified: number): IndexEntry {
  return { path, type: "directory", mode: 0o755, modified };
}

/** Of all paths, made-up ones too: a short input can imply very many. */
export class NameCount {
  #count = 0;
  #length = 0;

  add(path: string): void {
    this.#count++;
    this.#length += path.length;
    if (this.#count > MAX_ENTRIES || this.#length > MAX_INDEX_BYTES)
      throw new ArchiverError("LIMIT_EXCEEDED", "has more names than an archive holds; pack it in parts");
  }
}
