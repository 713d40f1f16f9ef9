// Node's streams and generators, as the data of entries to pack.

import { Readable } from "node:stream";
import { expect, test } from "vitest";
import { openArchiveAsync, packEntries } from "../../src";

async function* chunks() {
  yield Buffer.from("some text");
}

test.each([
  ["a stream", () => Readable.from(chunks())],
  ["a generator", chunks],
])("%s that is used up is refused, not packed as an empty file", async (_, make) => {
  const entries = [{ path: "a", data: make() }];
  await packEntries(entries);
  const refusal = { code: "INVALID_ARGUMENT", message: expect.stringContaining("a: its stream has been read") };
  await expect(packEntries(entries)).rejects.toMatchObject(refusal);
});

test("an iterable that starts afresh may serve two entries", async () => {
  const data = { [Symbol.asyncIterator]: chunks };
  const archive = await openArchiveAsync(await packEntries(["a", "b"].map((path) => ({ path, data }))));
  expect(String(await archive.read("b"))).toBe("some text");
});

test("the signal destroys a stream that waits", async () => {
  const stopper = new AbortController();
  const data = new Readable({ read: () => stopper.abort() });
  const packing = packEntries([{ path: "a", data }], { signal: stopper.signal });
  await expect(packing).rejects.toMatchObject({ code: "ABORTED" });
  expect(data.destroyed).toBe(true);
});

test("a listed stream that fails before its turn rejects the call, and does not end the process", async () => {
  const late = new Readable({ read: () => {} });
  async function* first() {
    // Without a listener, this is what Node throws as an uncaught exception.
    expect(late.listenerCount("error")).toBe(1);
    late.destroy(new Error("no such file"));
    await new Promise((resolve) => late.on("close", resolve));
    yield* chunks();
  }
  const packing = packEntries([
    { path: "a", data: first() },
    { path: "b", data: late },
  ]);
  await expect(packing).rejects.toMatchObject({ code: "IO", path: "b", cause: { message: "no such file" } });
});
