// Keeping loose files current: `update`, `removeOrphans` and `dryRun`.

import { describe, expect, onTestFinished, test, vi } from "vitest";
import { buildCodebook, compress, compressFiles, decompress } from "../../src";
import { resealed, same } from "../support/data";
import { sandbox } from "../support/sandbox";
import { refusing, spyOn, statuses, systemError, volumeOf, warningCodes } from "../support/volume";

const FILES = { "/dir/a": "first", "/dir/b": "second", "/dir/sub/c": "third" };
const OPTIONS = { recursive: true, method: "lzw", output: "/out", update: true };
const OURS = compress(Buffer.from("text"), { method: "lzw" });
const having = (wanted, { files }) => files.filter(({ status }) => status === wanted).map(({ path }) => path);

async function mirrored(files = FILES, paths = "/dir") {
  const volume = volumeOf(files);
  const run = (options, operands = paths) => compressFiles(operands, { ...OPTIONS, fs: volume.fs, ...options });
  await run();
  return {
    ...volume,
    run,
    prune: (options, operands) => run({ removeOrphans: true, ...options }, operands),
    restored: (path) => String(decompress(volume.fs.readFileSync(path))),
  };
}

describe("update", () => {
  test("replaces just what is stale, though size and time are as they were", async () => {
    const { fs, run, restored } = await mirrored();
    fs.utimesSync("/dir/a", 1000, 1000);
    await run();
    fs.writeFileSync("/dir/a", "FIRST");
    fs.utimesSync("/dir/a", 1000, 1000);
    expect((await run({ update: false })).files[0].error.message).toContain("use --update");
    expect(statuses(await run())).toEqual(["done", "up-to-date", "up-to-date"]);
    expect(restored("/out/a.hcz")).toBe("FIRST");
    expect(statuses(await run({ method: "huffman" }))).toEqual(["done", "done", "done"]);
  });

  test("replaces the copy of a file that keeps its size, its time and its checksum", async () => {
    const { fs, run } = await mirrored();
    const images = ["build 1....", "build 2...."].map((text) => resealed(text));
    for (const image of images) {
      fs.writeFileSync("/dir/a", image);
      fs.utimesSync("/dir/a", 1000, 1000);
      await run();
    }
    same(decompress(fs.readFileSync("/out/a.hcz")), images[1]);
  });

  test("passes on a new mode and time", async () => {
    const { fs, run } = await mirrored();
    fs.chmodSync("/dir/a", 0o755);
    fs.utimesSync("/dir/a", 1000, 1000);
    expect(having("done", await run())).toEqual([]);
    const { mode, mtimeMs } = fs.statSync("/out/a.hcz");
    expect([mode & 0o777, mtimeMs]).toEqual([0o755, 1e6]);
  });

  test("closes a folder whose source was closed, or says that it stays open", async () => {
    const { fs, run, prune } = await mirrored();
    const modes = () => ["/out", "/out/sub"].map((path) => fs.statSync(path).mode & 0o777);
    for (const path of ["/out", "/out/sub"]) fs.chmodSync(path, 0o755);
    for (const path of ["/dir", "/dir/sub"]) fs.chmodSync(path, 0o750);
    expect((await run()).warnings).toMatchObject([{ code: "NOT_PRIVATE", path: "/out" }]);
    expect(modes()).toEqual([0o755, 0o750]);
    expect([warningCodes(await prune()), modes()]).toEqual([[], [0o750, 0o750]]);
  });

  test("replaces a link, or a file that is not ours, only by force", async () => {
    const { fs, run, read } = await mirrored();
    fs.writeFileSync("/out/a.hcz", "notes");
    fs.unlinkSync("/out/b.hcz");
    fs.symlinkSync("/out/a.hcz", "/out/b.hcz");
    for (const dryRun of [true, false])
      expect(statuses(await run({ dryRun }))).toEqual(["OUTPUT_EXISTS", "OUTPUT_EXISTS", "up-to-date"]);
    expect(read("/out/a.hcz")).toBe("notes");
    expect(statuses(await run({ force: true }))).toEqual(["done", "done", "up-to-date"]);
  });

  test("removes no source on the word of a checksum", async () => {
    const { fs, run, restored } = await mirrored();
    fs.utimesSync("/dir/a", 1000, 1000);
    const bytes = fs.readFileSync("/out/a.hcz");
    bytes[bytes.length - 1] ^= 1;
    fs.writeFileSync("/out/a.hcz", bytes);
    fs.utimesSync("/out/a.hcz", 1000, 1000);
    await run({ removeSources: true });
    expect(restored("/out/a.hcz")).toBe("first");
  });

  test("a mirror says once what it cannot hold", async () => {
    const { fs, run } = await mirrored();
    for (const name of ["empty", "unwanted"]) fs.mkdirSync(`/dir/${name}`);
    for (const name of ["link", "sub/link", "sub/unwanted"]) fs.symlinkSync("a", `/dir/${name}`);
    expect((await run({ exclude: ["unwanted"] })).warnings.map(({ message }) => message)).toEqual([
      expect.stringMatching(/leaves out 2 symbolic links and 1 empty folder .*--pack/),
    ]);
  });
});

