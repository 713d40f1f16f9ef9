import { once } from "node:events";
import { setImmediate as turn } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { Codebook, compress, createCompressStream, createDecompressStream, decompress } from "../../src";
import { codeOf, METHODS, prose, randomBytes, same } from "../support/data";
import { readCodebook, readHcz } from "../support/reference-decoder";
import { sandbox } from "../support/sandbox";

const codebook = Codebook.build([prose(20_000)]);

function collected(stream) {
  const chunks = [];
  stream.on("data", (chunk) => chunks.push(chunk));
  return () => Buffer.concat(chunks);
}

function flushed(stream) {
  return new Promise((resolve, reject) => stream.flush((error) => (error ? reject(error) : resolve())));
}

/** In the script, null is a flush. */
async function outputOf(script, options = { codebook }) {
  const stream = createCompressStream(options);
  const output = collected(stream);
  for (const step of script) step === null ? stream.flush() : stream.write(step);
  await once(stream.end(), "end");
  return output();
}

describe.each(METHODS)("with the method %s", (method) => {
  const options = method === "word" ? { codebook } : { method };

  test.each([
    ["as it comes", (bytes) => [bytes]],
    ["byte by byte", (bytes) => Array.from(bytes, (byte) => Buffer.of(byte))],
  ])("all that was written before a flush is restored from the output, fed %s", async (_name, cut) => {
    const compressor = createCompressStream(options);
    const restorer = createDecompressStream({ codebook });
    const [packed, restored] = [collected(compressor), collected(restorer)];
    compressor.on("data", (chunk) => cut(chunk).map((piece) => restorer.write(piece)));
    const messages = [Buffer.from("a"), prose(9), Buffer.alloc(200), randomBytes(130, 1), prose(17_000), prose(1)];
    for (const [index, message] of messages.entries()) {
      compressor.write(message);
      await flushed(compressor);
      await turn();
      expect(restored()).toEqual(Buffer.concat(messages.slice(0, index + 1)));
    }
    await once(compressor.end(), "end");
    await once(restorer.end(), "end");
    if (method === "word") same(readHcz(readCodebook(codebook.toBytes()), packed()).text, Buffer.concat(messages));
  });
});

test("a flush with nothing waiting changes no byte", async () => {
  same(await outputOf([null, null]), compress("", { codebook }));
  same(await outputOf([null, "", null, "text"]), compress("text", { codebook }));
  same(await outputOf(["a", null, null, "", null, "b", null]), await outputOf(["a", null, "b"]));
});

test("input of several blocks is whole after a flush, and a flushed stream without its end is refused", async () => {
  const text = Buffer.alloc(9e6, prose(1000));
  const output = await outputOf([text, null], { method: "huffman" });
  same(decompress(output), text);
  expect(codeOf(() => decompress(output.subarray(0, -13)))).toBe("DAMAGED");
});

test("under cork a flush keeps its place among the writes", async () => {
  const stream = createCompressStream({ codebook });
  const output = collected(stream);
  stream.cork();
  stream.write("before");
  const done = flushed(stream);
  stream.write("after");
  await turn();
  expect(output().length).toBe(0);
  stream.uncork();
  await done;
  await once(stream.end(), "end");
  same(output(), await outputOf(["before", null, "after"]));
});

test("a flush after the end only calls back, once all is given out", async () => {
  const stream = createCompressStream({ codebook });
  const output = collected(stream);
  const closed = once(stream.end("text"), "close");
  await flushed(stream);
  expect(stream.writableFinished).toBe(true);
  await closed;
  await flushed(stream);
  same(output(), compress("text", { codebook }));
});

test("a flush of a destroyed stream calls back with an error, and zlib's kinds of flush are refused", async () => {
  const stream = createCompressStream({ codebook });
  expect(codeOf(() => stream.flush(2, () => {}))).toBe("INVALID_ARGUMENT");
  await expect(flushed(stream.destroy())).rejects.toMatchObject({ code: "ERR_STREAM_DESTROYED" });
});

test("the command reads a flushed file, and knows it for a copy of its source", async () => {
  const { ok, exists } = sandbox({
    "x.hcz": await outputOf(["one ", null, "two", null]),
    HuffmanCodebook: codebook.toBytes(),
  });
  expect(ok("archiver -t x.hcz -q; archiver -d x.hcz -q; cat x").stdout).toBe("one two");
  ok("archiver -c x --rm");
  expect(exists("x")).toBe(false);
});

test("under strict, a flush fails on missing words", async () => {
  const stream = createCompressStream({ codebook, strict: true });
  stream.write("zzyzx");
  stream.flush();
  expect(await once(stream, "error")).toMatchObject([{ code: "MISSING_TOKENS" }]);
});
