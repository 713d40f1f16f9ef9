import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { ArchiverError, compressFiles, listFiles, openArchive, openArchiveAsync, packDirectory } from "../../src";
import { ROOT, randomBytes, same } from "../support/data";
import { layoutOf } from "../support/layout";
import { TEXTS, volumeOf } from "../support/volume";

const PARTED = `${ROOT}/test/golden/v2/parts.hcza`;
const FILES = { ...TEXTS, "/dir/twin": TEXTS["/dir/a.txt"], "/dir/empty": "", "/dir/noise": randomBytes(200_000, 1) };
const { fs } = volumeOf(FILES);
await packDirectory("/dir", { fs, output: "/x.hcza" });
fs.writeFileSync("/dir/new", "one\ntwo needles\nthree\n");
await packDirectory("/dir", { fs, output: "/x.hcza", update: true });
const BYTES = fs.readFileSync("/x.hcza");

function later(bytes) {
  const read = (offset, length) =>
    new Promise((resolve) => setImmediate(resolve, bytes.subarray(offset, offset + length)));
  return { size: bytes.length, read };
}

const failure = (code, text) => ({ name: "ArchiverError", code, message: expect.stringContaining(text) });

test.each([
  ["bytes", BYTES],
  ["an ArrayBuffer", new Uint8Array(BYTES).buffer],
  ["a Blob", new Blob([BYTES])],
  ["a byte source", later(BYTES)],
])("it reads %s as openArchive reads the file", async (_name, source) => {
  const archive = await openArchiveAsync(source);
  expect(archive.entries).toMatchObject(openArchive("/x.hcza", { fs }).entries);
  for (const [path, content] of Object.entries(FILES)) {
    same(await archive.read(path.slice("/dir/".length)), content);
    same(new Uint8Array(await new Response(archive.stream(path.slice("/dir/".length))).arrayBuffer()), content);
  }
  const stored = Object.fromEntries(archive.entries.map(({ path, storedSize }) => [path, storedSize]));
  expect(stored).toMatchObject({ noise: 200_004, twin: 0, sub: 0 });
});

test("it lists the snapshots, and opens any", async () => {
  const first = await openArchiveAsync(BYTES, { snapshot: 1 });
  expect([first.snapshot, (await openArchiveAsync(BYTES)).snapshot]).toEqual([1, 2]);
  expect(first.snapshots).toMatchObject([
    { number: 1, files: 5, id: expect.stringMatching(/^[a-f][\da-f]{11}$/) },
    { number: 2, files: 6, time: expect.any(Date) },
  ]);
  await expect(first.read("new")).rejects.toMatchObject(failure("NOT_FOUND", "new: is not a file in this archive"));
  const rescued = await openArchiveAsync(BYTES.subarray(0, -9), { snapshot: 1 });
  expect(rescued.warnings).toMatchObject([{ code: "SNAPSHOT_INCOMPLETE" }]);
});

test("reads may overlap, across parts and bases, and their results are the caller's to change", async () => {
  const [archive, reference] = [await openArchiveAsync(later(readFileSync(PARTED))), openArchive(PARTED)];
  const paths = archive.entries.flatMap(({ type, path }) => (type === "file" ? path : []));
  const check = async (path) => {
    const bytes = await archive.read(path);
    same(bytes, reference.read(path));
    bytes.fill(0);
  };
  await Promise.all([...paths, ...paths.toReversed()].map(check));
  reference.close();
});

test("a search gives lines, context and progress, in the files that the filter takes", async () => {
  const archive = await openArchiveAsync(BYTES);
  const [lines, fractions] = [[], []];
  const note = (line) => lines.push(line);
  const onProgress = ({ fraction }) => fractions.push(fraction);
  const report = await archive.search("NEEDLES", {
    ignoreCase: true,
    after: 1,
    onMatch: note,
    onContext: note,
    onProgress,
  });
  expect(report).toEqual({ files: [{ path: "new", matchCount: 1, binaryMatch: false }], errors: [] });
  expect(lines).toEqual([
    { path: "new", line: 2, text: "two needles" },
    { path: "new", line: 3, text: "three" },
  ]);
  expect(fractions.at(-1)).toBe(1);
  expect((await archive.search("needles", { filter: ({ path }) => path !== "new" })).files).toEqual([]);
});

test("a ruined member fails alone", async () => {
  const { offset } = layoutOf(BYTES)
    .index.entries()
    .find(({ path }) => path === "noise").content;
  const archive = await openArchiveAsync(new File([Buffer.from(BYTES).fill(7, offset + 9, offset + 99_999)], "x.hcza"));
  const ruined = failure("DAMAGED", "x.hcza/noise: is damaged");
  expect(await archive.search("two")).toMatchObject({
    files: expect.arrayContaining([expect.objectContaining({ path: "new" })]),
    errors: [ruined],
  });
  const outcomes = [];
  for await (const { stream } of archive.readEach())
    outcomes.push(
      await stream
        .getReader()
        .read()
        .then(
          () => "read",
          (error) => error,
        ),
    );
  expect([outcomes.length, outcomes.filter((outcome) => outcome !== "read")]).toMatchObject([6, [ruined]]);
});

