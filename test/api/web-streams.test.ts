// The web entry's own code, here on Node's platform. test/slow/web has it as it is built.

import { setImmediate } from "node:timers/promises";
import { expect, test } from "vitest";
import { Codebook, compress, createCompressStream, createDecompressStream, decompress } from "../../src/web";
import { same } from "../support/data";

const method = "lzw";
const drain = async (stream) => Buffer.from(await new Response(stream).arrayBuffer());
const LONG = await compress(new Uint8Array(40 << 20), { method });

test("one small chunk is restored only as fast as it is read, and a cancel reaches the writer", async () => {
  const { readable, writable } = createDecompressStream();
  const [reader, writer] = [readable.getReader(), writable.getWriter()];
  let isWritten = false;
  const writing = writer.write(LONG).then(() => {
    isWritten = true;
  });
  await reader.read();
  for (let turn = 0; turn < 20; turn++) await setImmediate();
  expect(isWritten).toBe(false);
  await reader.cancel("enough");
  await expect(writing).rejects.toBe("enough");
});

test("an abort ends a write that waits for the reader", async () => {
  const { readable, writable } = createDecompressStream();
  const writer = writable.getWriter();
  const writing = writer.write(LONG).catch((reason) => reason);
  await setImmediate();
  await writer.abort("stop").catch(() => {});
  expect(await writing).toBe("stop");
  await expect(readable.getReader().read()).rejects.toBe("stop");
});

test("a cut stream and a limit fail the reader", async () => {
  const restore = (bytes, options) => drain(new Blob([bytes]).stream().pipeThrough(createDecompressStream(options)));
  await expect(restore(LONG.subarray(0, -1))).rejects.toMatchObject({ code: "DAMAGED" });
  await expect(restore(LONG, { maxOutputBytes: 9 })).rejects.toMatchObject({ code: "LIMIT_EXCEEDED" });
});

test("a flush covers the writes before it that are still queued, and may come at any time", async () => {
  const stream = createCompressStream({ method });
  const [writer, reader] = [
    stream.writable.getWriter(),
    stream.readable.pipeThrough(createDecompressStream()).getReader(),
  ];
  const calls = [
    stream.flush(),
    writer.write("a"),
    writer.write("b"),
    stream.flush(),
    stream.flush(),
    writer.write("c"),
  ];
  same((await reader.read()).value, "ab");
  await Promise.all([...calls, writer.close()]);
  await stream.flush();
  same((await reader.read()).value, "c");
  expect((await reader.read()).done).toBe(true);
});

test("under strict, a flush fails on missing words", async () => {
  const stream = createCompressStream({ codebook: Codebook.build(["known"]), strict: true });
  await stream.writable.getWriter().write("unknown");
  await expect(stream.flush()).rejects.toMatchObject({ code: "MISSING_TOKENS" });
});

test("the caller may change its bytes while decompress waits", async () => {
  const packed = await compress("some text", { method });
  const restoring = decompress(packed);
  packed.fill(0);
  same(await restoring, "some text");
});

test("a character may be split between two strings", async () => {
  const strings = ReadableStream.from(["a\ud83d", "", "\ude00b\ud83d"]);
  same(await decompress(await drain(strings.pipeThrough(createCompressStream({ method })))), "a😀b\ufffd");
});

test("the public exports are these", async () => {
  const streams = ["createCompressStream", "createDecompressStream"];
  const names = ["ArchiverError", "Codebook", "compress", ...streams, "decompress", "openArchiveAsync", "packEntries"];
  expect(Object.keys(await import("../../dist/web/index.mjs")).sort()).toEqual(names);
});
