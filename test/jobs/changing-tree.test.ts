// A folder that changes while a job works on it.

import { describe, expect, test } from "vitest";
import {
  buildCodebook,
  compressFiles,
  decompressFiles,
  listFiles,
  openArchive,
  packDirectory,
  verifyFiles,
} from "../../src";
import { prose, seededRandom } from "../support/data";
import { compressed, spyOn, statuses, TEXTS, volumeOf, warningCodes, withCodebook } from "../support/volume";

/** Packs /dir, running `change` between the scan and the storing. */
async function packWhile({ fs }, change, options = {}) {
  let hasChanged = false;
  const onProgress = ({ phase }) => {
    if (phase !== "packing" || hasChanged) return;
    hasChanged = true;
    change();
  };
  const report = await packDirectory("/dir", { fs, output: "/x.hcza", force: true, onProgress, ...options });
  const archive = openArchive("/x.hcza", { fs });
  const files = archive.entries.filter(({ type }) => type === "file" || type === "hardlink");
  return { report, archive, contents: Object.fromEntries(files.map(({ path }) => [path, String(archive.read(path))])) };
}

describe("identical files", () => {
  const TWINS = { "/dir/a": "port=80", "/dir/b": "port=80", "/dir/c": "port=80", "/dir/d": "other" };

  test("keep their content when the first is edited, even to the same size and time", async () => {
    const volume = volumeOf(TWINS);
    const { atime, mtime } = volume.fs.statSync("/dir/a");
    const edit = () => volume.fs.writeFileSync("/dir/a", "port=99") ?? volume.fs.utimesSync("/dir/a", atime, mtime);
    expect((await packWhile(volume, edit)).contents).toEqual({ a: "port=99", b: "port=80", c: "port=80", d: "other" });
  });

  test("stay linked to each other when the first vanishes", async () => {
    const volume = volumeOf({ "/dir/a": "text" });
    for (const name of ["b", "c"]) volume.fs.linkSync("/dir/a", `/dir/${name}`);
    const { contents, archive } = await packWhile(volume, () => volume.fs.unlinkSync("/dir/a"));
    expect([contents, archive.entries[1].target]).toEqual([{ b: "text", c: "text" }, "b"]);
  });

  test.each([1, 2, 3, 4, 5, 6])(
    "each restore to what they held before or after random changes (seed %i)",
    async (seed) => {
      const random = seededRandom(seed);
      const before = Object.fromEntries(Array.from({ length: 40 }, (_, name) => [name, `text ${random(4)}`]));
      const after = Object.fromEntries(
        Object.keys(before).map((name) => [name, [before[name], `edit ${name}`][random(3)]]),
      );
      const volume = volumeOf(Object.fromEntries(Object.entries(before).map(([name, text]) => [`/dir/${name}`, text])));
      const { contents, report } = await packWhile(volume, () => {
        for (const [name, text] of Object.entries(after))
          text === undefined ? volume.fs.unlinkSync(`/dir/${name}`) : volume.fs.writeFileSync(`/dir/${name}`, text);
      });
      expect(report.totals.failed).toBe(0);
      for (const name of Object.keys(before)) expect([before[name], after[name]]).toContain(contents[name]);
    },
  );
});

test("a file that is edited and made private after the scan has its new time and mode, and so does the archive", async () => {
  const volume = volumeOf({ "/dir/a": "old" });
  const { archive } = await packWhile(volume, () => {
    volume.fs.writeFileSync("/dir/a", "a secret");
    volume.fs.chmodSync("/dir/a", 0o600);
    volume.fs.utimesSync("/dir/a", 5, 5);
  });
  expect(archive.entries).toMatchObject([{ mode: 0o600, modified: new Date(5000) }]);
  expect(volume.fs.statSync("/x.hcza").mode & 0o777).toBe(0o600);
});

