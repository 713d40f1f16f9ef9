import { createRequire } from "node:module";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import fc from "fast-check";
import { expect, test } from "vitest";
import * as library from "../../src";
import { codeOf, jsonRecords, METHODS, prose, same } from "../support/data";
import { sweep } from "../support/sweep";
import { TEXTS, volumeOf, withCodebook } from "../support/volume";

const { Codebook, compress, decompress, createCompressStream, createDecompressStream } = library;
const records = jsonRecords(200, 1);
const codebook = Codebook.build(records);

test("the public exports are these, through import and require alike", async () => {
  const names = [
    ...[
      "ArchiverError",
      "Codebook",
      "buildCodebook",
      "compactArchive",
      "compress",
      "compressFiles",
      "createCompressStream",
      "createDecompressStream",
    ],
    ...[
      "decompress",
      "decompressFiles",
      "diffArchive",
      "forgetSnapshots",
      "listFiles",
      "listHistory",
      "listSnapshots",
      "openArchive",
    ],
    ...[
      "openArchiveAsync",
      "packDirectory",
      "packEntries",
      "recodeFiles",
      "repairArchive",
      "searchFiles",
      "statusOfFiles",
      "verifyFiles",
    ],
  ];
  for (const loaded of [
    library,
    createRequire(import.meta.url)("hcz-archiver"),
    await import("../../dist/index.mjs"),
  ]) {
    expect(Object.keys(loaded).sort()).toEqual(names);
  }
  expect([Object.keys(codebook), Object.getOwnPropertyNames(Codebook.prototype)]).toEqual([
    ["id", "repaired"],
    ["constructor", "toBytes"],
  ]);
});

test("a saved codebook loads again, and results do not share memory with later calls", () => {
  const loaded = Codebook.load(codebook.toBytes());
  const packed = records.map((record) => compress(record, { codebook }));
  const restored = packed.map((bytes) => decompress(bytes, { codebook: loaded }));
  expect([loaded.id, restored.map((bytes) => new TextDecoder().decode(bytes))]).toEqual([codebook.id, records]);
});

test("a codebook from byte arrays is the one that the job builds from the same files", async () => {
  const { fs } = await withCodebook();
  same(Codebook.build(Object.values(TEXTS).map(Buffer.from)).toBytes(), fs.readFileSync("/book"));
});

test("output is capped", async () => {
  const packed = compress(Buffer.alloc(5e6), { method: "huffman" });
  expect([5e6, 5e6 - 1].map((maxOutputBytes) => codeOf(() => decompress(packed, { maxOutputBytes })))).toEqual([
    "no error",
    "LIMIT_EXCEEDED",
  ]);
  const capped = Readable.from([packed]).compose(createDecompressStream({ maxOutputBytes: 10 }));
  await expect(buffer(capped)).rejects.toMatchObject({ code: "LIMIT_EXCEEDED" });
});

test("bad arguments are ArchiverErrors", async () => {
  for (const call of [
    () => compress("text"),
    () => compress(5, { codebook }),
    () => compress("text", { codebook: {} }),
    () => compress("text", { method: "zip" }),
    () => decompress(Buffer.of(), { maxOutputBytes: Number.NaN }),
    () => Codebook.build("text"),
    () => library.openArchive(),
  ]) {
    expect(codeOf(call)).toBe("INVALID_ARGUMENT");
  }
  expect(codeOf(() => compress("zebra", { codebook, strict: true }))).toBe("MISSING_TOKENS");
  await expect(library.verifyFiles(5)).rejects.toMatchObject({ code: "INVALID_ARGUMENT" });
});

test("streams give the same bytes, however the input is chunked", async () => {
  const text = prose(2_300_000);
  const inChunks = (bytes, size) =>
    Readable.from(
      Array.from({ length: Math.ceil(bytes.length / size) }, (_, index) =>
        bytes.subarray(index * size, (index + 1) * size),
      ),
    );
  const lengthAndChunk = fc.oneof(
    fc.tuple(fc.nat(300), fc.integer({ min: 1, max: 30 })),
    fc.tuple(fc.constant(text.length), fc.integer({ min: 999, max: 3e6 })),
  );
  const property = fc.asyncProperty(lengthAndChunk, fc.constantFrom(...METHODS), async ([length, size], method) => {
    const packed = await buffer(
      inChunks(text.subarray(0, length), size).pipe(createCompressStream({ codebook, method })),
    );
    same(packed, compress(text.subarray(0, length), { codebook, method }));
    same(await buffer(inChunks(packed, size).pipe(createDecompressStream({ codebook }))), text.subarray(0, length));
  });
  await fc.assert(property, { seed: 1, numRuns: sweep({ short: 8, full: 40 }) });
});

test("a stream waits for its reader, and fails if its input is cut short", async () => {
  const packed = compress(Buffer.alloc(50e6), { method: "huffman" });
  const stream = createDecompressStream().end(packed.subarray(0, -1));
  await new Promise((resolve) => setImmediate(resolve));
  expect(stream.readableLength).toBeLessThanOrEqual(1 << 20);
  await expect(buffer(stream)).rejects.toMatchObject({ code: "DAMAGED" });
});

test("an archive opens, lists and gives one member", async () => {
  const { fs } = volumeOf();
  await library.packDirectory("/dir", { fs, output: "/x.hcza" });
  const archive = library.openArchive("/x.hcza", { fs });
  expect(archive.entries).toMatchObject([
    { path: "a.txt", size: TEXTS["/dir/a.txt"].length },
    { type: "directory" },
    { path: "sub/b.txt" },
  ]);
  same(archive.read("sub/b.txt"), TEXTS["/dir/sub/b.txt"]);
  expect([codeOf(() => archive.read("sub")), codeOf(() => archive.read("a.txt", { maxOutputBytes: 9 }))]).toEqual([
    "NOT_FOUND",
    "LIMIT_EXCEEDED",
  ]);
  archive.close();
  expect(codeOf(() => archive.read("a.txt"))).toBe("INVALID_ARGUMENT");
});

test("a job reports progress, files and warnings as data", async () => {
  const { fs, options } = await withCodebook();
  fs.writeFileSync("/dir/new", "zebra");
  const heard = { onProgress: [], onFile: [], onWarning: [] };
  const listeners = Object.fromEntries(
    Object.entries(heard).map(([name, list]) => [name, (event) => list.push(event)]),
  );
  const report = await library.compressFiles("/dir", { ...options, ...listeners });
  expect(heard).toMatchObject({ onFile: report.files, onWarning: report.warnings });
  expect(report.warnings).toMatchObject([
    { code: "MISSING_TOKENS", path: "/dir/new", missing: { count: 1, examples: ["zebra"] } },
  ]);
  expect(heard.onProgress.at(-1)).toEqual({ phase: "compressing", fraction: 1 });
});

test("a build can be aborted while it learns, and then writes nothing", async () => {
  const { options, names } = volumeOf();
  const controller = new AbortController();
  const onProgress = ({ phase }) => phase === "learning" && controller.abort();
  const job = library.buildCodebook("/dir", { ...options, output: "/book", signal: controller.signal, onProgress });
  await expect(job).rejects.toMatchObject({ name: "ArchiverError", code: "ABORTED" });
  expect(names()).toEqual(Object.keys(TEXTS));
});
