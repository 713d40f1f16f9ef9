// Codebooks of several parts. They are cut by hand here, as a part takes tens of megabytes to fill.

import { expect, test } from "vitest";
import { Codebook, compress, compressFiles, decompress, decompressFiles, openArchive, packDirectory } from "../../src";
import { PartCache } from "../../src/codebook/part-cache";
import { framePartedFile, readPartedFile } from "../../src/codebook/parted-file";
import { CodebookBuilder } from "../../src/training/parts";
import { accessLog, jsonRecords, prose, randomBytes, same } from "../support/data";
import { layoutOf } from "../support/layout";
import { sandbox } from "../support/sandbox";
import { IS_FULL_SWEEP } from "../support/sweep";
import { spyOn, volumeOf } from "../support/volume";

const KINDS = [
  (seed) => accessLog(60, seed),
  (seed) => jsonRecords(20, seed).join("\n"),
  (seed) => String(prose(5000, seed)),
];
/** Looks like the first kind, but only the last part has its odd word. */
const STRAY = `${accessLog(3, 1)} quokka`;
const GROUPS = KINDS.map((make, kind) => [1, 2, 3, 4].map(make).concat(kind === 2 ? STRAY : []));

const builder = new CodebookBuilder({});
for (const group of GROUPS) {
  for (const text of group) builder.add(Buffer.from(text));
  builder.endPart();
}
const BOOK = builder.finish();
const codebook = Codebook.load(BOOK);
const FILES = Object.fromEntries(
  GROUPS.flatMap((group, kind) => group.map((text, rank) => [`/dir/${rank}-${kind}`, text])),
);

/** It follows the header, the size in two bytes, and the checksum. */
const partOf = (compressed) => compressed[12];

test("a file that it was built from goes to its own part, and misses no token", () => {
  for (const [kind, group] of GROUPS.entries()) {
    for (const text of group) {
      const compressed = compress(text, { codebook, strict: true });
      expect(partOf(compressed)).toBe(kind);
      same(decompress(compressed, { codebook }), text);
    }
  }
});

test("a new file goes to the part of its kind", () => {
  expect(KINDS.map((make) => partOf(compress(make(99), { codebook })))).toEqual([0, 1, 2]);
});

test("each block of a file has a part of its own, and binary data has none", () => {
  const mixed = Buffer.concat([Buffer.alloc(1 << 21, KINDS[1](7)), randomBytes(1 << 21, 1), Buffer.from(KINDS[0](7))]);
  same(decompress(compress(mixed, { codebook }), { codebook }), mixed);
});

test("a reader loads only the part that it needs", () => {
  const { data, parts, selector } = readPartedFile(BOOK);
  const [first, ...rest] = [...parts, selector].map(({ offset, length }) =>
    Buffer.from(data.subarray(offset, offset + length)),
  );
  const ruined = Codebook.load(framePartedFile([first.fill(0, 20, 30), ...rest.slice(0, -1)], rest.at(-1)));
  same(decompress(compress(GROUPS[1][0], { codebook: ruined }), { codebook: ruined }), GROUPS[1][0]);
  expect(() => compress(GROUPS[0][0], { codebook: ruined })).toThrow("its checksum does not match");
});

test("codebooks of one length have different ids", () => {
  const [first, second] = ["ab", "ac"].map((text) => Codebook.build([text]));
  expect([first.toBytes().length === second.toBytes().length, first.id === second.id]).toEqual([true, false]);
});