describe("removeOrphans", () => {
  test("removes the outputs of what is gone, or has changed between file and folder", async () => {
    const { fs, prune, names } = await mirrored();
    fs.rmSync("/dir", { recursive: true });
    fs.mkdirSync("/dir/a", { recursive: true });
    for (const path of ["/dir/a/d", "/dir/sub"]) fs.writeFileSync(path, "new");
    expect(having("deleted", await prune())).toEqual(["/out/a.hcz", "/out/b.hcz", "/out/sub/c.hcz"]);
    expect(names()).toEqual(["/dir/a/d", "/dir/sub", "/out/a/d.hcz", "/out/sub.hcz"]);
  });

  test("removes the empty folders whose source is gone, and no others", async () => {
    const { fs, prune } = await mirrored({ ...FILES, "/dir/old/deep/d": "fourth" });
    fs.rmSync("/dir/old", { recursive: true });
    fs.unlinkSync("/dir/sub/c");
    for (const name of ["left", "excluded"]) fs.mkdirSync(`/out/${name}`);
    await prune({ exclude: ["excluded"] });
    expect(fs.readdirSync("/out")).toEqual(["a.hcz", "b.hcz", "excluded", "sub"]);
  });

  test("removes nothing else", async () => {
    const { fs, prune, names } = await mirrored({ ...FILES, "/other/d": "text", "/e": "text" }, [
      "/dir",
      "/other",
      "/e",
    ]);
    await buildCodebook("/e", { fs, output: "/book" });
    await compressFiles("/e", { fs, codebook: "/book" });
    fs.renameSync("/e.hcz", "/out/foreign.hcz");
    fs.writeFileSync("/out/notes.hcz", "notes");
    for (const name of [
      "plain",
      "x.HCZ",
      "x.hcz.hcz",
      "excluded.hcz",
      "packed.hcz",
      "../dir/packed.hcz",
      "../other.hcz",
    ])
      fs.writeFileSync(`/out/${name}`, OURS);
    fs.symlinkSync("/other.hcz", "/out/link.hcz");
    fs.symlinkSync("/", "/out/root");
    fs.rmSync("/dir/sub", { recursive: true });
    fs.symlinkSync("/unmounted", "/dir/sub");
    const before = names();
    const report = await prune({ exclude: ["a", "e", "excluded"] });
    expect([names(), having("deleted", report), report.totals.failed]).toEqual([before, [], 0]);
    const kept = report.warnings.filter(({ code }) => code === "ORPHANS_KEPT").map(({ path }) => path);
    expect(kept).toEqual(["/out/foreign.hcz", "/out/notes.hcz"]);
  });

  test("says that it keeps the copy of a file that has become a link", async () => {
    const { fs, prune, restored } = await mirrored();
    fs.unlinkSync("/dir/a");
    fs.symlinkSync("b", "/dir/a");
    expect((await prune()).warnings.map(({ message }) => message)).toContain(
      "/out/a.hcz: is kept, though its source is now a symbolic link; remove it yourself",
    );
    expect(restored("/out/a.hcz")).toBe("first");
  });

  test("keeps an output that the destination lists under another spelling", async () => {
    const { fs, prune, names } = await mirrored();
    fs.renameSync("/dir/a", "/dir/A");
    const fold = (call, ...rest) => call(...rest.map((path) => (/^\/out\//.test(path) ? path.toLowerCase() : path)));
    const folding = spyOn(fs, { lstatSync: fold, openSync: fold, lutimesSync: fold });
    for (const dryRun of [true, false])
      expect(statuses(await prune({ fs: folding, dryRun }))).toEqual(["up-to-date", "up-to-date", "up-to-date"]);
    expect(names()).toContain("/out/a.hcz");
  });

  test.each(["/dir/sub", "/out/sub"])("removes nothing if %s cannot be read", async (folder) => {
    const { fs, prune, names } = await mirrored();
    fs.unlinkSync("/dir/a");
    const readdirSync = (call, path, options) => {
      if (path === folder) throw systemError("EACCES");
      return call(path, options);
    };
    const { warnings } = await prune({ fs: spyOn(fs, { readdirSync }) });
    expect(warnings.at(-1).message).toContain("--delete removes nothing, as the run had an error");
    expect(names()).toContain("/out/a.hcz");
  });

  test("keeps the copy of a renamed file that could not be written anew", async () => {
    const { fs, prune } = await mirrored();
    fs.renameSync("/dir/a", "/dir/z");
    const report = await prune({ fs: spyOn(fs, refusing("ENOSPC", "writeSync")) });
    expect([having("deleted", report), warningCodes(report)]).toEqual([[], ["ORPHANS_KEPT"]]);
  });

  test("removes nothing if a source folder has no files", async () => {
    const { fs, prune } = await mirrored();
    for (const path of Object.keys(FILES)) fs.unlinkSync(path);
    const report = await prune();
    expect(having("deleted", report)).toEqual([]);
    expect(report.warnings[0].message).toContain("/dir has no files");
  });

  const numbered = (folder, count) =>
    Object.fromEntries(Array.from({ length: count }, (_, number) => [`${folder}/${number}`, `${folder} ${number}`]));

  test("removes nothing after a wrong source, however often it runs, until the loss is accepted", async () => {
    const { prune, names } = await mirrored({ ...numbered("/dir/papers", 6), ...numbered("/music", 20) });
    for (const dryRun of [true, false, false]) {
      const report = await prune({ dryRun }, "/music");
      expect(having("deleted", report)).toEqual([]);
      expect(report.warnings[0].message).toMatch(
        /^\/out: --delete removes nothing, as 6 of the 6 files .*--accept-loss$/,
      );
    }
    expect(having("deleted", await prune({ acceptLoss: true }, "/music"))).toHaveLength(6);
    expect(names().filter((name) => name.startsWith("/out"))).toHaveLength(20);
  });

  test("goes on by itself when an emptied subfolder is back, and when files have only moved", async () => {
    const { fs, prune, names } = await mirrored({ "/dir/note": "note", ...numbered("/dir/disk", 9) });
    fs.renameSync("/dir/disk", "/away");
    expect(warningCodes(await prune())).toEqual(["ORPHANS_KEPT"]);
    fs.renameSync("/away", "/dir/moved");
    const report = await prune();
    expect([having("deleted", report).length, report.warnings]).toEqual([9, []]);
    expect(names().filter((name) => name.startsWith("/out"))).toHaveLength(10);
  });

  test.each([
    [{ update: false }, "/dir", "--delete needs --update"],
    [{ output: undefined }, "/dir", "--delete needs -o"],
    [{ removeSources: true }, "/dir", "--delete and --rm"],
    [{ output: "/" }, "/dir", "lies in the output folder"],
    [{ output: "/dir" }, "/dir", "lies in the output folder"],
    [{}, "/dir/a", "name one, with -R"],
    [{ write: () => {}, output: undefined }, "/dir/a", "cannot write to a stream"],
  ])("refuses %o for %s", async (options, path, message) => {
    await expect((await mirrored()).prune(options, path)).rejects.toThrow(message);
  });
});

test("a dry run lists what would be taken and removed, and changes nothing", async () => {
  const { fs, prune, run } = await mirrored();
  await buildCodebook("/dir/a", { fs, output: "/dir/book" });
  fs.writeFileSync("/dir/a", "edited");
  fs.unlinkSync("/dir/b");
  for (const folder of ["/dir", "/out"]) fs.writeFileSync(`${folder}/.archiver-00000000-1-a.tmp`, "");
  const changes = [];
  const calls = ["unlink", "mkdir", "write", "rename", "link", "fchmod", "lutimes"];
  const watched = spyOn(fs, Object.fromEntries(calls.map((name) => [`${name}Sync`, () => changes.push(name)])));
  const options = { fs: watched, dryRun: true, codebook: "/dir/book" };
  vi.setSystemTime(Date.now() + 2 * 24 * 3600 * 1000);
  onTestFinished(() => vi.useRealTimers());

  const pruning = await prune(options);
  expect([having("done", pruning), having("deleted", pruning)]).toEqual([["/dir/a"], ["/out/b.hcz"]]);
  for (const report of [
    await run({ ...options, update: false, output: "/new/out" }),
    await run({ ...options, update: false, output: undefined, removeSources: true }, ["/dir/a", "/dir/sub"]),
    await buildCodebook("/dir", { ...options, recursive: true, output: "/new-book" }),
  ])
    expect(having("done", report)).toEqual(["/dir/a", "/dir/sub/c"]);
  expect(changes).toEqual([]);
});

test("the command tells of what it deletes, and of the archives that it passes over", () => {
  const { ok } = sandbox({ "dir/a": "text", "out/gone.hcz": OURS, "out/x.hcza": "" });
  const update = "archiver -R -c dir --method lzw -o out --update --delete";
  expect(ok(`${update} --dry-run`).stdout).toBe("dir/a\ndelete out/gone.hcz\n");
  expect(ok(update).stderr).toContain("; 1 deleted");
  expect(ok("archiver -R -d out").stderr).toContain("add --archives");
});
