// Files that list names or patterns, as `--files-from` and `--exclude-from` take them.

import { ArchiverError } from "../core/errors";
import { bytesToText } from "../core/text";
import { errorAbout } from "./io-errors";
import { type Source, using } from "./source";

/** `open` gives the list's bytes, and `path` names it in errors. */
export async function readList(path: string, open: () => Source): Promise<string[]> {
  const chunks: Uint8Array[] = [];
  try {
    await using(open(), async (source) => {
      for (let isLast = false; !isLast; ) {
        const chunk = await source.read();
        chunks.push(Buffer.from(chunk.bytes));
        isLast = chunk.isLast;
      }
    });
    return splitList(Buffer.concat(chunks));
  } catch (error) {
    throw errorAbout(path, error);
  }
}

/** Names are separated by NUL if there is one, and otherwise by line ends. */
function splitList(bytes: Buffer): string[] {
  const mark = bytes.toString("hex", 0, 2);
  const isUtf16 = mark === "fffe" || mark === "feff";
  if (isUtf16 && bytes.length % 2 === 1)
    throw new ArchiverError("DAMAGED", "starts as UTF-16 but has an odd length; save the list as UTF-8");
  const decoded = isUtf16 ? (mark === "feff" ? bytes.swap16() : bytes).toString("utf16le") : bytesToText(bytes);
  const text = decoded.replace(/^\ufeff/, "");
  const lineEnd = text.includes("\n") ? /\r?\n|\r$/ : "\r";
  return text.split(text.includes("\0") ? "\0" : lineEnd).filter((name) => name !== "");
}
