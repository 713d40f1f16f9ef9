// fileCompressor's text codebook.

import { mendedCopy } from "../../codebook/parted-file";
import { asBuffer } from "../../core/buffers";
import { ArchiverError } from "../../core/errors";
import { bytesToText, quoted } from "../../core/text";
import { Buffer } from "../../platform/buffer";
import { crc32 } from "../../platform/checksum";
import { ESCAPE_LETTERS, isDelimiter } from "./tokens";

const BYTE_ORDER_MARK = /^\xef\xbb\xbf/;
const MAX_CODE_DIGITS = 256;
export const MAX_LEGACY_TOKENS = 1 << 22;
const DELIMITERS_BY_ESCAPE = new Map([...ESCAPE_LETTERS].map(([delimiter, letter]) => [`\\${letter}`, delimiter]));

/** The start of a file as Latin-1, without a byte-order mark; of UTF-16, its ASCII characters. */
export function headText(bytes: Uint8Array): string {
  const head = asBuffer(bytes).toString("latin1", 0, 512);
  return isUtf16(bytes) ? head.slice(2).replaceAll("\0", "") : head.replace(BYTE_ORDER_MARK, "");
}

export function isUtf16(bytes: Uint8Array): boolean {
  return (bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] === 0xfe && bytes[1] === 0xff);
}

export function savedAsUtf16(): ArchiverError {
  return new ArchiverError(
    "UNKNOWN_DIALECT",
    "was saved as UTF-16, which fileCompressor never writes; convert it back to its own encoding",
  );
}

/** With fileCompressor's own first line, and nothing or a code after it. */
export function hasLegacyHeader(bytes: Uint8Array): boolean {
  return /^\\(\r?\n([01]+\t|(\r?\n)*$)|$)/.test(headText(bytes));
}

/** A text codebook of any program, or a broken one of fileCompressor's. */
export function resemblesTextCodebook(bytes: Uint8Array): boolean {
  return /^(\\(\r|\n|$)|([^\n]{0,16}\n)?[01]+\t)/.test(headText(bytes));
}

/** The files carry no id; this one names the codebook when it is kept or shown. */
export function legacyId(bytes: Uint8Array): number {
  return crc32(bytes);
}

export class LegacyBook {
  readonly id: number;
  /** Each token's binary digits, in file order. */
  readonly codes = new Map<string, string>();
  readonly tokens: string[] = [];
  /** Two entries a node: a child's offset, the complement of a token's index, or 0 for no code. */
  readonly tree: number[] = [0, 0];

  constructor(bytes: Uint8Array) {
    if (isUtf16(bytes)) throw savedAsUtf16();
    this.id = legacyId(bytes);
    const text = asBuffer(bytes).toString("latin1").replace(BYTE_ORDER_MARK, "");
    // A carriage return in a token is written as an escape, so a raw one is part of a line's end.
    const lines = text.split(/\r?\n/, MAX_LEGACY_TOKENS + 4);
    if (lines[0] !== "\\") throw otherDialect(1, "the first line is not a lone backslash");
    if (lines.length > MAX_LEGACY_TOKENS + 3) throw malformed(lines.length, "there are too many tokens");
    while (/^[\t ]*$/.test(lines[lines.length - 1])) lines.pop();
    for (let index = 1; index < lines.length; index++) this.#addLine(lines[index], index + 1);
  }

  #addLine(line: string, lineNumber: number): void {
    const [, code, written] = /^([01]+)\t(.+)$/s.exec(line) ?? [];
    if (code === undefined || code.length > MAX_CODE_DIGITS)
      throw malformed(lineNumber, "expected binary digits, a tab and a token");
    const token = DELIMITERS_BY_ESCAPE.get(written) ?? written;
    for (let index = 0; token === written && index < token.length; index++) {
      if (isDelimiter(token, index))
        throw otherDialect(lineNumber, `fileCompressor never writes the token ${quoted(showToken(token))}`);
    }
    if (this.codes.has(token)) throw malformed(lineNumber, `the token ${quoted(showToken(token))} is listed twice`);
    this.#addCode(code, lineNumber);
    this.codes.set(token, code);
    this.tokens.push(token);
  }

  #addCode(code: string, lineNumber: number): void {
    const { tree } = this;
    for (let index = 0, node = 0; index < code.length; index++) {
      const branch = node + Number(code[index]);
      const isLeaf = index === code.length - 1;
      if (tree[branch] < 0 || (isLeaf && tree[branch] > 0)) throw this.#clash(code, tree[branch], lineNumber);
      if (tree[branch] === 0) tree[branch] = isLeaf ? ~this.tokens.length : tree.push(0, 0) - 2;
      node = tree[branch];
    }
    // A Huffman tree has fewer inner nodes than tokens, even while it is half read.
    if (tree.length > 4 * MAX_LEGACY_TOKENS) throw malformed(lineNumber, "the codes are too long for a Huffman code");
  }

  #clash(code: string, entry: number, lineNumber: number): ArchiverError {
    let leaf = entry;
    while (leaf > 0) leaf = this.tree[leaf] || this.tree[leaf + 1];
    const other = this.codes.get(this.tokens[~leaf]) ?? "";
    const relation = other === code ? "repeats" : other.length < code.length ? "has as its prefix" : "is a prefix of";
    return malformed(lineNumber, `the code ${code} ${relation} the code on line ${~leaf + 2}`);
  }
}

/** At most the first 60 bytes. */
export function showToken(token: string): string {
  return bytesToText(Buffer.from(token.slice(0, 60), "latin1"));
}

function malformed(lineNumber: number, detail: string): ArchiverError {
  return new ArchiverError("DAMAGED", `line ${lineNumber}: ${detail}; restore this codebook from another copy`);
}

function otherDialect(lineNumber: number, detail: string): ArchiverError {
  const reason = `line ${lineNumber}: ${detail}, so this is an unknown dialect of text codebook; restore its files with the program that wrote it`;
  return new ArchiverError("UNKNOWN_DIALECT", reason);
}

/** Not a native one that text has been written over. */
export function isTextCodebook(bytes: Uint8Array): boolean {
  return resemblesTextCodebook(bytes) && !mendedCopy(bytes);
}
