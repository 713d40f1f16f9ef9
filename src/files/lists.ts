// Files that list names or patterns, as `--files-from` and `--exclude-from` take them.

import { ArchiverError } from "../core/errors";
import { bytesToText } from "../core/text";
import { errorAbout } from "./io-errors";
import { type Source, using } from "./source";

/** `open` gives the list's bytes, and `path` names it in errors. `tidy` is for lines, which a person may have typed. */
export async function readList(
  path: string,
  open: () => Source,
  tidy = (line: string): string => line,
): Promise<string[]> {
  const chunks: Uint8Array[] = [];
  try {
    await using(open(), async (source) => {
      for (let isLast = false; !isLast; ) {
        const chunk = await source.read();
        chunks.push(Buffer.from(chunk.bytes));
        isLast = chunk.isLast;
      }
    });
    return splitList(Buffer.concat(chunks), tidy);
  } catch (error) {
    throw errorAbout(path, error);
  }
}

/** Names are separated by NUL if there is one, and otherwise by line ends. */
function splitList(bytes: Buffer, tidy: (line: string) => string): string[] {
  const mark = bytes.toString("hex", 0, 2);
  const isUtf16 = mark === "fffe" || mark === "feff";
  if (isUtf16 && bytes.length % 2 === 1)
    throw new ArchiverError("DAMAGED", "starts as UTF-16 but has an odd length; save the list as UTF-8");
  const decoded = isUtf16 ? (mark === "feff" ? bytes.swap16() : bytes).toString("utf16le") : bytesToText(bytes);
  const text = decoded.replace(/^\ufeff/, "");
  const lineEnd = text.includes("\n") ? /\r?\n|\r$/ : "\r";
  // PowerShell's `>>` adds such lines to a file of any encoding. Each of their letters would count as a name.
  if (text.includes("\r\0\n\0") || text.includes("\0\r\0\n"))
    throw new ArchiverError("DAMAGED", "has lines in UTF-16 but no byte-order mark; save the list as UTF-8");
  const names = text.includes("\0") ? text.split("\0") : text.split(lineEnd).map(tidy);
  return names.filter((name) => name !== "");
}
