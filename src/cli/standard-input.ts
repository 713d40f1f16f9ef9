import { createReadStream, fstatSync } from "node:fs";
import { invalidArgument } from "../core/errors";
import { IS_WINDOWS } from "../files/windows";

const STDIN = 0;

/** For a folder or a block device, `process.stdin` is an empty stream that says nothing of why. */
export function openStandardInput(): AsyncIterable<Uint8Array> {
  if (IS_WINDOWS) return process.stdin;
  const stats = fstatSync(STDIN);
  if (stats.isDirectory()) throw invalidArgument("is a folder; name it as a path, with -R", "standard input");
  return stats.isBlockDevice() ? createReadStream("", { fd: STDIN, autoClose: false }) : process.stdin;
}
