import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { expect } from "vitest";
import { randomBytes, seededRandom } from "../../bench/synthetic.mjs";
import { ArchiverError } from "../../src";

export { accessLog, jsonRecords, randomBytes, repeatedNoise, seededRandom } from "../../bench/synthetic.mjs";

export const ROOT = join(import.meta.dirname, "../..");
export const PROJECT = join(ROOT, "examples/project");
export const METHODS = ["word", "huffman", "block", "lzw"];

/** The regular files under a folder on the real disk, by relative path. */
export function filesUnder(folder) {
  const names = readdirSync(folder, { recursive: true }).filter((name) => statSync(join(folder, name)).isFile());
  return Object.fromEntries(names.sort().map((name) => [name, readFileSync(join(folder, name))]));
}

export const PROJECT_FILES = filesUnder(PROJECT);

/** Sentences from the sample project's words, in a seeded order. */
export function prose(size, seed = 1) {
  const words = PROJECT_FILES["docs/calibration.md"].toString().split(/\s+/);
  const random = seededRandom(seed);
  let text = "";
  while (text.length < size) text += words[random(words.length)] + (random(12) ? " " : "\n");
  return Buffer.from(text.slice(0, size));
}

/** Every method must take each of these. */
export const AWKWARD_INPUTS = Object.entries({
  empty: "",
  "one byte": "a",
  "one NUL": "\0",
  "one distinct byte": "z".repeat(70_000),
  "all 256 bytes": Buffer.from(Array.from({ length: 256 }, (_, byte) => byte)),
  "all 256 bytes, often": Buffer.alloc(50_000).map((_, index) => index * 7),
  abab: "ab".repeat(40_001),
  "a short last block": "abcdefghijklm",
  CRLF: "one\r\n  two\r\n\r\n\tthree\r",
  "a byte-order mark": "\ufeffsensor",
  "UTF-16": Buffer.from("\ufeffthe range of the sensor\n".repeat(50), "utf16le"),
  "Latin-1": Buffer.from("café crème brûlée ".repeat(40), "latin1"),
  "a NUL in text": `${prose(3000)}\0${prose(3000, 2)}`,
  "broken UTF-8": Buffer.concat([prose(900), Buffer.from("e282f09f98e0b8c3ff80f4", "hex"), prose(900, 2)]),
  "Chinese, Thai and emoji": "温度传感器的读数อุณหภูมิ🌡️ ".repeat(30),
  "long words": `${"x".repeat(31)} ${"Q".repeat(33)}a ${"é".repeat(100)} ${"abcdefgh".repeat(9)}z`,
  numbers: "1 12 123 1234 00000000000000000000000000000000000000001 3.14159",
  "hex and UUIDs": `${prose(500)} 0123456789abcdef0123456789ABCDEF 123e4567-e89b-12d3-a456-426614174000- deadbeef00x`,
  base64: `${prose(2000)}\n${randomBytes(3000, 1).toString("base64").replace(/.{76}/g, "$&\n")}`,
  "Fibonacci counts": Buffer.concat(
    Array.from({ length: 28 }, (_, byte) => Buffer.alloc(Math.round(1.618 ** byte), 65 + byte)),
  ),
  random: randomBytes(20_000, 2),
  "exactly one block": prose(1 << 21),
  "text, then binary, over three blocks": Buffer.concat([
    prose(2_500_000),
    randomBytes(100_000, 3),
    Buffer.alloc(2_000_000),
  ]),
}).map(([name, data]) => [name, Buffer.from(data)]);

export function same(actual, expected) {
  expect(Buffer.compare(actual, Buffer.from(expected)), "the bytes differ").toBe(0);
}

/** The code of the ArchiverError that `work` throws. Any other error fails the test. */
export function codeOf(work) {
  try {
    work();
  } catch (error) {
    if (error instanceof ArchiverError) return error.code;
    throw error;
  }
  return "no error";
}

export function flipped(bytes, bit) {
  const copy = Buffer.from(bytes);
  copy[bit >> 3] ^= 1 << (bit & 7);
  return copy;
}

/** Makes the last four bytes the checksum of those from `start` up to them. */
export function resealed(bytes, start = 0) {
  const copy = Buffer.from(bytes);
  copy.writeUInt32LE(crc32(copy.subarray(start, -4)), copy.length - 4);
  return copy;
}

export function hex(digits) {
  return Buffer.from(digits.replaceAll(" ", ""), "hex");
}

/** The fenced code of one language in a Markdown page. */
export function blocksOf(page, language) {
  return [
    ...readFileSync(join(ROOT, page), "utf8").matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, "gms")),
  ].map(([, code]) => code);
}
