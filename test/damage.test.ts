import { describe, expect, test } from "vitest";
import { Codebook, compress, decompress } from "../src";
import { ByteReader } from "../src/core/bytes";
import { codeOf, flipped, METHODS, PROJECT_FILES, prose, repeatedNoise, resealed, same } from "./support/data";

const codebook = Codebook.build(Object.values(PROJECT_FILES));
const original = PROJECT_FILES["src/wind.js"];
const read = (bytes) => codeOf(() => decompress(bytes, { codebook }));

describe.each([
  ...METHODS.map((method) => [method, original, method]),
  ["brotli", Buffer.from("\0\x01\x02".repeat(99)), "word"],
  ["deflate", repeatedNoise(1764, 2), "word"],
  ["stored", Buffer.from("\0\x01"), "word"],
  ["a sequence", Buffer.alloc(1_100_000, "a"), "huffman"],
])("a small .hcz (%s)", (_name, data, method) => {
  const packed = compress(data, { codebook, method });

  test("each flipped bit is refused, or changes nothing", () => {
    for (let bit = 0; bit < 8 * packed.length; bit++) {
      if (read(flipped(packed, bit)) === "no error") same(decompress(flipped(packed, bit), { codebook }), data);
    }
  });

  test("each truncation, and any trailing byte, is refused", () => {
    for (let length = 0; length < packed.length; length++) expect(read(packed.subarray(0, length))).toBe("DAMAGED");
    for (const extra of [[0], [0x80], [10], packed])
      expect(read(Buffer.concat([packed, Buffer.from(extra)]))).toBe("DAMAGED");
  });
});

test("swapped, dropped, repeated and foreign blocks are refused", () => {
  const partsOf = (seed) => {
    const bytes = compress(prose(3_000_000, seed), { method: "huffman" });
    const reader = new ByteReader(bytes, 2);
    const parts = [bytes.subarray(0, 2)];
    for (let start = 2; reader.byte() !== 4; start = reader.position) {
      reader.varint();
      reader.uint32();
      reader.bytes(reader.varint());
      parts.push(bytes.subarray(start, reader.position));
    }
    return [...parts, bytes.subarray(-13)];
  };
  const [head, first, second, third, trailer] = partsOf(1);
  const readBlocks = (...blocks) => read(Buffer.concat([head, ...blocks, trailer]));
  expect(readBlocks(first, second, third)).toBe("no error");
  for (const blocks of [
    [second, first, third],
    [first, third],
    [first, second],
    [],
    [first, second, third, third],
    [first, partsOf(2)[2], third],
  ]) {
    expect(readBlocks(...blocks)).toBe("DAMAGED");
  }
});

test("a codebook with any flipped bit, cut or addition is refused", () => {
  const bytes = codebook.toBytes();
  for (let bit = 32; bit < 8 * bytes.length; bit++)
    expect(codeOf(() => Codebook.load(flipped(bytes, bit)))).toBe("DAMAGED");
  for (let length = 0; length < bytes.length; length++)
    expect(codeOf(() => Codebook.load(bytes.subarray(0, length)))).toBe("DAMAGED");
  expect(codeOf(() => Codebook.load(Buffer.concat([bytes, Buffer.of(0)])))).toBe("DAMAGED");
});

test("the four kinds of refusal have their own codes and words", () => {
  const packed = Buffer.from(compress(original, { codebook }));
  const other = Codebook.build(["other"]);
  const cases = [
    ["DAMAGED", /is damaged/, () => decompress(packed.subarray(0, -1), { codebook })],
    [
      "WRONG_CODEBOOK",
      new RegExp(`needs codebook ${codebook.id}.*${other.id}`),
      () => decompress(packed, { codebook: other }),
    ],
    ["UNKNOWN_FORMAT", /not a .hcz file/, () => decompress(original, { codebook })],
    ["UNKNOWN_FORMAT", /not a codebook/, () => Codebook.load(original)],
    ["NEWER_VERSION", /newer version/, () => decompress(Buffer.from(packed).fill(0x41, 1, 2), { codebook })],
    ["NEWER_VERSION", /newer version/, () => Codebook.load(resealed(Buffer.from(codebook.toBytes()).fill(2, 4, 5)))],
  ];
  for (const [code, message, work] of cases) {
    expect(codeOf(work)).toBe(code);
    expect(work).toThrow(message);
  }
});
