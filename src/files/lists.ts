// Files that list names or patterns, as `--files-from` and `--exclude-from` take them.

import { type Disk, errnoOf } from "./disk";
import { about, errorAbout } from "./io-errors";
import { entriesOfList } from "./list-text";
import { type Source, StreamSource, using } from "./source";

function readWhole(source: Source): Promise<Buffer> {
  return using(source, async () => {
    const chunks: Uint8Array[] = [];
    for (let isLast = false; !isLast; ) {
      const chunk = await source.read();
      chunks.push(Buffer.from(chunk.bytes));
      isLast = chunk.isLast;
    }
    return Buffer.concat(chunks);
  });
}

/** `open` gives the list's bytes, and `path` names it in errors. `tidy` is for lines, which a person may have typed. */
export async function readList(
  path: string,
  open: () => Source,
  tidy = (line: string): string => line,
): Promise<string[]> {
  try {
    return entriesOfList(await readWhole(open()), "paths", tidy);
  } catch (error) {
    throw errorAbout(path, error);
  }
}

/** Without comments and blank lines. `readInstead` is asked if there is no such file. */
export async function readPatternList(
  disk: Disk,
  path: string,
  signal: AbortSignal | undefined,
  readInstead: () => Buffer | undefined,
): Promise<string[]> {
  let bytes: Buffer;
  try {
    bytes = await readWhole(StreamSource.open(disk, path, signal));
  } catch (error) {
    const other = errnoOf(error) === "ENOENT" ? readInstead() : undefined;
    if (other === undefined) throw errorAbout(path, error);
    bytes = other;
  }
  const lines = about(path, () => entriesOfList(bytes, "patterns", (line) => line));
  // As in git, blanks at the end of a line count only after a backslash.
  return lines.filter((line) => !/^(#|\s*$)/.test(line)).map((line) => line.replace(/(?<!\\)[ \t]+$/, ""));
}
