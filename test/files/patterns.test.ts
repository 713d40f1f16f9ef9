import { describe, expect, test } from "vitest";
import { compressFiles, listFiles, openArchive, packDirectory } from "../../src";
import { sandbox } from "../support/sandbox";
import { refusing, spyOn, volumeOf, warningCodes } from "../support/volume";

const NAMES = ["!bang", ".env", "a.log", "build/keep.log", "build/x/y.o", "keep.log", "p", "v1/a.key", "v10/b.key"];
const TREE = Object.fromEntries(NAMES.map((name) => [`/top/p/${name}`, name]));
const allBut = (...names) => NAMES.filter((name) => !names.includes(name));

/** What a pack, a walk and a listing choose, which must be the same; and the folders that they opened. */
async function choose(patterns) {
  const { fs } = volumeOf(TREE);
  await packDirectory("/top/p", { fs, output: "/whole.hcza" });
  const opened = new Set();
  const watched = spyOn(fs, { readdirSync: (list, path, ...rest) => opened.add(path) && list(path, ...rest) });
  const options = { fs: watched, recursive: true, ...patterns };
  const packing = await packDirectory("/top/p", { ...options, output: "/x.hcza" });
  const packed = openArchive("/x.hcza", { fs }).entries.filter(({ type }) => type === "file");
  const walking = await compressFiles("/top/p", { ...options, method: "lzw", output: "/out" });
  const walked = walking.files
    .filter(({ status }) => status === "done")
    .map(({ path }) => path.slice("/top/p/".length));
  expect([packed.map(({ path }) => path), warningCodes(packing)]).toEqual([walked, warningCodes(walking)]);
  const listed = (await listFiles("/whole.hcza", options)).files.filter(({ type }) => type === "file");
  return { chosen: walked, listed: listed.map(({ path }) => path), opened, warnings: packing.warnings };
}

test.each([
  [{ exclude: ["v?/*.key"] }, allBut("v1/a.key")],
  [{ exclude: ["v{1..10}"] }, allBut("v1/a.key", "v10/b.key")],
  [{ exclude: ["*.log", "!keep.log"] }, allBut("a.log")],
  [{ exclude: ["*.log", "!keep.log", "build"] }, allBut("a.log", "build/keep.log", "build/x/y.o")],
  [{ exclude: ["build", "*.log", "!keep.log"] }, allBut("a.log", "build/keep.log", "build/x/y.o")],
  [{ exclude: ["build", "!build/*.log"] }, allBut("build/x/y.o")],
  [{ exclude: ["a.log", "!bang"] }, allBut("a.log", "!bang")],
  [{ exclude: ["*/*.log"] }, allBut("build/keep.log")],
  [{ include: ["**/*/*.log"] }, ["build/keep.log"]],
  [{ exclude: ["p"] }, allBut("p")],
  [{ exclude: ["/keep.log"] }, allBut("keep.log")],
  [{ include: ["*.log", "!build"] }, ["a.log", "keep.log"]],
  [{ include: ["build/**/*.o"] }, ["build/x/y.o"]],
  [{ include: ["!bang"] }, ["!bang"]],
])("%j chooses the same in a walk and in an archive", async (patterns, expected) => {
  expect(await choose(patterns)).toMatchObject({ chosen: expected, listed: expected, warnings: [] });
});

test.each(["/top/p/.env", "top/p/.env", "/top/*/.e*", "**/p/.env"])("%s matches the path as typed", async (pattern) => {
  expect(await choose({ exclude: [pattern] })).toMatchObject({ chosen: allBut(".env"), warnings: [] });
});

test("a wildcard at the start does not stand for the operand", () => {
  const { ok } = sandbox({ "logs/live.log": "live", "logs/2025/old.log": "old" });
  ok("archiver -Rc logs --include '*/*.log' --method lzw --rm");
  expect(ok("ls logs/live.log logs/2025/*").stdout).toBe("logs/2025/old.log.hcz\nlogs/live.log\n");
});

test.each(["top", "/top", "**/top/**", "absent*", "!a.log"])("%s matches nothing, and says so", async (pattern) => {
  const message = expect.stringContaining(`--exclude "${pattern}" matched nothing`);
  expect(await choose({ exclude: [pattern] })).toMatchObject({
    chosen: NAMES,
    warnings: [{ code: "PATTERN_UNMATCHED", message }],
  });
});

test.each([
  { exclude: ["build"] },
  { exclude: ["build/**"] },
  { exclude: ["b*/", "*.log", "!keep.log"] },
  { include: ["v1/*.key"] },
])("%j never opens the folder build", async (patterns) => {
  const { opened } = await choose(patterns);
  expect([opened.has("/top/p/build"), opened.has("/top/p/v1")]).toEqual([false, true]);
});

describe("operands", () => {
  const FILES = {
    "a.txt": "a",
    "b.txt": "b",
    ".c.txt": "c",
    "v1/d.txt": "d",
    "x (1)/e.txt": "e",
    "[ab].md": "f",
    "a.md": "g",
  };
  const compressedBy = (operands) => {
    const { ok } = sandbox(FILES);
    ok(`archiver -b a.txt; archiver -c ${operands}`);
    return ok("find . -name '*.hcz' -printf '%P\\n' | LC_ALL=C sort").stdout.replaceAll(".hcz\n", ";");
  };

  test.each([
    ["'*.txt'", "a.txt;b.txt;"],
    ["a.md '?.txt' HuffmanCodebook", "a.md;a.txt;b.txt;"],
    ["a.md 'v?/*.txt'", "a.md;v1/d.txt;"],
    ["'x (1)/*'", "x (1)/e.txt;"],
    ["'[ab].md'", "[ab].md;"],
    ["-R v1 'x (1)' HuffmanCodebook --exclude v1", "x (1)/e.txt;"],
    ["./v1/d.txt a.txt HuffmanCodebook --exclude v1/d.txt", "a.txt;"],
    ["v1/d.txt a.txt HuffmanCodebook --exclude v1", "a.txt;"],
  ])("%s are expanded and matched as typed", (operands, expected) => {
    expect(compressedBy(operands)).toBe(expected);
  });

  test("reach names of every kind, and take brackets and ! as plain text", () => {
    const { ok } = sandbox({ "e/new\nline/a.txt": "1", "r (1).md": "2", "r 2.md": "3", "!x.json": "4" });
    ok("mkdir e/$'\\xff'; echo 5 > e/$'\\xff/\\xfe.txt'");
    expect(ok("archiver -c 'e/**/*.txt' 'r (*).md' '!*.json' --method lzw").stderr).toMatch(
      /^compressed 4 files[^;]*$/,
    );
    ok("[ ! -e 'r 2.md.hcz' ]");
  });

  test("that meet an unreadable folder fail only that", async () => {
    const { fs } = volumeOf({ "/w/a/x.txt": "1", "/w/b/y.txt": "2" });
    const readdirSync = (list, path, ...rest) =>
      path === "/w/b" ? refusing("EACCES", "call").call() : list(path, ...rest);
    const { files } = await compressFiles("/w/*/*.txt", { fs: spyOn(fs, { readdirSync }), method: "lzw" });
    expect(files).toMatchObject([
      { path: "/w/b", status: "failed" },
      { path: "/w/a/x.txt", status: "done" },
    ]);
  });

  test("that match nothing, or come from a list, fail by name", () => {
    const { fails } = sandbox(FILES);
    fails("archiver -c '*.json' --method lzw", /\*\.json: no such file/);
    fails("echo '*.txt' | archiver -c --files-from - --method lzw", /\*\.txt: no such file/);
  });
});
