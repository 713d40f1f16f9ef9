// Which files `gitignore`, `excludeVcs` and `excludeFrom` leave out.

import { expect, test } from "vitest";
import { compressFiles, listFiles, packDirectory } from "../../src";
import { spyOn, systemError, volumeOf, warningCodes } from "../support/volume";

const HEAD = "ref: refs/heads/main\n";
const repositoryAt = (top) => ({
  [`${top}/.git/HEAD`]: HEAD,
  [`${top}/.git/objects`]: null,
  [`${top}/.git/refs`]: null,
});
const REPOSITORY = repositoryAt("/repo");
const taken = ({ files }) => files.filter(({ status }) => status === "done").map(({ path }) => path);
const choose = (fs, paths, options = { gitignore: true, includeVcs: true }) =>
  compressFiles(paths, { fs, recursive: true, dryRun: true, ...options });
const chosen = async (files, paths, options) =>
  taken(await choose(volumeOf(files).fs, paths, options)).filter((path) => !/\.git(ignore$|\/HEAD$)/.test(path));
const filled = (...paths) => Object.fromEntries(paths.map((path) => [path, "text"]));

test("a deeper file overrules a higher one, also for a whole folder, and both overrule info/exclude", async () => {
  const files = {
    ...REPOSITORY,
    "/repo/.git/info/exclude": "*.tmp\n",
    "/repo/.gitignore": "\ufeffb*/\r\n*.log\r\n!keep.tmp\r\n",
    "/repo/sub/.gitignore": "!b*/\n",
    ...filled(
      "/repo/a.tmp",
      "/repo/keep.tmp",
      "/repo/A.LOG",
      "/repo/build/x",
      "/repo/sub/b[1]/x",
      "/repo/sub/b[1]/x.log",
    ),
  };
  expect(await chosen(files, "/repo")).toEqual([
    "/repo/.git/info/exclude",
    "/repo/A.LOG",
    "/repo/keep.tmp",
    "/repo/sub/b[1]/x",
  ]);
});

test("no rule reaches into .git, or into a repository within", async () => {
  const files = {
    ...REPOSITORY,
    "/repo/.gitignore": ".*\nlogs/\n*.log\n",
    ...repositoryAt("/repo/inner"),
    ...filled("/repo/.git/logs/x", "/repo/inner/a.log", "/repo/a.log"),
  };
  expect(await chosen(files, "/repo")).toEqual(["/repo/.git/logs/x", "/repo/inner/a.log"]);
});

test("a second working tree takes info/exclude and core.ignoreCase from its repository", async () => {
  const files = {
    ...REPOSITORY,
    "/repo/.git/worktrees/tree/HEAD": HEAD,
    "/repo/.git/info/exclude": "*.log\n",
    "/repo/.git/config": "[core]\n\tignorecase = true\n",
    "/repo/.git/worktrees/tree/commondir": "../..\n",
    "/tree/.git": "gitdir: ../repo/.git/worktrees/tree\n",
    ...filled("/tree/A.LOG", "/tree/b"),
  };
  expect(await chosen(files, "/tree")).toEqual(["/tree/.git", "/tree/b"]);
});

test("ignore files above an operand count only within a repository", async () => {
  const files = { "/repo/.gitignore": "/out/a\nout/\n", ...filled("/repo/out/a", "/repo/out/b", "/repo/c") };
  expect(await chosen(files, "/repo/out")).toEqual(["/repo/out/a", "/repo/out/b"]);
  expect(await chosen({ ...files, ...REPOSITORY }, "/repo/out")).toEqual(["/repo/out/b"]);
  expect(await chosen({ ...files, ...REPOSITORY }, ["/repo/out", "/repo/out/b", "/repo/c"])).toEqual(["/repo/c"]);
});

