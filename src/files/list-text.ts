// The bytes of a list as its entries. Editors save lists in several encodings, and people join them with `cat` or
// `>>`. A misread pattern fails nothing, so what cannot be read for certain is refused.

import { ArchiverError } from "../core/errors";
import { bytesToText } from "../core/text";

const MARK = "\ufeff";
/** What the mark of UTF-16 becomes when it is read in the other byte order. */
const SWAPPED_MARK = "\ufffe";

export type ListKind = "paths" | "patterns";

function misread(fault: string): ArchiverError {
  return new ArchiverError("DAMAGED", `${fault}; save the list as UTF-8, with one entry on each line`);
}

function hasControlCharacter(text: string): boolean {
  return /[^\0\t-\r\cZ -\uffff]/.test(text);
}

/** Lines that were added in UTF-8 have no NUL, and in UTF-16 they would pass for Chinese. */
function endsInUtf8(utf16: Buffer): boolean {
  const lastUnitWithNul = utf16.lastIndexOf(0) & ~1;
  const tail = bytesToText(utf16.subarray(Math.max(0, lastUnitWithNul) + 2));
  return tail.isWellFormed() && !hasControlCharacter(tail) && /^\ufeff|[^\n]\n$|.{8}/s.test(tail);
}

function decode(bytes: Buffer): string {
  const mark = bytes.toString("hex", 0, 2);
  if (mark !== "fffe" && mark !== "feff") return bytesToText(bytes);
  if (bytes.length % 2 === 1) throw misread("starts as UTF-16 but has an odd length");
  const text = (mark === "feff" ? Buffer.from(bytes).swap16() : bytes).toString("utf16le");
  if (text.startsWith(`${MARK}\0`)) throw misread("is in UTF-32");
  if (text.includes(SWAPPED_MARK) || endsInUtf8(bytes))
    throw misread("starts as UTF-16 but goes on in another encoding");
  return text;
}

/** Read as entries between NULs, UTF-16 falls apart into its characters, among them `.` and `*`. */
function isUnmarkedUtf16(text: string, kind: ListKind): boolean {
  if (kind === "patterns") {
    if (hasControlCharacter(text)) return true;
    return text.includes("\0") && (!text.isWellFormed() || /\n|(^|\0)[^\0](\0|$)/.test(text));
  }
  // Paths may have any character, and `a`, `b` and `c` are likely ones. One that is misread is reported as missing.
  if (text.includes("\r\0\n\0") || text.includes("\0\r\0\n")) return true;
  const runs = text.match(/(?<![^\0])[^\0](\0[^\0](?![^\0]))+/g) ?? [];
  return runs.some((run) => run.includes("\n") || (run.length >= 5 && /[^\0\w]/.test(run)));
}

/** Entries are separated by NUL if there is one, and otherwise by line ends. `tidy` is for lines alone. */
export function entriesOfList(bytes: Buffer, kind: ListKind, tidy: (line: string) => string): string[] {
  const text = decode(bytes);
  if (isUnmarkedUtf16(text, kind)) throw misread("has lines in UTF-16 but no byte-order mark");
  const hasLines = !text.includes("\0");
  const lineEnd = text.includes("\n") ? /\r?\n|\r$/ : "\r";
  const entries = text.split(hasLines ? lineEnd : "\0").map((entry) => entry.replace(/^\ufeff+/, ""));
  const joined = hasLines ? entries.findIndex((line) => line.includes(MARK)) : -1;
  if (joined >= 0) throw misread(`has a byte-order mark inside line ${joined + 1}, as if two lines had been joined`);
  return (hasLines ? entries.map(tidy) : entries).filter((entry) => entry !== "");
}
