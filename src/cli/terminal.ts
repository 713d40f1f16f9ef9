// The standard streams, by descriptor: `process.stdout` would load the network stack at each start.

import { fstatSync, readFileSync } from "node:fs";
import { bytesToText, textToBytes } from "../core/text";
import { Disk, errnoOf } from "../files/disk";
import { errorAbout } from "../files/io-errors";

export const STDOUT = 1;
export const STDERR = 2;
const BUFFERED_CHARACTERS = 1 << 15;

const disk = new Disk();
let unwritten = "";

export async function isTerminal(fd: number): Promise<boolean> {
  try {
    return fstatSync(fd).isCharacterDevice() && (await import("node:tty")).isatty(fd);
  } catch {
    return false;
  }
}

/** No temporary file exists while this is in use, so a closed pipe can simply end the process. */
export function writeOut(bytes: Uint8Array): void {
  try {
    disk.writeAll(STDOUT, bytes);
  } catch (error) {
    if (errnoOf(error) === "EPIPE" || errnoOf(error) === "ECONNRESET") process.exit();
    throw errorAbout("standard output", error);
  }
}

export function print(line: string): void {
  unwritten += `${line}\n`;
  if (unwritten.length >= BUFFERED_CHARACTERS) flushPrinted();
}

export function flushPrinted(): void {
  const text = unwritten;
  unwritten = "";
  writeOut(textToBytes(text));
}

export function writeError(text: string): void {
  try {
    disk.writeAll(STDERR, Buffer.from(text));
  } catch {
    // With nowhere to say so, the work still goes on.
  }
}

/** Node replaces bytes that are not UTF-8 in its arguments; Linux still has the real ones. */
export function commandArguments(): string[] {
  const given = process.argv.slice(2);
  if (!given.some((argument) => argument.includes("\ufffd"))) return given;
  try {
    return bytesToText(readFileSync("/proc/self/cmdline"))
      .split("\0")
      .slice(-given.length - 1, -1);
  } catch {
    return given;
  }
}