test("limits, signals and closing", async () => {
  const stop = new AbortController();
  const [archive, stopped] = [await openArchiveAsync(BYTES), await openArchiveAsync(BYTES, { signal: stop.signal })];
  await expect(archive.read("noise", { maxOutputBytes: 9 })).rejects.toMatchObject(
    failure("LIMIT_EXCEEDED", "9 bytes"),
  );
  await expect(archive.search("e", { signal: stop.signal, onMatch: () => stop.abort() })).rejects.toMatchObject({
    code: "ABORTED",
  });
  await expect(stopped.read("new")).rejects.toMatchObject({ code: "ABORTED" });
  archive.close();
  await expect(archive.read("new")).rejects.toMatchObject(failure("INVALID_ARGUMENT", "has been closed"));
});

test("a signal ends the wait for a source that never answers", async () => {
  const opening = openArchiveAsync({ size: 99, read: () => new Promise(() => {}) }, { signal: AbortSignal.timeout(5) });
  await expect(opening).rejects.toMatchObject({ code: "ABORTED" });
});

test.each([
  [undefined, "INVALID_ARGUMENT", "must be a URL, a Blob"],
  ["x.hcza", "INVALID_ARGUMENT", "neither http:// nor https://"],
  [{ size: -1, read: () => BYTES }, "INVALID_ARGUMENT", "size must be"],
  [{ size: 99, read: () => BYTES }, "INVALID_ARGUMENT", "the 99 bytes asked for"],
  [{ size: 99, read: () => Promise.reject(new Error("own")) }, "IO", "see this error's cause"],
  [Buffer.from("some text"), "UNKNOWN_FORMAT", "is not a .hcza"],
])("a wrong source is refused (%#)", async (source, code, text) => {
  await expect(openArchiveAsync(source)).rejects.toMatchObject(failure(code, text));
});

test("a URL in a string is not fetched by the calls that take paths", async () => {
  const text = "http://user:secret@127.0.0.1/x.hcza?secret";
  const refusal = failure("NOT_FOUND", "http://127.0.0.1/x.hcza: is a URL, not a path");
  expect((await listFiles(text, { fs })).files).toMatchObject([{ path: "http://127.0.0.1/x.hcza", error: refusal }]);
  expect(() => openArchive(text, { fs })).toThrow(expect.objectContaining(refusal));
  const { files } = await compressFiles(new URL(text), { fs, method: "lzw" });
  expect(files).toMatchObject([{ error: failure("INVALID_ARGUMENT", "only archives are read from a URL") }]);
});

test("the caller may sort the entries", async () => {
  const archive = await openArchiveAsync(BYTES);
  archive.entries.reverse();
  for await (const { entry, stream } of archive.readEach())
    same(new Uint8Array(await new Response(stream).arrayBuffer()), fs.readFileSync(`/dir/${entry.path}`));
});

test("a call's own signal, or a cancel, ends its wait for bytes, and the archive goes on", async () => {
  const source = later(BYTES);
  const archive = await openArchiveAsync(source);
  const { read } = source;
  source.read = () => new Promise(() => {});
  const soon = () => ({ signal: AbortSignal.timeout(20) });
  for (const call of [
    () => archive.read("noise", soon()),
    () => archive.search("e", soon()),
    () => archive.readEach(soon()).next(),
  ])
    await expect(call()).rejects.toMatchObject({ code: "ABORTED" });
  const reader = archive.stream("noise").getReader();
  void reader.read();
  await new Promise((resolve) => setTimeout(resolve, 20));
  await reader.cancel();
  source.read = read;
  same(await archive.read("noise"), FILES["/dir/noise"]);
});

test.each(["onMatch", "onContext", "onProgress", "filter"])("what %s throws ends a search unchanged", async (name) => {
  const archive = await openArchiveAsync(new File([BYTES], "x.hcza"));
  const own = new ArchiverError("DAMAGED", "is about other data");
  const callback = () => {
    throw own;
  };
  await expect(archive.search("needles", { after: 1, onContext: () => {}, [name]: callback })).rejects.toBe(own);
  if (name === "filter") await expect(archive.readEach({ filter: callback }).next()).rejects.toBe(own);
});

test("what a source throws is never taken for damage", async () => {
  const source = later(BYTES);
  const archive = await openArchiveAsync(source);
  const { read } = source;
  const own = new ArchiverError("DAMAGED", "is about other data");
  source.read = () => {
    throw own;
  };
  for (const call of [
    () => openArchiveAsync(source, { snapshot: 1 }),
    () => archive.read("noise"),
    () => archive.stream("noise").getReader().read(),
    () => archive.search("e"),
    () => archive.readEach().next(),
  ])
    await expect(call()).rejects.toMatchObject({ ...failure("IO", "the byte source's read failed"), cause: own });
  source.read = read;
  same(await archive.read("noise"), FILES["/dir/noise"]);
  expect(archive.warnings).toEqual([]);
});
