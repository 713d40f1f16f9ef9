import { getEventListeners } from "node:events";
import { readFileSync } from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { openArchive, openArchiveAsync, packDirectory } from "../../src";
import { ArchiveContents } from "../../src/archive/read/contents";
import { WordBook } from "../../src/codebook/word-book";
import { heldBack, idle } from "../ranges/held-back";
import { ROOT, randomBytes, same } from "../support/data";
import { layoutOf } from "../support/layout";
import { volumeOf } from "../support/volume";

const PARTED = `${ROOT}/test/golden/v2/parts.hcza`;
const NAMES = [..."abcdefghijklmnop"];
const FILES = Object.fromEntries(NAMES.map((name, index) => [name, randomBytes(100_000, index + 1)]));
const TEXT_NAMES = Array.from({ length: 50 }, (_, index) => `text${index}`);
for (const [index, name] of TEXT_NAMES.entries())
  FILES[name] = Array.from({ length: 40 }, (_, line) => `the sensor ${index * line} reads ${index + line}\n`).join("");
FILES.z = randomBytes(300_000, 99);
const { fs } = volumeOf(Object.fromEntries(Object.entries(FILES).map(([name, bytes]) => [`/dir/${name}`, bytes])));
await packDirectory("/dir", { fs, output: "/x.hcza" });
const BYTES = fs.readFileSync("/x.hcza");
const LAYOUT = layoutOf(BYTES);
const ABORTED = { name: "ArchiverError", code: "ABORTED" };

const offsetOf = (name) => LAYOUT.index.entries().find(({ path }) => path === name).content.offset;
const covers = (offset) => (request) => request.offset <= offset && offset < request.offset + request.length;
const bytesOf = async (stream) => new Uint8Array(await new Response(stream).arrayBuffer());

async function opened(bytes = BYTES) {
  const source = heldBack(bytes);
  const archive = await openArchiveAsync(source);
  source.holdsBack = true;
  const { requests } = source;
  return { archive, source, requests, requestFor: (name) => requests.find(covers(offsetOf(name) + 50_000)) };
}

test("a read, a stream and a search wait at once, and each ends with its own answer", async () => {
  const { archive, requests, requestFor } = await opened();
  const [read, streamed] = [archive.read("c"), bytesOf(archive.stream("f"))];
  const searched = archive.search("e", { filter: ({ path }) => path === "i" });
  await vi.waitUntil(() => requests.length === 3);
  requestFor("i").answer();
  expect(await searched).toMatchObject({ files: [{ path: "i" }], errors: [] });
  requestFor("f").answer();
  same(await streamed, FILES.f);
  requestFor("c").answer();
  same(await read, FILES.c);
});

test("fifty reads of neighbours take one round trip, and fetch their part once", async () => {
  const { archive, requests } = await opened();
  const reads = Promise.all(TEXT_NAMES.map((name) => archive.read(name)));
  await idle();
  expect(requests.length).toBeLessThanOrEqual(2);
  expect(requests.filter(covers(LAYOUT.parts[0].offset))).toHaveLength(1);
  for (const { answer } of requests.toReversed()) answer();
  for (const [index, bytes] of (await reads).entries()) same(bytes, FILES[TEXT_NAMES[index]]);
});

test("four requests run at once, and one that stalls holds up no other", async () => {
  const { archive, requests, requestFor } = await opened();
  const reads = {};
  for (const name of "omkige") {
    reads[name] = archive.read(name);
    await idle();
  }
  expect(requests).toHaveLength(4);
  for (const name of "igemko") {
    requestFor(name).answer();
    same(await reads[name], FILES[name]);
  }
});

test("a signal stops its own call, and a shared request only with the last that waits for it", async () => {
  const { archive, requests } = await opened();
  const stops = [new AbortController(), new AbortController()];
  const reads = [];
  for (const { signal } of stops) {
    reads.push(archive.read("c", { signal }));
    await idle();
  }
  for (const [index, stop] of stops.entries()) {
    stop.abort("enough");
    await expect(reads[index]).rejects.toMatchObject({ ...ABORTED, cause: "enough" });
    expect(requests.map(({ signal }) => signal.aborted)).toEqual([index === 1]);
  }
  const again = archive.read("c");
  await idle();
  requests[1].answer();
  same(await again, FILES.c);
});

