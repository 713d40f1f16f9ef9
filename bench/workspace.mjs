// The benchmark's folders: a cache that lasts, and a scratch folder on tmpfs that does not.
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const cache = fileURLToPath(new URL(".cache", import.meta.url));
export const isOnTmpfs = existsSync("/dev/shm");
export const scratch = mkdtempSync(join(isOnTmpfs ? "/dev/shm" : tmpdir(), "archiver-bench-"));
mkdirSync(cache, { recursive: true });
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

export function inScratch(...parts) {
  return join(scratch, ...parts);
}

/** What starts with this stays in the scratch folder from one section to the next. */
export const KEPT = "kept-";

export function clearScratch() {
  for (const name of readdirSync(scratch))
    if (!name.startsWith(KEPT)) rmSync(inScratch(name), { recursive: true, force: true });
}

/** The regular files under a folder, as sorted relative paths. Node 24's own recursion follows links to folders. */
export function filesIn(folder) {
  const below = (path) =>
    readdirSync(join(folder, path), { withFileTypes: true }).flatMap((entry) => {
      if (entry.isDirectory()) return below(join(path, entry.name));
      return entry.isFile() ? [join(path, entry.name)] : [];
    });
  return below("").sort();
}

export function sizeOf(name) {
  return statSync(inScratch(name)).size;
}

export function bytesIn(folder, suffix = "") {
  return filesIn(folder).reduce(
    (sum, name) => sum + (name.endsWith(suffix) ? statSync(join(folder, name)).size : 0),
    0,
  );
}

const folderKeys = new Map();

/** For what is made from a folder. It counts files and bytes, as one that is fetched again need not be the same. */
export function folderKey(name, folder) {
  if (!folderKeys.has(folder)) folderKeys.set(folder, `${filesIn(folder).length}-${bytesIn(folder)}`);
  return `${name}-${folderKeys.get(folder)}`;
}

export function inCache(key) {
  return join(cache, key.replace(/[^\w.-]+/g, "-"));
}

/** For the other tools' sizes, which take minutes and never change. The key names their versions. */
export function remembered(key, compute) {
  const path = inCache(`${key}.json`);
  if (!existsSync(path)) writeFileSync(path, JSON.stringify(compute()));
  return JSON.parse(readFileSync(path, "utf8"));
}
