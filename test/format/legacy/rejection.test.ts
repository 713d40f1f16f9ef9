// One input for each check of fileCompressor's formats, and the one fault that it must give.

import { expect, test } from "vitest";
import { LegacyBook } from "../../../src/format/legacy/book";
import { LegacyDecoder } from "../../../src/format/legacy/converters";
import { bits } from "../../support/crafted";
import { faultOf } from "../../support/faults";

const load = (text) => new LegacyBook(Buffer.from(text, "latin1"));
const SOUND = "\\\n0\ta\n10\t\\S\n110\tb\n\n";
const MALFORMED = "expected binary digits, a tab and a token";

function decode(...chunks) {
  const decoder = new LegacyDecoder(load(SOUND));
  const push = (chunk, index) => [...decoder.push(Buffer.from(chunk, "latin1"), index === chunks.length - 1)];
  return chunks.flatMap(push).join("");
}

test("sound bits are read, with a byte-order mark, and cut within a code", () => {
  expect(decode("\xef\xbb\xbf01", "0110\n")).toBe("a b");
});

test.each([
  ["a line without a tab", `line 2: ${MALFORMED}`, "\\\n0 a\n"],
  ["a code of 257 digits", `line 2: ${MALFORMED}`, `\\\n${"0".repeat(257)}\ta\n`],
  ["a repeated token", 'line 3: the token "a" is listed twice', "\\\n0\ta\n1\ta\n"],
  ["a repeated code", "line 3: the code 0 repeats the code on line 2", "\\\n0\ta\n0\tb\n"],
  ["a code that is a prefix", "line 3: the code 1 is a prefix of the code on line 2", "\\\n10\ta\n1\tb\n"],
  ["too many lines", "line 4194308: there are too many tokens", `\\${"\n".repeat(2 ** 22 + 3)}`],
])("a text codebook is refused for %s", (_name, fault, text) => {
  expect(faultOf(() => load(text))).toBe(fault);
});

test("a text codebook is refused for more inner nodes than any Huffman code has", () => {
  const lines = Array.from({ length: 36_000 }, (_, number) => `${bits(number, 16).padEnd(256, "0")}\tw${number}\n`);
  expect(faultOf(() => load(`\\\n${lines.join("")}`))).toMatch(/: the codes are too long for a Huffman code$/);
});

test.each([
  ["UTF-16", /saved as UTF-16/, () => load("\xff\xfe\\\0")],
  ["UTF-16 bits", /saved as UTF-16/, () => decode("\xff\xfe0\0")],
  ["another first line", /line 1: the first line is not a lone backslash/, () => load("!\n0\ta\n")],
  ["a token with a delimiter", /line 2: fileCompressor never writes the token "a b"/, () => load("\\\n0\ta b\n")],
])("another dialect is told by %s", (_name, message, work) => {
  expect(faultOf(work)).toBe("UNKNOWN_DIALECT");
  expect(work).toThrow(message);
});

test.each([
  ["an unused code", "the bits before byte 3 are no code", ["111"]],
  ["two words in a row", "two words follow each other, which fileCompressor never writes", ["0110"]],
  ["half a code", "bits are left over at its end", ["01"]],
  ["another digit", "byte 2 is not part of one line of binary digits", ["02"]],
  ["a second line", "byte 3 is not part of one line of binary digits", ["0\n10"]],
  ["UTF-16's mark after the start", "byte 2 is not part of one line of binary digits", ["0", "\xff\xfe"]],
])("bits are refused for %s", (_name, fault, chunks) => {
  expect(faultOf(() => decode(...chunks))).toBe(fault);
});
