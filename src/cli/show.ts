import { formatId } from "../codebook/file";
import { WordBook } from "../codebook/word-book";
import { bytesToText, grouped, printable, quoted } from "../core/text";
import { type Book, parseBook, readCodebookFile } from "../engine/codebook-files";
import { Disk } from "../files/disk";
import { print } from "./terminal";

interface Row {
  group?: number;
  code: string;
  token: string;
}

/** Within each group, the shortest codes come first. */
function rowsOf(book: Book): Row[] {
  if (!(book instanceof WordBook))
    return [...book.codes].map(([token, code]) => ({ code, token: bytesToText(Buffer.from(token, "latin1")) }));
  const rows = Array.from(book.symbols(), ({ group, code, text }) => ({ group, code, token: bytesToText(text) }));
  return rows.sort((first, second) => first.group - second.group || first.code.length - second.code.length);
}

export function showCodebook(path: string, asJson: boolean): void {
  const { bytes } = readCodebookFile(new Disk(), path);
  const book = parseBook(path, bytes);
  const rows = rowsOf(book);
  const isNative = book instanceof WordBook;
  const counts = isNative ? book.counts : { words: rows.length };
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
  for (const { group, code, token } of rows) {
    print(`${isNative ? `${String(group).padStart(5)}  ` : ""}${(code || "-").padEnd(width)}  ${quoted(token)}`);
  }
}
