// Seeded mutations of the project's own formats, with checksums repaired so that the parsers are
// reached. Any outcome but success or a refusal is a failure. `npm run fuzz` runs far more.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { expect, test } from "vitest";
import { Codebook, compress, decompress, decompressFiles, packDirectory } from "../../src";
import { brotliDecode } from "../../src/codecs/general";
import { ByteWriter } from "../../src/core/bytes";
import { convertWhole } from "../../src/format/converter";
import { LegacyBook } from "../../src/format/legacy/book";
import { LegacyDecoder } from "../../src/format/legacy/converters";
import { codeOf, jsonRecords, METHODS, PROJECT_FILES, prose, resealed, same, seededRandom } from "../support/data";
import { FAULTS, faultOf } from "../support/faults";
import { readCodebook, readSteps } from "../support/reference-decoder";
import { sweep } from "../support/sweep";
import { TEXTS, volumeOf } from "../support/volume";

const SCALE = import.meta.env.MODE === "long" ? 30 : sweep({ short: 0.25, full: 1 });
const random = seededRandom(Number(process.env.FUZZ_SEED ?? 1));
const codebook = Codebook.build(Object.values(PROJECT_FILES));
const text = Buffer.concat([
  PROJECT_FILES["src/wind.js"],
  Buffer.from(jsonRecords(1, 1)[0]),
  PROJECT_FILES["src/rain.js"],
  prose(300),
]);

/** Leaves the first `kept` bytes alone. */
function mutated(bytes, kept = 0) {
  const result = [...bytes];
  for (let edits = 1 + random(3); edits > 0; edits--) {
    const at = kept + random(Math.max(1, result.length - kept));
    const choice = random(8);
    if (choice < 4) result[at] ^= 1 << random(8);
    else if (choice === 4) result[at] = [0, 0x7f, 0x80, 0xff][random(4)];
    else if (choice === 5) result.splice(at, 1 + random(4));
    else result.splice(at, choice - 6, ...result.slice(random(result.length)).slice(0, 1 + random(6)));
  }
  return Buffer.from(result);
}

/** Each must come up, which shows that the decoder refused the input itself, and did not leave it to the checksum. */
const DECODER_FAULTS = {
  word: [FAULTS.copy, FAULTS.size, FAULTS.code],
  huffman: [FAULTS.code, FAULTS.ending],
  block: [FAULTS.code, FAULTS.ending],
  lzw: [FAULTS.code, FAULTS.ending, FAULTS.size],
};

test.each(METHODS)("a mutated %s file is refused, or gives the original", (method) => {
  const faults = new Set();
  const packed = compress(text, { codebook, method, blockSize: 3 });
  for (let round = 0; round < 4000 * SCALE; round++) {
    const mutant = mutated(packed);
    faults.add(faultOf(() => same(decompress(mutant, { codebook }), text)));
  }
  expect([...faults]).toEqual(expect.arrayContaining(DECODER_FAULTS[method]));
  same(decompress(packed, { codebook }), text);
});

test("mutated steps that the reference decoder accepts give the same text", () => {
  const book = readCodebook(Buffer.from(codebook.toBytes()));
  const packed = compress(PROJECT_FILES["data/2024-03-01.json"], { codebook });
  let accepted = 0;
  for (let round = 0; round < 1500 * SCALE; round++) {
    const payload = mutated(packed, 12).subarray(12);
    let expected;
    try {
      expected = Buffer.from(readSteps(book, payload, 5000, book.pool).tokens.flatMap((token) => token.text));
    } catch {
      continue;
    }
    if (expected.length <= payload.length) continue;
    const header = new ByteWriter().bytes(packed.subarray(0, 6)).varint(expected.length).uint32(crc32(expected));
    same(decompress(header.bytes(payload).finish(), { codebook }), expected);
    accepted++;
  }
  expect(accepted).toBeGreaterThan(20);
});

test("a mutated codebook is refused, or works", () => {
  const bytes = codebook.toBytes();
  const faults = new Set();
  let loaded = 0;
  for (let round = 0; round < 1500 * SCALE; round++) {
    let mutant;
    faults.add(faultOf(() => (mutant = Codebook.load(resealed(mutated(bytes, 5))))));
    if (mutant === undefined) continue;
    let packed;
    // The pool's segments are read only now.
    if (codeOf(() => (packed = compress(text, { codebook: mutant }))) !== "no error") continue;
    same(decompress(packed, { codebook: mutant }), text);
    loaded++;
  }
  expect(loaded).toBeGreaterThan(0);
  expect([...faults]).toEqual(expect.arrayContaining([FAULTS.code, FAULTS.word, FAULTS.phrase, FAULTS.cutShort]));
});

test("a mutated archive index restores nothing outside the destination", async () => {
  const source = volumeOf({ ...TEXTS, "/dir/copy": TEXTS["/dir/a.txt"] });
  source.fs.symlinkSync("/", "/dir/sua");
  source.fs.linkSync("/dir/a.txt", "/dir/hard");
  await packDirectory("/dir", { fs: source.fs, output: "/x.hcza" });
  const archive = source.fs.readFileSync("/x.hcza");
  const [storedLength, indexLength] = [12, 8].map((fromEnd) => archive.readUInt32LE(archive.length - fromEnd));
  const stored = archive.subarray(-20 - storedLength, -20);
  const index = storedLength === indexLength ? stored : brotliDecode(stored, indexLength);
  const start = archive.subarray(0, -20 - storedLength);
  let restored = 0;
  for (let round = 0; round < 1000 * SCALE; round++) {
    const mutant = mutated(index);
    const trailer = Buffer.from(archive.subarray(-20));
    for (const offset of [8, 12]) trailer.writeUInt32LE(mutant.length, offset);
    const { fs } = volumeOf({
      "/x.hcza": resealed(Buffer.concat([start, mutant, random(10) ? trailer : mutated(trailer)]), start.length),
    });
    const { files, totals } = await decompressFiles("/x.hcza", { fs, output: "/out" });
    for (const { error } of files) if (error?.cause) expect(error.cause.code, error.message).toMatch(/^E[A-Z]+$/);
    expect(fs.readdirSync("/").filter((name) => name !== "out")).toEqual(["x.hcza"]);
    restored += totals.files;
  }
  expect(restored).toBeGreaterThan(0);
});

test("mutated fileCompressor files are decoded or refused", () => {
  const [book, packed] = ["HuffmanCodebook", "compressed/hello.c.txt.hcz"].map((name) =>
    readFileSync(join(import.meta.dirname, "../fixtures/fileCompressor/c-code", name)),
  );
  const codes = new Set();
  for (let round = 0; round < 3000 * SCALE; round++) {
    codes.add(
      codeOf(() =>
        convertWhole(
          new LegacyDecoder(new LegacyBook(round % 2 ? mutated(book) : book)),
          round % 2 ? packed : mutated(packed),
        ),
      ),
    );
  }
  expect([...codes].sort()).toEqual(["DAMAGED", "UNKNOWN_DIALECT", "no error"]);
});
