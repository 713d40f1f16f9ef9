import { formatId } from "../codebook/file";
import { NativeBook } from "../codebook/native-book";
import { bytesToText, grouped, printable, quoted } from "../core/text";
import { type Book, parseBook, readCodebookFile } from "../engine/codebook-files";
import { Disk } from "../files/disk";
import { about } from "../files/io-errors";
import type { LegacyBook } from "../format/legacy/book";
import { print } from "./terminal";

interface Row {
  /** Only where there are several. */
  part?: number;
  group?: number;
  code: string;
  token: string;
}

interface Contents {
  counts: Record<string, number>;
  rows: Row[];
}

function textContents({ codes }: LegacyBook): Contents {
  const rows = [...codes].map(([token, code]) => ({ code, token: bytesToText(Buffer.from(token, "latin1")) }));
  return { counts: { words: rows.length }, rows };
}

/** Within each group, the shortest codes come first. */
function nativeContents(book: NativeBook): Contents {
  const counts = { parts: book.partCount, words: 0, phrases: 0, passageTokens: 0 };
  const rows = Array.from({ length: book.partCount }, (_, number) => {
    const tables = book.part(number);
    for (const name of ["words", "phrases", "passageTokens"] as const) counts[name] += tables.counts[name];
    const part = book.partCount > 1 ? number : undefined;
    const own = Array.from(tables.symbols(), ({ group, code, text }) => ({
      part,
      group,
      code,
      token: bytesToText(text),
    }));
    return own.sort((first, second) => first.group - second.group || first.code.length - second.code.length);
  });
  return { counts, rows: rows.flat() };
}

/** Returns whether it had to be repaired. */
export function showCodebook(path: string, asJson: boolean): boolean {
  const disk = new Disk();
  const { bytes } = readCodebookFile(disk, path);
  printCodebook(path, parseBook(disk, path, bytes), bytes, asJson);
  return disk.repairedPaths.size > 0;
}

function printCodebook(path: string, book: Book, bytes: Buffer, asJson: boolean): void {
  const isNative = book instanceof NativeBook;
  const { counts, rows } = isNative ? about(path, () => nativeContents(book)) : textContents(book);
  const summary = {
    path,
    id: formatId(book.id),
    format: isNative ? "native" : "legacy",
    bytes: bytes.length,
    ...counts,
  };
  if (asJson) {
    print(JSON.stringify({ ...summary, tokens: rows }));
    return;
  }
  for (const [name, value] of Object.entries(summary)) {
    print(
      `${name.replace("passageTokens", "passage tokens")}:`.padEnd(16) +
        (typeof value === "number" ? grouped(value) : printable(value)),
    );
  }
  if (isNative) print("\nA token is sent as its group, whose code depends on the token before, then its code.");
  const width = rows.reduce((widest, { code }) => Math.max(widest, code.length), 4);
  print(`\n${isNative ? "group  " : ""}${"code".padEnd(width)}  token`);
  let shownPart: number | undefined;
  for (const { part, group, code, token } of rows) {
    if (part !== shownPart) print(`\npart ${part}:`);
    shownPart = part;
    print(`${isNative ? `${String(group).padStart(5)}  ` : ""}${(code || "-").padEnd(width)}  ${quoted(token)}`);
  }
}
