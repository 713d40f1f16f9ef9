// File systems whose inode numbers are too large for a number, or all the same.

import { describe, expect, test } from "vitest";
import { compressFiles, decompressFiles, openArchive, packDirectory } from "../../src";
import { sandbox } from "../support/sandbox";
import { statuses, TEXTS, volumeOf, withCodebook, withStats } from "../support/volume";

describe.each([
  ["above 2^53", (ino) => ino + 2n ** 63n],
  ["all 0", () => 0n],
  ["all 7", () => 7n],
  ["all ones", () => 2n ** 64n - 1n],
])("with inode numbers %s", (_name, renumber) => {
  const renumbered = (fs) =>
    withStats(fs, (stats) => {
      const ino = renumber(BigInt(stats.ino));
      stats.ino = typeof stats.ino === "bigint" ? ino : Number(ino);
    });

  test("hard-linked files keep their own contents", async () => {
    const { fs, read } = volumeOf({ "/dir/a": "one", "/dir/b": "two", "/other": null });
    for (const name of ["a", "b"]) fs.linkSync(`/dir/${name}`, `/other/${name}`);
    await packDirectory("/dir", { fs: renumbered(fs), output: "/x.hcza" });
    await decompressFiles("/x.hcza", { fs: renumbered(fs) });
    expect(["/x/a", "/x/b"].map(read)).toEqual(["one", "two"]);
  });

  test("only the codebook is skipped as the codebook, and only the output folder is not walked", async () => {
    const { fs, options } = await withCodebook({ ...TEXTS, "/dir/out/stray": "text" });
    fs.renameSync("/book", "/dir/book");
    const report = await compressFiles("/dir", {
      ...options,
      fs: renumbered(fs),
      codebook: "/dir/sub/../book",
      output: "/dir/out",
    });
    expect(report.files.map(({ path, status }) => `${path} ${status}`)).toEqual([
      "/dir/a.txt done",
      "/dir/book skipped",
      "/dir/sub/b.txt done",
    ]);
  });

  test("force replaces any output but the codebook", async () => {
    const { fs, options } = await withCodebook({ ...TEXTS, "/dir/a.txt.hcz": "old" });
    fs.renameSync("/book", "/dir/sub/b.txt.hcz");
    const forced = { ...options, fs: renumbered(fs), codebook: "/dir/sub/b.txt.hcz", force: true, recursive: false };
    expect(statuses(await compressFiles(Object.keys(TEXTS), forced))).toEqual(["done", "OUTPUT_EXISTS"]);
  });

  test("force replaces a file in the place of a hard link", async () => {
    const { fs, read } = volumeOf({ "/dir/a": "new text", "/x/b": "old" });
    fs.linkSync("/dir/a", "/dir/b");
    await packDirectory("/dir", { fs, output: "/x.hcza" });
    await decompressFiles("/x.hcza", { fs: renumbered(fs), force: true });
    expect(read("/x/b")).toBe("new text");
  });

  test("an archive leaves out itself, and nothing else", async () => {
    const { fs } = volumeOf();
    for (const _ of [1, 2]) await packDirectory("/dir", { fs: renumbered(fs), output: "/dir/x.hcza", force: true });
    expect(openArchive("/dir/x.hcza", { fs }).entries.map(({ path }) => path)).toEqual(["a.txt", "sub", "sub/b.txt"]);
  });
});

test.each(["2021-12-31 23:59:59.999999999", "2250-12-31 23:59:59.999999", "1969-12-31 23:59:59.999999999"])(
  "the time %s does not round into the next second",
  (time) => {
    const { ok } = sandbox({ "dir/a": "text" });
    ok(`touch -d '${time}' dir/a; archiver --pack dir; archiver -d dir.hcza -o out; archiver -c dir/a --method lzw`);
    expect(ok("for file in out/a dir/a.hcz; do date -r $file '+%F %T'; done").stdout).toBe(
      `${time.slice(0, 19)}\n`.repeat(2),
    );
  },
);
