// Runs a bundle of the command from compiled code. Node's own cache holds only a file's top level, so every process
// and thread would parse and compile again each function that it calls. This one holds them all, and lies in Node's
// folder, so the same settings move it or turn it off. Whatever goes wrong with it costs only time.

import { closeSync, fstatSync, openSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import nodeModule from "node:module";
import { dirname, join } from "node:path";
import { Script } from "node:vm";
import { crc32 } from "node:zlib";

/** V8 trusts compiled code, so a file starts with a checksum of the rest. */
const CHECKSUM_BYTES = 4;

interface Bundle {
  path: string;
  source: string;
  /** Named by the source's checksum, as V8 compares only its length. */
  cachePath: string;
}

/** Undefined before Node 22.8, where it is turned off, and where it cannot be made. */
function cacheFolder(): string | undefined {
  const { enableCompileCache, getCompileCacheDir } = nodeModule as {
    enableCompileCache?: () => unknown;
    getCompileCacheDir?: () => string | undefined;
  };
  enableCompileCache?.();
  return getCompileCacheDir?.();
}

function readBundle(path: string, folder: string): Bundle {
  const bytes = readFileSync(path);
  const source = `(function (require, module, __dirname) {${bytes}\n})`;
  return { path, source, cachePath: join(folder, `archiver-${bytes.length}-${crc32(bytes)}`) };
}

/** The folder may lie where anyone can write, so only the user's own file counts. */
function readCompiled({ cachePath }: Bundle): Buffer | undefined {
  let fd: number | undefined;
  try {
    fd = openSync(cachePath, "r");
    if (process.geteuid && fstatSync(fd).uid !== process.geteuid()) return undefined;
    const file = readFileSync(fd);
    const compiled = file.subarray(CHECKSUM_BYTES);
    return file.readUInt32LE(0) === crc32(compiled) ? compiled : undefined;
  } catch {
    return undefined;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** V8's flags hold for the whole process, so no other thread may be running. */
function compileEveryFunction({ path, source }: Bundle): Buffer {
  const { setFlagsFromString } = require("node:v8") as typeof import("node:v8");
  let script: Script;
  setFlagsFromString("--no-lazy");
  try {
    script = new Script(source, { filename: path });
  } finally {
    setFlagsFromString("--lazy");
  }
  // Only now, as the result is good under the flags of this moment.
  return script.createCachedData();
}

/** The file is made first, so that nothing is compiled for a folder that cannot be written. */
function saveCompiled(bundle: Bundle): void {
  const temporary = `${bundle.cachePath}.${process.pid}`;
  const fd = openSync(temporary, "wx", 0o600);
  try {
    try {
      const file = Buffer.concat([Buffer.alloc(CHECKSUM_BYTES), compileEveryFunction(bundle)]);
      file.writeUInt32LE(crc32(file.subarray(CHECKSUM_BYTES)));
      writeFileSync(fd, file);
    } finally {
      closeSync(fd);
    }
    renameSync(temporary, bundle.cachePath);
  } finally {
    rmSync(temporary, { force: true });
  }
}

/**
 * Runs a CommonJS bundle that lies beside this code. If it is not in the cache, `pathsToSave` are put there for later:
 * only the main thread may give any, and before it starts another.
 */
export function runBundle(path: string, pathsToSave: string[] = []): void {
  const folder = cacheFolder();
  if (folder === undefined) {
    require(path);
    return;
  }
  const bundle = readBundle(path, folder);
  const cachedData = readCompiled(bundle);
  try {
    if (!cachedData) for (const other of pathsToSave) saveCompiled(readBundle(other, folder));
  } catch {
    // The next run tries again.
  }
  const run = new Script(bundle.source, { filename: path, cachedData }).runInThisContext();
  run(require, { exports: {} }, dirname(path));
}
