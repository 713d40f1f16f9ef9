// Seeded mutations of the project's own formats, with checksums repaired so that the parsers are
// reached. Any outcome but success or a refusal is a failure. `npm run fuzz` runs far more.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { brotliCompressSync, crc32 } from "node:zlib";
import { expect, test } from "vitest";
import { Codebook, compress, decompress, decompressFiles, openArchive, packDirectory } from "../../src";
import { ByteReader, ByteWriter } from "../../src/core/bytes";
import { convertWhole } from "../../src/format/converter";
import { LegacyBook } from "../../src/format/legacy/book";
import { LegacyDecoder } from "../../src/format/legacy/converters";
import {
  blankSelector,
  codebookInVersion,
  craftedPartedFile,
  firstPartOf,
  varints,
  withParity,
} from "../support/crafted";
import {
  craftedArchive,
  deltaBlock,
  deltaMember,
  deltaSteps,
  FORMS,
  inVersion,
  loneMember,
  piecedArchive,
  pieceList,
  piecesOf,
  sealedArchive,
  VERSIONS,
} from "../support/crafted-archive";
import { codeOf, jsonRecords, METHODS, PROJECT_FILES, prose, resealed, same } from "../support/data";
import { FAULTS, faultOf } from "../support/faults";
import { mutated, random, SCALE } from "../support/fuzzing";
import { readArchive } from "../support/reference-archive";
import { readCodebook, readSteps } from "../support/reference-decoder";
import { TEXTS, volumeOf } from "../support/volume";

const built = Codebook.build(Object.values(PROJECT_FILES));
const part = firstPartOf(built.toBytes());
const codebook = codebookInVersion(1, built);
const text = Buffer.concat([
  PROJECT_FILES["src/wind.js"],
  Buffer.from(jsonRecords(1, 1)[0]),
  PROJECT_FILES["src/rain.js"],
  prose(300),
]);

/** Each must come up, which shows that the decoder refused the input itself, and did not leave it to the checksum. */
const DECODER_FAULTS = {
  word: [FAULTS.copy, FAULTS.size, FAULTS.code],
  huffman: [FAULTS.code, FAULTS.ending],
  block: [FAULTS.code, FAULTS.ending],
  lzw: [FAULTS.code, FAULTS.ending, FAULTS.size],
};

