import { expect, test } from "vitest";
import { diffArchive, openArchive, packDirectory } from "../../src";
import { sandbox } from "../support/sandbox";
import { spyOn, systemError, volumeOf } from "../support/volume";

async function packed(folders = "/dir") {
  const names = ["dir/same", "dir/text", "dir/mode", "dir/kind", "dir/sub/gone", "dir/x.log", "else/b"];
  const { fs } = volumeOf(Object.fromEntries(names.map((name) => [`/${name}`, `this is ${name}`])));
  fs.symlinkSync("same", "/dir/link");
  await packDirectory(folders, { fs, output: "/x.hcza" });
  const diff = async (options = {}) => {
    const { differences } = await diffArchive("/x.hcza", folders, { fs, ...options });
    return differences.map(({ change, path }) => `${change} ${path}`);
  };
  return { fs, diff };
}

test("contents, types, modes and link targets count, and times do not", async () => {
  const { fs, diff } = await packed();
  expect(await diff()).toEqual([]);
  const { mtime } = fs.statSync("/dir/text");
  fs.writeFileSync("/dir/text", "THIS is dir/text");
  fs.utimesSync("/dir/text", mtime, mtime);
  fs.utimesSync("/dir/same", 1, 1);
  fs.chmodSync("/dir/mode", 0o700);
  for (const name of ["kind", "link"]) fs.unlinkSync(`/dir/${name}`);
  fs.rmSync("/dir/sub", { recursive: true });
  fs.mkdirSync("/dir/kind");
  fs.symlinkSync("text", "/dir/link");
  fs.writeFileSync("/dir/added", "");
  const modified = ["kind", "link", "mode"].map((name) => `modified ${name}`);
  expect(await diff()).toEqual(["added added", ...modified, "deleted sub", "deleted sub/gone", "modified text"]);
});

test("what the patterns leave out is neither added nor deleted", async () => {
  const { fs, diff } = await packed();
  fs.renameSync("/dir/x.log", "/dir/y.log");
  expect([await diff(), await diff({ exclude: ["*.log"] })]).toEqual([["deleted x.log", "added y.log"], []]);
});

test("what cannot be read is a failure, and is not deleted", async () => {
  const { fs } = await packed();
  const refuse = (call, path, ...rest) => {
    if (["/dir/sub", "/dir/text"].includes(path)) throw systemError("EACCES");
    return call(path, ...rest);
  };
  const report = await diffArchive("/x.hcza", "/dir", { fs: spyOn(fs, { readdirSync: refuse, openSync: refuse }) });
  expect([report.differences, report.files.flatMap(({ error }) => error?.path ?? [])]).toEqual([
    [],
    ["/dir/sub", "/dir/text"],
  ]);
});

test("several folders lie under their names, in any order, and are compared so", async () => {
  const { fs, diff } = await packed(["/else", "/dir"]);
  expect(openArchive("/x.hcza", { fs }).read("else/b").toString()).toBe("this is else/b");
  expect((await packDirectory(["/dir/", "/else"], { fs, output: "/x.hcza" })).output.upToDate).toBe(true);
  fs.unlinkSync("/else/b");
  expect(await diff()).toEqual(["deleted else/b"]);
  fs.mkdirSync("/else/dir");
  await expect(packDirectory(["/dir", "/else/dir"], { fs, output: "/y.hcza" })).rejects.toThrow(
    "/else/dir: has the same name as /dir;",
  );
  await expect(packDirectory(["/dir", "/else"], { fs })).rejects.toThrow("several folders needs a name; give -o");
});

test("on the command line it exits as diff does, and a last operand that is a folder is no codebook", () => {
  const { ok, sh, fails } = sandbox({ "a/x": "one", "b/y": "two" });
  ok("archiver --pack a b -o x.hcza --update; echo > a/x; rm b/y; echo > b/z");
  expect(sh("archiver --diff x.hcza a b")).toMatchObject({ status: 1, stdout: "M a/x\nD b/y\nA b/z\n" });
  const { stdout } = ok(
    "archiver --pack a b -o x.hcza --update; archiver --diff x.hcza a b; archiver --snapshots x.hcza",
  );
  expect(stdout).toMatch(
    /^snapshot +time +files +bytes added +id +taken from\n( +[12] +\S+Z +2 +[\d,]+ +\w{12} +\S+\/a, \S+\/b\n){2}$/,
  );
  fails("archiver --diff x.hcza a b --snapshot 3", /x.hcza: has 2 snapshots/, 2);
});
