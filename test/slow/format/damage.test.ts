import { describe, expect, test } from "vitest";
import { Codebook, compress, decompress } from "../../../src";
import { ByteReader } from "../../../src/core/bytes";
import { codebookInVersion } from "../../support/crafted";
import { codeOf, flipped, METHODS, PROJECT_FILES, prose, repeatedNoise, resealed, same } from "../../support/data";
import { FAULTS, faultOf, KERNEL_FAULTS } from "../../support/faults";

const VERSIONS = [1, 2];
const built = Codebook.build(Object.values(PROJECT_FILES));
const original = PROJECT_FILES["src/wind.js"];

const SMALL_FILES = [
  ...METHODS.map((method) => [method, original, method]),
  [
    "brotli",
    Buffer.from("\0\x01\x02".repeat(5000)),
    "word",
    "a Brotli stream is invalid",
    "a Brotli stream has the wrong length",
  ],
  ["deflate", repeatedNoise(1764, 2), "word", "a deflate stream is invalid", "a deflate stream has the wrong length"],
  ["stored", Buffer.from("\0\x01"), "word", FAULTS.payloadLength, FAULTS.payloadLength],
  ["a sequence", Buffer.alloc(1_100_000, "a"), "huffman", FAULTS.cutShort, FAULTS.trailing],
];

describe.each([
  ...SMALL_FILES.map((row) => [1, ...row]),
  ...SMALL_FILES.filter(([, , method]) => method === "word").map((row) => [2, ...row]),
])("a small .hcz of version %i (%s)", (version, _name, data, method, faultOfCut, faultOfExtra) => {
  const codebook = codebookInVersion(version, built);
  const read = (bytes) => faultOf(() => decompress(bytes, { codebook }));
  const packed = compress(data, { codebook, method });

  test("each flipped bit is refused, or changes nothing", () => {
    for (let bit = 0; bit < 8 * packed.length; bit++) {
      if (read(flipped(packed, bit)) === "no error") same(decompress(flipped(packed, bit), { codebook }), data);
    }
  });

  test("each truncation, and any trailing byte, is refused", () => {
    const head = new ByteReader(packed, method === "word" ? 6 : 2);
    head.varint();
    const payloadStart = faultOfCut === FAULTS.cutShort ? packed.length : head.position + 4;
    // A bit stream that is cut may stop anywhere in a step, and what is left of it decides the fault.
    const payloadFaults = faultOfCut ? [faultOfCut] : KERNEL_FAULTS;
    for (let length = 0; length < packed.length; length++) {
      const fault = read(packed.subarray(0, length));
      if (length > payloadStart) expect(payloadFaults).toContain(fault);
      else expect(fault).toBe(length < payloadStart ? FAULTS.cutShort : FAULTS.payloadLength);
    }
    const extraFaults = faultOfExtra ? [faultOfExtra] : KERNEL_FAULTS;
    for (const extra of [0, 0x80, 10]) expect(extraFaults).toContain(read(Buffer.concat([packed, Buffer.of(extra)])));
    expect([...extraFaults, FAULTS.payloadLength]).toContain(read(Buffer.concat([packed, packed])));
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
  const readBlocks = (...blocks) => faultOf(() => decompress(Buffer.concat([head, ...blocks, trailer])));
  expect(readBlocks(first, second, third)).toBe("no error");
  for (const blocks of [
    [second, first, third],
    [first, third],
    [first, second],
    [],
    [first, second, third, third],
    [first, partsOf(2)[2], third],
  ]) {
    expect(readBlocks(...blocks)).toBe(FAULTS.trailer);
  }
});

test.each(VERSIONS)("a small codebook of version %i with any flipped bit, cut or addition is refused", (version) => {
  const bytes = codebookInVersion(version, built).toBytes();
  for (let bit = 32; bit < 8 * bytes.length; bit++)
    expect(faultOf(() => Codebook.load(flipped(bytes, bit)))).toBe(FAULTS.checksum);
  for (let length = 0; length < bytes.length; length++)
    expect(faultOf(() => Codebook.load(bytes.subarray(0, length)))).toBe(
      length < 9 ? FAULTS.cutShort : FAULTS.checksum,
    );
  expect(faultOf(() => Codebook.load(Buffer.concat([bytes, Buffer.of(0)])))).toBe(FAULTS.checksum);
});

test.each(VERSIONS)("the four kinds of refusal have their own codes and words in version %i", (version) => {
  const codebook = codebookInVersion(version, built);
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
    ["NEWER_VERSION", /newer version/, () => decompress(Buffer.from(packed).fill(0x61, 1, 2), { codebook })],
    ["NEWER_VERSION", /newer version/, () => Codebook.load(resealed(Buffer.from(codebook.toBytes()).fill(3, 4, 5)))],
  ];
  for (const [code, message, work] of cases) {
    expect(codeOf(work)).toBe(code);
    expect(work).toThrow(message);
  }
});