test.each([
  ...METHODS.map((method) => [method, "version 1", codebook]),
  ["word", "version 2", built],
  ["word", "two parts", Codebook.load(craftedPartedFile({ parts: [part, part] }))],
])("a mutated %s file (%s) is refused, or gives the original", (method, _name, codebook) => {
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
  for (let round = 0; round < 3000 * SCALE; round++) {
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

test("a mutated codebook of version 1 is refused, or works", () => {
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

test("a mutated codebook in parts is refused, or works", () => {
  const small = firstPartOf(Codebook.build(["a b c"]).toBytes());
  const selector = Buffer.concat([blankSelector(2).subarray(0, -1), varints([3, 1, 2 ** 20, 2 ** 40])]);
  const framed = (changes) => craftedPartedFile({ parts: [small, part], selector, ...changes });
  const mutatedStart = (bytes) => Buffer.concat([mutated(bytes.subarray(0, 16), 5), bytes.subarray(16)]);
  const longData = framed({ parts: new Array(16).fill(small), selector: blankSelector(16) }).subarray(0, -524);
  const mutations = [
    () => resealed(mutatedStart(framed())),
    () => framed({ selector: mutated(selector, selector.length - 11) }),
    () => framed({ parts: [resealed(mutated(small, 5)), part] }),
    () => {
      const data = random(2) ? mutatedStart(longData) : mutated(longData, longData.length - 6);
      return resealed(Buffer.concat([withParity(Buffer.concat([data], (data.length + 3) & ~3)), Buffer.alloc(4)]));
    },
  ];
  const faults = new Set();
  for (let round = 0; round < 800 * SCALE; round++) {
    let mutant;
    let packed;
    const fault = faultOf(() => {
      mutant = Codebook.load(mutations[round % mutations.length]());
      packed = compress(text, { codebook: mutant });
    });
    if (packed) same(decompress(packed, { codebook: mutant }), text);
    faults.add(fault);
  }
  const own = [
    "its parts are not the ones that it names",
    "other bytes follow its parts",
    "other bytes follow its selector",
  ];
  expect([...faults]).toEqual(expect.arrayContaining(["no error", FAULTS.cutShort, FAULTS.code, ...own]));
});

/** Of version 2, with every form, a later part and a chain of bases, whatever the writer would choose. */
function membersOfEachForm() {
  const stepsOf = (plain) => {
    const hcz = compress(plain, { codebook });
    const head = new ByteReader(hcz, 6);
    head.varint();
    return hcz.subarray(head.position + 4);
  };
  const [first, added] = [text.subarray(0, 600), text.subarray(600, 800)];
  const second = Buffer.concat([first.subarray(300), added, first.subarray(0, 100)]);
  const secondSteps = deltaSteps([
    [0, 300, 300],
    [200, 100, -800],
  ]);
  const third = Buffer.concat([second.subarray(0, 90), Buffer.from("new"), second.subarray(90)]);
  const code = Buffer.alloc(99, "a");
  return [
    loneMember(first, FORMS.coded, stepsOf(first)),
    deltaMember(second, deltaBlock(secondSteps), deltaBlock(stepsOf(added), { form: FORMS.coded, size: 200 })),
    deltaMember(
      third,
      deltaBlock(
        deltaSteps(
          [
            [0, 90, 0],
            [3, 510, -3],
          ],
          "new",
        ),
      ),
    ),
    loneMember("stored", FORMS.stored, Buffer.from("stored")),
    ...[FORMS.brotli, FORMS.x86, FORMS.arm64].map((form) => loneMember(code, form, brotliCompressSync(code))),
    { text: code, stored: compress(code, { method: "lzw" }) },
  ].map((member, number) => ({ ...member, path: `m${number}`, part: 1 }));
}

test("a mutated member of version 2 is refused, or gives the original", () => {
  const members = membersOfEachForm();
  const faultsIn = (chosen) => {
    const { fs } = volumeOf({ "/x.hcza": craftedArchive(2, chosen, { parts: [part, part] }) });
    let archive;
    const fault = faultOf(() => (archive = openArchive("/x.hcza", { fs })));
    return archive ? members.map(({ path, text }) => faultOf(() => same(archive.read(path), text))) : [fault];
  };
  expect(faultsIn(members)).toEqual(members.map(() => "no error"));
  const faults = new Set();
  for (let round = 0; round < 1000 * SCALE; round++) {
    const number = random(2) ? 1 + random(2) : random(members.length);
    for (const fault of faultsIn(members.with(number, { ...members[number], stored: mutated(members[number].stored) })))
      faults.add(fault);
  }
  const own = [
    "a copy reaches outside its base",
    "its copies pass its stated size",
    "it copies from a member that is damaged",
  ];
  expect([...faults]).toEqual(expect.arrayContaining([FAULTS.payloadLength, FAULTS.checksum, ...own]));
});

test("a mutated list of pieces is refused, or gives what the reference decoder does", () => {
  const faults = new Set();
  for (let round = 0; round < 400 * SCALE; round++) {
    const { bytes } = piecedArchive((pieces) => resealed(mutated(pieceList(pieces))));
    let read;
    faults.add(faultOf(() => (read = openArchive("/x.hcza", { fs: volumeOf({ "/x.hcza": bytes }).fs }).read("a"))));
    if (read === undefined) continue;
    try {
      same(read, readArchive(bytes).contents[0].text);
    } catch (error) {
      // Restoring checks no hash.
      expect(error.message).toBe("invalid: hash of a piece");
    }
  }
  const own = ["one of its pieces is empty, or of an unknown form", "one of its pieces lies outside its space"];
  expect([...faults]).toEqual(expect.arrayContaining(["no error", FAULTS.payloadLength, FAULTS.range, ...own]));
});

async function packedWithLinks(version) {
  const { fs } = volumeOf({ ...TEXTS, "/dir/copy": TEXTS["/dir/a.txt"] });
  fs.symlinkSync("/", "/dir/sua");
  fs.linkSync("/dir/a.txt", "/dir/hard");
  await packDirectory("/dir", { fs, output: "/x.hcza" });
  return inVersion(version, fs.readFileSync("/x.hcza"));
}

test.each([
  ...VERSIONS.map((version) => [`version ${version}`, () => packedWithLinks(version), 0]),
  // The mutations go to the columns at the end, which say how the contents are stored.
  ["every form", () => craftedArchive(2, membersOfEachForm(), { parts: [part, part] }), 0.6],
  ["pieces", () => piecedArchive().bytes, 0.3],
])("a mutated archive index (%s) restores nothing outside the destination", async (_name, pack, keptShare) => {
  const pieces = piecesOf(await pack());
  let restored = 0;
  for (let round = 0; round < 1000 * SCALE; round++) {
    const index = mutated(pieces.index, Math.floor(keptShare * pieces.index.length));
    const { fs } = volumeOf({ "/x.hcza": sealedArchive({ ...pieces, index }, random(10) ? undefined : mutated) });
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