test("an ignored folder is never looked into, and an ignore file that cannot be read is an error", async () => {
  const { fs } = volumeOf({ "/dir/.gitignore": "big/", ...filled("/dir/big/.gitignore", "/dir/sub/.gitignore") });
  const seen = [];
  const note = (call, path, ...rest) => {
    seen.push(path);
    return call(path, ...rest);
  };
  const openSync = (call, path, ...rest) => {
    if (path === "/dir/sub/.gitignore") throw systemError("EACCES");
    return note(call, path, ...rest);
  };
  const spied = spyOn(fs, { readdirSync: note, openSync });
  const report = await choose(spied, "/dir", { gitignore: true, exclude: [".gitignore"] });
  expect(seen.filter((path) => path.startsWith("/dir/big"))).toEqual([]);
  expect(report.files.flatMap(({ error }) => error?.message ?? [])).toEqual([
    expect.stringContaining("/dir/sub/.gitignore: permission denied"),
  ]);
});

test("packing obeys the ignore files, and reading an archive looks for none", async () => {
  const { fs } = volumeOf({ ...REPOSITORY, "/repo/.gitignore": "a\n", ...filled("/repo/a", "/repo/b") });
  await packDirectory("/repo", { fs, output: "/repo/x.hcza", gitignore: true, excludeVcs: true });
  fs.writeFileSync("/repo/.gitignore", "*\n");
  const listing = await listFiles("/repo/x.hcza", { fs, gitignore: true });
  expect([taken(listing), warningCodes(listing)]).toEqual([[".gitignore", "b"], ["OPTION_UNUSED"]]);
});

test("excludeVcs leaves out the stores of version control, and no file that is merely named like one", async () => {
  const files = filled("/dir/.git/x", "/dir/a/.git", "/dir/a/.hg/x", "/dir/CVS", "/dir/.github/x");
  expect(await chosen(files, "/dir", { excludeVcs: true })).toEqual(["/dir/.github/x", "/dir/CVS"]);
  expect(await chosen(files, ["/dir/.git", "/dir/a/.git", "/dir/CVS"], { excludeVcs: true })).toEqual(["/dir/CVS"]);
});

test("excludeFrom skips comments, comes before exclude, and may hold patterns that match nothing", async () => {
  const list = Buffer.from("\ufeff#c\r\n\r\n*.log\r\nunused\r\n", "utf16le");
  const { fs } = volumeOf({ "/list": list, ...filled("/dir/#c", "/dir/a.log", "/dir/b.log") });
  const report = await choose(fs, "/dir", { excludeFrom: ["/list"], exclude: ["!b.log"] });
  expect([taken(report), warningCodes(report)]).toEqual([["/dir/#c", "/dir/b.log"], []]);
  await expect(choose(fs, "/dir", { excludeFrom: ["/none"] })).rejects.toMatchObject({
    code: "NOT_FOUND",
    path: "/none",
  });
});

test("excludeFrom drops blanks at the end of a line, and warns of a line in another encoding", async () => {
  const list = Buffer.from("a \t\nb\\ \ncafé\n", "latin1");
  const { fs } = volumeOf({ "/list": list, ...filled("/dir/a", "/dir/b ", "/dir/café") });
  const report = await choose(fs, "/dir", { excludeFrom: ["/list"] });
  expect(taken(report)).toEqual(["/dir/café"]);
  expect(report.warnings.map(({ message }) => message)).toEqual([expect.stringContaining("save that as UTF-8")]);
});

test.each([
  ["has rules in UTF-16", Buffer.from("\ufeffa.log\r\n", "utf16le")],
  ["has rules in UTF-16", Buffer.concat([Buffer.from("x\n"), Buffer.from("a.log\r\n", "utf16le")])],
  ["has rules in UTF-16", Buffer.from("a.log\n", "utf16le")],
  ["has a rule behind a second byte-order mark", "\ufeffx\n\ufeffa.log\n"],
  ["has lines that end in CR alone", "x\ra.log\r"],
])("an ignore file that %s leaves out as little as in git, but with a warning", async (fault, rules) => {
  const report = await choose(volumeOf({ "/dir/.gitignore": rules, "/dir/a.log": "text" }).fs, "/dir");
  expect(taken(report)).toContain("/dir/a.log");
  expect(report.warnings).toMatchObject([{ message: expect.stringContaining(`/dir/.gitignore: ${fault}`) }]);
});
