// Any calls may run at once in one process: each must see only its own bytes.

import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { expect, test } from "vitest";
import {
  Codebook,
  compress,
  compressFiles,
  createCompressStream,
  createDecompressStream,
  decompress,
  decompressFiles,
} from "../../src";
import { METHODS, prose, same, seededRandom } from "../support/data";
import { volumeOf } from "../support/volume";

const codebook = Codebook.build([prose(20_000)]);
/** Of one block, and of two or more under every method. */
const TEXTS = [prose(3000, 1), prose(90_000, 2), prose(2_200_000, 3), prose(2_300_000, 4)];
const PACKED = Object.fromEntries(
  METHODS.map((method) => [method, TEXTS.map((text) => compress(text, { method, codebook }))]),
);

const tick = () => new Promise(setImmediate);

/** Looks at each chunk only after others have had their turn, as a slow socket does. */
function slowWriter(random) {
  const chunks = [];
  const write = async (chunk) => {
    for (let waits = 1 + random(3); waits > 0; waits--) await tick();
    chunks.push(Buffer.from(chunk));
  };
  return { write, written: () => Buffer.concat(chunks) };
}

async function throughJob(job, input, method, random) {
  const { fs } = volumeOf({ "/book": Buffer.from(codebook.toBytes()), "/input": Buffer.from(input) });
  const { write, written } = slowWriter(random);
  const report = await job("/input", { fs, method, codebook: "/book", write });
  expect(report.totals.failed).toBe(0);
  return written();
}

async function throughStream(stream, input, random) {
  const { write, written } = slowWriter(random);
  Readable.from([input]).pipe(stream);
  for await (const chunk of stream) await write(chunk);
  return written();
}

const ACTIVITIES = [
  async (text, packed, method, random) => same(await throughJob(compressFiles, text, method, random), packed),
  async (text, packed, method, random) => same(await throughJob(decompressFiles, packed, method, random), text),
  async (text, packed, method, random) =>
    same(await throughStream(createCompressStream({ method, codebook }), text, random), packed),
  async (text, packed, _method, random) =>
    same(await throughStream(createDecompressStream({ codebook }), packed, random), text),
  async (text, packed, method) => same(compress(text, { method, codebook }), packed),
  async (text, packed) => same(decompress(packed, { codebook }), text),
];

test.each([1, 2, 3])("jobs, streams and plain calls interleave at random (seed %i)", async (seed) => {
  const random = seededRandom(seed);
  const start = async () => {
    const [method, index] = [METHODS[random(METHODS.length)], random(TEXTS.length)];
    for (let waits = random(8); waits > 0; waits--) await tick();
    await ACTIVITIES[random(ACTIVITIES.length)](TEXTS[index], PACKED[method][index], method, random);
  };
  await Promise.all(Array.from({ length: 24 }, start));
});

test("a writer may call the library before it uses its chunk", async () => {
  const { fs } = volumeOf({ "/a.hcz": Buffer.from(PACKED.lzw[1]) });
  const chunks = [];
  const write = (chunk) => {
    decompress(PACKED.lzw[0]);
    chunks.push(Buffer.from(chunk));
  };
  await decompressFiles("/a.hcz", { fs, write });
  same(Buffer.concat(chunks), TEXTS[1]);
});

test("a stream that nobody reads yet keeps its bytes while others work", async () => {
  const stream = createCompressStream({ codebook });
  stream.end(Buffer.concat([TEXTS[2], TEXTS[3], TEXTS[2]]));
  await tick();
  const reading = buffer(stream.on("data", () => compress(TEXTS[1], { codebook })));
  same(decompress(await reading, { codebook }), Buffer.concat([TEXTS[2], TEXTS[3], TEXTS[2]]));
});
