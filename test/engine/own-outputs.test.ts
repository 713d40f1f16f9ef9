// What force may not replace: special files, the codebook in use, and the run's own outputs.

import { describe, expect, test } from "vitest";
import { compress, compressFiles, decompress, decompressFiles, packDirectory } from "../../src";
import { craftedArchive, VERSIONS } from "../support/crafted-archive";
import { sandbox } from "../support/sandbox";
import { spyOn, statuses, volumeOf, withStats } from "../support/volume";

const PATH_CALLS = "open lstat stat mkdir readdir link rename unlink symlink readlink chmod lutimes".split(" ");

/** `fs`, where names below /out or its stage are folded, and no file has a number. */
function folding(fs, fold) {
  const foldPath = (path) =>
    typeof path === "string"
      ? path.replace(/^(\/out|\/\.archiver-[^/]+)(\/.*)/s, (_, top, rest) => top + fold(`/out${rest}`).slice(4))
      : path;
  const wrappers = PATH_CALLS.map((name) => [`${name}Sync`, (call, ...rest) => call(...rest.map(foldPath))]);
  return withStats(spyOn(fs, Object.fromEntries(wrappers)), (stats) => {
    stats.ino = typeof stats.ino === "bigint" ? 0n : 0;
  });
}

const FOLDS = [
  ["case", (path) => path.toLowerCase(), "A.log", "a.log"],
  ["the case of folders", (path) => path.toLowerCase(), "Docs/x", "docs/x"],
  ["Unicode forms", (path) => path.normalize("NFD"), "e\u0301", "\u00e9"],
  ["the case of Greek", (path) => `/out${path.slice(4).toUpperCase()}`, "\u03c2", "\u03c3"],
];

describe.each(FOLDS)("on a destination that folds %s", (_name, fold, first, second) => {
  const files = { [`/dir/${first}`]: "first", [`/dir/${second}`]: "second" };
  const options = { recursive: true, method: "lzw", output: "/out", force: true };

  test("the second output fails, on a later run too", async () => {
    const { fs } = volumeOf(files);
    for (const _ of [1, 2]) {
      const report = await compressFiles("/dir", { ...options, fs: folding(fs, fold) });
      expect(statuses(report)).toEqual(["done", "OUTPUT_EXISTS"]);
      expect(report.files[1].error.message).toContain(`is one name with /out/${first}.hcz`);
      expect(String(decompress(fs.readFileSync(fold(`/out/${first}.hcz`))))).toBe("first");
    }
  });

  test.each([true, false])(
    "the second source is not removed, even with the same content (force: %s)",
    async (force) => {
      const { fs } = volumeOf({ ...files, [`/dir/${second}`]: "first" });
      await compressFiles("/dir", { ...options, force, fs: folding(fs, fold), removeSources: true });
      expect(Object.keys(files).map((path) => fs.existsSync(path))).toEqual([false, true]);
    },
  );

  test.each(
    VERSIONS.flatMap((version) => [
      [{ text: "second" }, version],
      [{ target: "elsewhere" }, version],
    ]),
  )("a later member %j fails in version %i", async (member, version) => {
    const { fs, read } = volumeOf({
      "/x.hcza": craftedArchive(version, [
        { path: first, text: "first" },
        { path: second, ...member },
      ]),
    });
    const report = await decompressFiles("/x.hcza", { ...options, fs: folding(fs, fold) });
    expect([statuses(report), read(fold(`/out/${first}`))]).toEqual([["done", "OUTPUT_EXISTS"], "first"]);
  });

  test("but where names are kept apart, both are written and replaced", async () => {
    const { fs } = volumeOf(files);
    for (const _ of [1, 2]) expect(statuses(await compressFiles("/dir", { ...options, fs }))).toEqual(["done", "done"]);
  });
});

test("a hard link does not replace a member whose name folds to its own", async () => {
  const { fs, read } = volumeOf({ "/dir/1": "linked", "/dir/B": "own" });
  fs.linkSync("/dir/1", "/dir/b");
  await packDirectory("/dir", { fs, output: "/x.hcza" });
  const report = await decompressFiles("/x.hcza", { fs: folding(fs, FOLDS[0][1]), output: "/out", force: true });
  expect([statuses(report), read("/out/b")]).toEqual([["done", "done", "OUTPUT_EXISTS"], "own"]);
});