test("an archive keeps the members of a part together, and one is read without the other parts", async () => {
  const { fs, read } = volumeOf({ ...FILES, "/book": BOOK });
  const { warnings } = await packDirectory("/dir", { fs, codebook: "/book", output: "/x.hcza" });
  await decompressFiles("/x.hcza", { fs });
  for (const [path, text] of Object.entries(FILES)) expect(read(path.replace("/dir", "/x"))).toBe(text);
  const { index, parts } = layoutOf(fs.readFileSync("/x.hcza"));
  const order = index.entries().flatMap(({ content }) => content?.part ?? []);
  expect([warnings, order.join("")]).toEqual([[], "0000111122222"]);
  const offsets = [];
  const readSync = (call, ...rest) => offsets.push(rest[4]) && call(...rest);
  openArchive("/x.hcza", { fs: spyOn(fs, { readSync }) }).read("0-1");
  expect(parts.map(({ offset }) => offsets.includes(offset))).toEqual([false, true, false]);
});

test.runIf(IS_FULL_SWEEP)("threads give the same bytes with several parts, loose and packed", () => {
  const files = Array.from({ length: 1200 }, (_, name) => [`dir/${name}`, KINDS[name % 3](name + 1).slice(0, 300)]);
  const { ok } = sandbox({ ...Object.fromEntries(files), book: BOOK });
  for (const threads of [1, 2])
    ok(
      `archiver -Rc dir book -o ${threads} --threads ${threads}; archiver --pack dir book -o ${threads}.hcza --threads ${threads}`,
    );
  ok(
    "diff -r 1 2; cmp 1.hcza 2.hcza; archiver -Rd 2 book -o loose --threads 2; archiver -d 2.hcza -o packed --threads 2; diff -r dir loose; diff -r dir packed",
  );
  expect(ok("archiver --show book").stdout).toMatch(/parts: +3\n.*\npart 2:\n/s);
});

test("a version 1 codebook, and a method without one, still write version 1", async () => {
  const { data, parts } = readPartedFile(BOOK);
  const { fs } = volumeOf({
    "/a": GROUPS[0][0],
    "/1": Buffer.from(data.subarray(parts[0].offset).subarray(0, parts[0].length)),
    "/2": BOOK,
  });
  const versionWith = async (options) => {
    await compressFiles("/a", { fs, force: true, ...options });
    return fs.readFileSync("/a.hcz")[1] >> 5;
  };
  expect([
    await versionWith({ codebook: "/1" }),
    await versionWith({ method: "lzw" }),
    await versionWith({ codebook: "/2" }),
  ]).toEqual([1, 1, 2]);
});

test.each([
  ["in order keeps one part", (step) => Math.floor(step / 100), 10, 1],
  ["back and forth soon stops loading", (step) => step % 3, 12, 3],
])("going through parts %s", (_name, partAt, mostLoads, keptCount) => {
  let loads = 0;
  const cache = new PartCache((part) => ({
    [Symbol.iterator]: () => ({ next: () => ({ done: true, value: { part, loads: ++loads } }) }),
  }));
  for (let step = 0; step < 1000; step++)
    expect((cache.use(partAt(step), 100) ?? cache.load(partAt(step)).next().value).part).toBe(partAt(step));
  expect(loads).toBeLessThanOrEqual(mostLoads);
  expect(Array.from({ length: 10 }, (_, part) => cache.use(part, 0)).filter(Boolean)).toHaveLength(keptCount);
});

test("of several kept parts, only one has coded long blocks, and no kernel is used again", () => {
  const spentBooks = [];
  const cache = new PartCache((part, spent) => {
    spentBooks.push(spent);
    return { [Symbol.iterator]: () => ({ next: () => ({ done: true, value: { part, isReusable: true } }) }) };
  });
  const code = (part, bytes) => cache.use(part, bytes) ?? cache.load(part).next();
  const keptParts = () => [0, 1, 2, 3].filter((part) => cache.use(part, 0));
  for (let step = 0; step < 99; step++) code(step % 3, 100);
  for (const part of [0, 0, 1]) code(part, 2 ** 20);
  expect(keptParts()).toEqual([1, 2]);
  for (const part of [3, 0]) code(part, 100);
  expect([keptParts(), spentBooks[1]?.part, spentBooks.at(-1)]).toEqual([[0, 2, 3], 0, undefined]);
});
