import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { describe, expect, test } from "vitest";
import * as web from "../../dist/web/index.mjs";
import { Codebook, openArchiveAsync, packDirectory, packEntries } from "../../src/index";
import { startSha256 } from "../../src/platform/sha256.web";
import { prose, randomBytes, same } from "../support/data";
import { layoutOf } from "../support/layout";
import { sandbox } from "../support/sandbox";

const TEXT = Buffer.from(prose(20_000));
const NOISE = Buffer.from(randomBytes(9000));
const FILES = {
  "a/text": TEXT,
  "a/z/twin": TEXT,
  "a-b": Buffer.concat([TEXT, Buffer.from(" and one more line")]),
  empty: Buffer.alloc(0),
  long: Buffer.alloc(5 << 20, NOISE.subarray(0, 5000)),
  noise: NOISE,
  "noise, edited": Buffer.concat([NOISE, Buffer.of(1)]),
};
const entriesOf = (files) => Object.entries(files).map(([path, data]) => ({ path, data }));
const never = () => new Promise(() => {});

test("the command restores what the web entry packs", async () => {
  const modified = new Date("2020-02-03T04:05:06Z");
  const others = [
    { path: "bin/run", data: "é\n", mode: 0o700, modified },
    { path: "link", target: "a/text" },
    { path: "bare", type: "directory", mode: 0o750 },
  ];
  const bytes = await web.packEntries([...entriesOf(FILES), ...others]);
  const { ok, path, mode, read } = sandbox({ "x.hcza": bytes });
  expect(ok("archiver -q -t x.hcza; archiver -q -d x.hcza -o out").stderr).toBe("");
  for (const [name, data] of Object.entries(FILES)) same(fs.readFileSync(path(`out/${name}`)), data);
  expect([read("out/bin/run"), fs.readlinkSync(path("out/link"))]).toEqual(["é\n", "a/text"]);
  expect(["bin/run", "bare", "a/z", "noise"].map((name) => mode(`out/${name}`))).toEqual([0o700, 0o750, 0o755, 0o644]);
  expect(["bin/run", "bin"].map((name) => fs.statSync(path(`out/${name}`)).mtime)).toEqual([modified, modified]);
  const contents = Object.fromEntries(
    layoutOf(Buffer.from(bytes))
      .index.entries()
      .map(({ path, content }) => [path, content]),
  );
  expect(contents["a/z/twin"].offset).toBe(contents["a/text"].offset);
  expect(contents["a-b"].base.offset).toBe(contents["a/text"].offset);
});

test.each([{}, { fast: true }])("entries in any order give the archive of their folder, with %o", async (level) => {
  const { long, ...files } = FILES;
  const { ok, path } = sandbox(Object.fromEntries(Object.entries(files).map(([name, data]) => [`in/${name}`, data])));
  ok("chmod -R u=rwX,go=rX in; find in -exec touch -d @0 {} +");
  await packDirectory(path("in"), { output: path("x.hcza"), ...level });
  // Only the index differs, as a folder has owners.
  const [ofEntries, ofFolder] = [await packEntries(entriesOf(files).reverse(), level), fs.readFileSync(path("x.hcza"))];
  const entriesIn = (bytes) =>
    layoutOf(Buffer.from(bytes))
      .index.entries()
      .map(({ owner, ...entry }) => entry);
  const contentsEnd = Math.max(
    ...entriesIn(ofFolder).map(({ content }) => (content ? content.offset + content.storedSize : 0)),
  );
  expect(entriesIn(ofEntries)).toEqual(entriesIn(ofFolder));
  same(ofEntries.subarray(0, contentsEnd), ofFolder.subarray(0, contentsEnd));
});