test("a private folder that folds into a public one gets a warning", async () => {
  const { fs } = volumeOf({ "/dir/Docs/a": "public", "/dir/docs/b": "private" });
  fs.chmodSync("/dir/docs", 0o700);
  const report = await compressFiles("/dir", {
    fs: folding(fs, FOLDS[0][1]),
    recursive: true,
    method: "lzw",
    output: "/out",
  });
  expect(report.warnings).toMatchObject([{ code: "NOT_PRIVATE", path: "/out/docs" }]);
});

test.each([
  ["-d a.hcz e.hcza book -o .", "book"],
  ["-d e.hcza other.hcza -o .", "other.hcza"],
  ["-d a.hcz.hcz a.hcz book -o here", "a.hcz"],
  ["-b a -o a", "a"],
  ["--pack e -o e/book", "e/book"],
])("-f with %s leaves %s alone", (line, kept) => {
  const { ok, fails } = sandbox({ a: "text", "e/book": "member", "e/other.hcza": "member", "other/x": "x" });
  ok("archiver -b a -o book; archiver -c a book; archiver --pack e; archiver --pack other; ln -s . here");
  ok(`echo inner | archiver -c - --method lzw > a.hcz.hcz; cp ${kept} before`);
  fails(`archiver -f ${line}`, new RegExp(`${kept}: is a .*source.*, and is never replaced`));
  ok(`cmp ${kept} before`);
});

test.each(VERSIONS)(
  "of two archives of version %i in one run, the second replaces nothing of the first",
  async (version) => {
    const archiveOf = (text) =>
      craftedArchive(version, [
        { path: "own", text },
        { path: "shared", text: "same" },
      ]);
    const { fs, read } = volumeOf({ "/1.hcza": archiveOf("first"), "/2.hcza": archiveOf("second") });
    const report = await decompressFiles(["/1.hcza", "/2.hcza"], { fs, output: "/out", force: true });
    expect([statuses(report), read("/out/own")]).toEqual([["done", "done", "OUTPUT_EXISTS", "up-to-date"], "first"]);
  },
);

test("force does not replace what took a free name during the run", async () => {
  const { fs, read } = volumeOf({ "/dir/a.hcz": Buffer.from(compress("text", { method: "lzw" })) });
  const writeSync = (write, ...rest) => fs.writeFileSync("/dir/a", "new work") ?? write(...rest);
  const report = await decompressFiles("/dir", { fs: spyOn(fs, { writeSync }), recursive: true, force: true });
  expect([report.files[0].error.message, read("/dir/a")]).toEqual([
    expect.stringMatching(/appeared during/),
    "new work",
  ]);
});

test.each([
  ["--pack dir -o pipe", "pipe"],
  ["-Rb dir -o pipe", "pipe"],
  ["--pack dir -o link", "pipe"],
  ["-c dir/a --method lzw -o out", "out/a.hcz"],
  ["-d dir.hcza --include a -o out", "out/a"],
  ["-d dir.hcza --include soft -o out", "out/soft"],
  ["-d dir.hcza --exclude soft -o linked", "linked/hard"],
])("-f with %s leaves a pipe alone", (line, pipe) => {
  const { ok, fails } = sandbox({ "dir/a": "text" });
  ok(`ln -s a dir/soft; ln dir/a dir/hard; archiver --pack dir; mkdir out linked; mkfifo ${pipe}; ln -s pipe link`);
  fails(`archiver -f ${line}`, /is a device, pipe or socket, and is never replaced/);
  ok(`[ -p ${pipe} ]; [ -L link ]`);
});

test("-f leaves a link to a descriptor alone", () => {
  const { ok, fails } = sandbox({ "dir/a": "text" });
  fails("ln -s /proc/self/fd/1 stdout; archiver --pack dir -f -o stdout > file", /use -o - and redirect/);
  ok("[ -L stdout ]");
});

test.each(["book -o book", "book -o ./dir/../book", "link -o book", "link -o link", "book -o book.0123abcd"])(
  "--pack -f with %s leaves the codebook alone",
  (operands) => {
    const { ok, fails } = sandbox({ "dir/a": "text" });
    ok("archiver -Rb dir -o book; cp book book.0123abcd; ln -s book link");
    fails(`archiver -f --pack dir ${operands}`, /is a codebook, archive or source in use/);
    ok("cmp link book.0123abcd; archiver --show book; [ -L link ]");
  },
);

test("--rm keeps an archive that is named, whatever its name", () => {
  const { ok } = sandbox({ "dir/a": "text" });
  const { stderr } = ok("archiver --pack dir; cp dir.hcza renamed; archiver -c dir.hcza renamed --method lzw --rm");
  expect(stderr.match(/is not removed, as it is an archive/g)).toHaveLength(2);
  ok("cmp dir.hcza renamed");
});
