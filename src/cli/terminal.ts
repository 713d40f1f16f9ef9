// The standard streams, by descriptor: `process.stdout` would load the network stack at each start.

import { fstatSync, readFileSync } from "node:fs";
import { bytesToText, textToBytes } from "../core/text";
import { Disk, errnoOf } from "../files/disk";
import { errorAbout } from "../files/io-errors";

export const STDOUT = 1;
export const STDERR = 2;
const BUFFERED_CHARACTERS = 1 << 15;
/** On Windows, some versions of Node call a broken pipe EOF. */
const READER_GONE = ["EPIPE", "ECONNRESET", "EOF"];

const disk = new Disk();
const windowsConsoles = new Map<number, NodeJS.WriteStream>();
let unwritten = "";
let isFlushDue = false;
let flushFailure: unknown;

export async function isTerminal(fd: number): Promise<boolean> {
  try {
    return fstatSync(fd).isCharacterDevice() && (await import("node:tty")).isatty(fd);
  } catch {
    return false;
  }
}

/**
 * To be called before any output. A Windows console reads what is written to its descriptor in its own code
 * page, and may print escape sequences as text. Node's streams translate both, and write to a console at once.
 */
export async function openWindowsConsoles(): Promise<void> {
  if (process.platform !== "win32") return;
  if (await isTerminal(STDOUT)) windowsConsoles.set(STDOUT, process.stdout);
  if (await isTerminal(STDERR)) windowsConsoles.set(STDERR, process.stderr);
  // A window that is being closed refuses output, while the job still has its files to clear.
  for (const stream of windowsConsoles.values()) stream.on("error", () => {});
}

function write(fd: number, bytes: Uint8Array): void {
  const stream = windowsConsoles.get(fd);
  if (stream) stream.write(bytes);
  else disk.writeAll(fd, bytes);
}

/** No temporary file exists while this is in use, so a closed pipe can simply end the process. */
export function writeOut(bytes: Uint8Array): void {
  try {
    write(STDOUT, bytes);
  } catch (error) {
    if (READER_GONE.includes(errnoOf(error) ?? "")) process.exit();
    throw errorAbout("standard output", error);
  }
}

export function print(line: string): void {
  unwritten += `${line}\n`;
  if (unwritten.length >= BUFFERED_CHARACTERS) flushPrinted();
}

/** For lines that come bit by bit: they go out when the job next pauses or waits, and not only once there are many. */
export function printSoon(line: string): void {
  print(line);
  if (isFlushDue) return;
  isFlushDue = true;
  setImmediate(() => {
    isFlushDue = false;
    try {
      flushPrinted();
    } catch (error) {
      // Nothing could catch it here.
      flushFailure = error;
    }
  });
}

export function flushPrinted(): void {
  if (flushFailure) throw flushFailure;
  const text = unwritten;
  unwritten = "";
  writeOut(textToBytes(text));
}

export function writeError(text: string): void {
  try {
    write(STDERR, Buffer.from(text));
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