describe.each([
  ["Node", packEntries, Codebook],
  ["web", web.packEntries, web.Codebook],
])("the %s entry", (_name, pack, Book) => {
  test("takes each form of data, and lets the caller use its buffers again", async () => {
    const buffer = Buffer.alloc(2);
    async function* refilled() {
      for (const text of ["ab", "cd"]) yield buffer.fill(text);
    }
    async function* entries() {
      const bytes = new TextEncoder().encode("abcd");
      yield { path: "bytes", data: bytes };
      yield { path: "memory", data: bytes.buffer };
      bytes.fill(0);
      yield* entriesOf({ text: "abcd", blob: new Blob(["ab", "cd"]), iterable: refilled() });
      yield { path: "stream", data: new Blob(["abcd"]).stream() };
    }
    const archive = await openArchiveAsync(await pack(entries()));
    expect(archive.entries).toHaveLength(6);
    for (const { path } of archive.entries) expect(String(await archive.read(path)), path).toBe("abcd");
  });

  test("packs nothing", async () => {
    const bytes = Buffer.from(await pack([]));
    expect(layoutOf(bytes).index.paths).toEqual([""]);
  });

  test("sends the same bytes to `write`, one chunk at a time", async () => {
    const [entries, chunks] = [entriesOf({ a: TEXT, b: NOISE }), []];
    let isWriting = false;
    const write = async (chunk) => {
      expect(isWriting).toBe(false);
      isWriting = true;
      await new Promise(setImmediate);
      chunks.push(chunk);
      isWriting = false;
    };
    expect(await pack(entries, { write })).toBeUndefined();
    same(Buffer.concat(chunks), await pack(entries));
  });

  test("uses a given codebook, and warns of the words that it lacks", async () => {
    const [codebook, warnings] = [Book.build([TEXT]), []];
    const data = `${TEXT} zyzzyva`;
    const bytes = await pack([{ path: "a", data }], { codebook, onWarning: (warning) => warnings.push(warning) });
    expect(layoutOf(Buffer.from(bytes)).codebookId).toBe(Number.parseInt(codebook.id, 16));
    expect(String(await (await openArchiveAsync(bytes)).read("a"))).toBe(data);
    expect(warnings).toMatchObject([{ code: "MISSING_TOKENS", path: "a" }]);
  });

  test("stops at the signal while a stream waits, and cancels that", async () => {
    const stopper = new AbortController();
    let isCancelled = false;
    const cancel = () => {
      isCancelled = true;
    };
    const data = new ReadableStream({ pull: () => never(stopper.abort()), cancel }, { highWaterMark: 0 });
    await expect(pack([{ path: "a", data }], { signal: stopper.signal })).rejects.toMatchObject({ code: "ABORTED" });
    expect(isCancelled).toBe(true);
  });

  test.each(["comparing", "planning", "counting", "learning", "packing"])("stops while %s", async (wanted) => {
    const [stopper, fault, entries] = [new AbortController(), new Error("mine"), entriesOf({ a: "one", b: "two" })];
    const at =
      (act) =>
      ({ phase }) =>
        phase === wanted && act();
    const options = { signal: stopper.signal, onProgress: at(() => stopper.abort()) };
    await expect(pack(entries, options)).rejects.toMatchObject({ code: "ABORTED" });
    const fail = () => {
      throw fault;
    };
    await expect(pack(entries, { onProgress: at(fail) })).rejects.toBe(fault);
  });
});

const file = (path, more = {}) => ({ path, data: "x", ...more });
const failing = () => new ReadableStream({ pull: (stream) => stream.error(new Error("cut")) });

test.each([
  ...["", "/a", "a/", "a//b", "./a", "a/../b"].map((path) => [[file(path)], "UNSAFE_PATH", "is no path inside"]),
  [[file("a/b/c"), file("a")], "UNSAFE_PATH", 'a/b/c: its path goes through "a"'],
  [[{ path: "a", target: "/" }, file("a/b")], "UNSAFE_PATH", 'a/b: its path goes through "a"'],
  [[file("é".repeat(128))], "LIMIT_EXCEEDED", "its name is too long"],
  [[file(`${"a/".repeat(2048)}a`)], "LIMIT_EXCEEDED", "its name is too long"],
  [[file("a"), { path: "a", type: "directory" }], "INVALID_ARGUMENT", "a: is given twice"],
  [[file("a\0b")], "INVALID_ARGUMENT", "has a NUL"],
  [[file("a\ud800")], "INVALID_ARGUMENT", "lone surrogate"],
  [[{ path: "a", target: "" }], "INVALID_ARGUMENT", "a: is a link whose target is empty"],
  [[{ path: "a", type: "symlink" }], "INVALID_ARGUMENT", "a: a symlink, and nothing else"],
  [[{ path: "a", content: "x" }], "INVALID_ARGUMENT", "a: a file needs data"],
  [[file("a", { type: "directory" })], "INVALID_ARGUMENT", "a: only a file has data"],
  [[file("a", { type: "hardlink" })], "INVALID_ARGUMENT", "a: its type must be"],
  [[file("a", { mode: 0o100644 })], "INVALID_ARGUMENT", "a: its mode must be"],
  [[file("a", { modified: 5 })], "INVALID_ARGUMENT", "a: its time must be"],
  [
    [file("a", { data: new Blob(["x"]).stream().pipeThrough(new TextDecoderStream()) })],
    "INVALID_ARGUMENT",
    "a: its stream must give",
  ],
  [[file("a", { data: failing() })], "IO", "a: its data could not be read (cut)"],
  [[null], "INVALID_ARGUMENT", "each entry must be an object"],
  [{ a: "x" }, "INVALID_ARGUMENT", "the entries must be a list"],
])("refusal %# comes before any byte is written", async (entries, code, message) => {
  const chunks = [];
  const packing = packEntries(entries, { write: (chunk) => chunks.push(chunk) });
  await expect(packing).rejects.toMatchObject({ code, message: expect.stringContaining(message) });
  expect(chunks).toEqual([]);
});

test("the web's SHA-256 is Node's, however the bytes are cut", () => {
  for (let length = 0; length < 300; length++) {
    const bytes = NOISE.subarray(0, length);
    const cut = (7 * length) % 100;
    const digest = startSha256().update(bytes.subarray(0, cut)).update(bytes.subarray(cut)).digest("base64");
    expect(digest).toBe(createHash("sha256").update(bytes).digest("base64"));
  }
});