describe("what vanishes after it is listed", () => {
  /** Runs `change` just before the first call of this name on this path. */
  const before = (fs, name, target, change) => {
    let hasChanged = false;
    const wrapper = (call, path, ...rest) => {
      if (path === target && !hasChanged) change();
      hasChanged ||= path === target;
      return call(path, ...rest);
    };
    return spyOn(fs, { [name]: wrapper });
  };
  const remove = (fs, path) => fs.rmSync(path, { recursive: true });

  test.each([
    ["a file, before it is looked at", "lstatSync", "/dir/sub/b.txt", remove],
    ["a file, before it is read", "openSync", "/dir/sub/b.txt", remove],
    [
      "a file that becomes a folder",
      "openSync",
      "/dir/sub/b.txt",
      (fs, path) => remove(fs, path) ?? fs.mkdirSync(path),
    ],
    ["a folder", "readdirSync", "/dir/sub", remove],
  ])("does not stop an archive from being renewed: %s", async (_name, call, path, change) => {
    const { fs } = volumeOf();
    await packDirectory("/dir", { fs, output: "/x.hcza" });
    fs.writeFileSync("/dir/a.txt", "new");
    const { report, contents } = await packWhile({ fs }, () => {}, {
      fs: before(fs, call, path, () => change(fs, path)),
    });
    expect([report.totals.failed, report.warnings, contents]).toMatchObject([
      0,
      [{ code: "VANISHED", path }],
      { "a.txt": "new" },
    ]);
  });

  test.each([
    ["-b", (options) => buildCodebook("/dir", { ...options, output: "/new" }), "/dir/a.txt"],
    ["-c", (options) => compressFiles("/dir", options), "/dir/a.txt"],
    ["-d", (options) => decompressFiles("/dir", options), "/dir/a.txt.hcz"],
    ["-t", (options) => verifyFiles("/dir", options), "/dir/a.txt.hcz"],
    ["-l", (options) => listFiles("/dir", options), "/dir/a.txt.hcz"],
  ])("is a warning for %s", async (_name, job, path) => {
    const { fs, options } = await compressed();
    const report = await job({ ...options, fs: before(fs, "openSync", path, () => remove(fs, path)) });
    expect([report.totals.failed, report.totals.files, report.warnings]).toMatchObject([
      0,
      1,
      [{ code: "VANISHED", path }],
    ]);
  });

  test("is a failure if it was named", async () => {
    const { fs, options } = await withCodebook();
    const [path] = Object.keys(TEXTS);
    const report = await compressFiles(path, { ...options, fs: before(fs, "openSync", path, () => remove(fs, path)) });
    expect(statuses(report)).toEqual(["NOT_FOUND"]);
  });

  test("does not leave a part of a folder that is moved away in place of the whole", async () => {
    const { fs } = volumeOf();
    await packDirectory("/dir", { fs, output: "/x.hcza" });
    const onFile = ({ path }) => path === "/dir/a.txt" && fs.renameSync("/dir", "/moved");
    await expect(packWhile({ fs }, () => fs.unlinkSync("/dir/sub/b.txt"), { onFile })).rejects.toThrow(
      /the folder vanished/,
    );
  });

  test("never leaves an empty archive in place of a full one", async () => {
    const volume = volumeOf();
    await packDirectory("/dir", { fs: volume.fs, output: "/x.hcza" });
    await expect(packWhile(volume, () => remove(volume.fs, "/dir"))).rejects.toThrow(/no file was found to pack/);
  });
});

test("a file that is written to while it is read gets a warning", async () => {
  const { fs, options } = volumeOf({ "/dir/log": prose(1_500_000) });
  let appends = 1;
  const readSync = (read, ...rest) => (appends-- > 0 && fs.appendFileSync("/dir/log", "more")) || read(...rest);
  const report = await compressFiles("/dir", { ...options, method: "huffman", fs: spyOn(fs, { readSync }) });
  expect(warningCodes(report)).toEqual(["FILE_CHANGED"]);
});