test("many calls add one listener to a signal, and leave none", async () => {
  const { archive, requests } = await opened();
  const { signal } = new AbortController();
  const reads = Promise.all(NAMES.map((name) => archive.read(name, { signal })));
  await idle();
  expect(getEventListeners(signal, "abort")).toHaveLength(1);
  for (const { answer } of requests) answer();
  await reads;
  expect(getEventListeners(signal, "abort")).toEqual([]);
});

test("a failed request fails those that wait for it, and is not remembered", async () => {
  const { archive, source, requestFor } = await opened();
  const outcomes = Promise.allSettled([..."ccf"].map((name) => archive.read(name)));
  await idle();
  requestFor("c").fail("own");
  requestFor("f").answer();
  const failed = { reason: { code: "IO", cause: "own" } };
  expect(await outcomes).toMatchObject([failed, failed, { status: "fulfilled" }]);
  source.holdsBack = false;
  same(await archive.read("c"), FILES.c);
});

test("closing ends every call and request, and starts none of those in the queue", async () => {
  const { archive, requests } = await opened();
  const outcomes = Promise.allSettled([..."cegikmo"].map((name) => archive.read(name)));
  await idle();
  archive.close();
  expect(await outcomes).toMatchObject(Array(7).fill({ reason: ABORTED }));
  expect(requests.map(({ signal }) => signal.aborted)).toEqual([true, true, true, true]);
});

test("a signal ends a repair's wait within its turn, and the wait for that turn", async () => {
  const damaged = Buffer.from(BYTES);
  damaged[offsetOf("c") + 9] ^= 1;
  const { archive, source, requests } = await opened(damaged);
  const [repair, queued] = [new AbortController(), new AbortController()];
  const repairing = archive.read("c", { signal: repair.signal });
  await idle();
  requests[0].answer();
  await vi.waitUntil(() => requests.length === 2);
  const waiting = archive.read("c", { signal: queued.signal });
  await idle();
  queued.abort();
  await expect(waiting).rejects.toMatchObject(ABORTED);
  repair.abort();
  await expect(repairing).rejects.toMatchObject(ABORTED);
  source.holdsBack = false;
  same(await archive.read("c"), FILES.c);
  expect(requests[1].signal.aborted).toBe(true);
});

test("a member that comes block by block waits for its bytes outside its turn", async () => {
  const long = Buffer.alloc(9 << 20, randomBytes(9 << 20, 5));
  const { fs } = volumeOf({ "/dir/a": FILES.a, "/dir/long": long });
  await packDirectory("/dir", { fs, output: "/x.hcza" });
  const spy = vi.spyOn(ArchiveContents.prototype, "isTooLongToHold").mockImplementation(({ size }) => size > 8 << 20);
  onTestFinished(() => spy.mockRestore());
  const { archive, source, requests } = await opened(fs.readFileSync("/x.hcza"));
  source.holdsBack = false;
  await archive.read("a");
  source.holdsBack = true;
  let isDone = false;
  const streamed = bytesOf(archive.stream("long")).finally(() => (isDone = true));
  while (await vi.waitUntil(() => requests.length > 0 || isDone, 20_000).then(() => !isDone)) {
    same(await archive.read("a"), FILES.a);
    requests.shift().answer();
  }
  same(await streamed, long);
});

test("reads that go back and forth between parts load each once", async () => {
  const reference = openArchive(PARTED);
  const bytes = readFileSync(PARTED);
  const files = layoutOf(bytes)
    .index.entries()
    .filter(({ content }) => content);
  const paths = [...files, ...files, ...files].map(({ path }) => path);
  const expected = paths.map((path) => reference.read(path));
  reference.close();
  const { archive } = await opened(bytes);
  const loads = vi.spyOn(WordBook, "read");
  onTestFinished(() => loads.mockRestore());
  for (const [index, read] of (await Promise.all(paths.map((path) => archive.read(path)))).entries())
    same(read, expected[index]);
  expect(loads).toHaveBeenCalledTimes(layoutOf(bytes).parts.length);
});
