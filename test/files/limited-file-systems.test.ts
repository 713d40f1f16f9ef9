// File systems that can do less: the contents are kept, and the run says once what was not.

import { describe, expect, test } from "vitest";
import { buildCodebook, compressFiles, decompressFiles, packDirectory, verifyFiles } from "../../src";
import { jsonRecords } from "../support/data";
import { sandbox, under } from "../support/sandbox";
import {
  refusing,
  spyOn,
  statuses,
  systemError,
  TEXTS,
  volumeOf,
  warningCodes,
  withCodebook,
  withStats,
} from "../support/volume";

const TIME_CALLS = ["futimesSync", "lutimesSync"];
const MODE_CALLS = ["fchmodSync", "chmodSync"];

async function packedWithLinks() {
  const volume = volumeOf();
  volume.fs.linkSync("/dir/a.txt", "/dir/hard");
  volume.fs.symlinkSync("a.txt", "/dir/soft");
  await packDirectory("/dir", { fs: volume.fs, output: "/x.hcza" });
  return volume;
}

describe.each(["EPERM", "EACCES", "EINVAL", "ENOSYS", "ENOTSUP", "EISDIR"])("refused with %s", (code) => {
  test.each([
    [TIME_CALLS, /refused to set the time,/],
    [MODE_CALLS, /refused to set the mode,/],
    [["linkSync"], /^\/x\/hard: the file system refused to make a hard link/],
    [[...TIME_CALLS, ...MODE_CALLS, "linkSync"], /mode, and .*time, and .*hard link/],
  ])("%s cost an archive no contents", async (calls, message) => {
    const { fs, read } = await packedWithLinks();
    const report = await decompressFiles("/x.hcza", { fs: spyOn(fs, refusing(code, ...calls)) });
    expect(report.totals.failed).toBe(0);
    expect(report.warnings).toMatchObject([{ code: "FILE_SYSTEM_LIMIT", message: expect.stringMatching(message) }]);
    expect(["/x/a.txt", "/x/hard", "/x/soft"].map(read)).toEqual(Array(3).fill(TEXTS["/dir/a.txt"]));
  });

  test("a sync stops neither -b nor -f", async () => {
    const { fs, options } = volumeOf({ ...TEXTS, "/dir/a.txt.hcz": "old" });
    const limited = { ...options, fs: spyOn(fs, refusing(code, "fsyncSync")), force: true };
    expect(warningCodes(await buildCodebook("/dir", { ...limited, output: "/book" }))).toEqual(["FILE_SYSTEM_LIMIT"]);
    expect(warningCodes(await compressFiles("/dir", limited))).toEqual(["FILE_SYSTEM_LIMIT"]);
    expect(statuses(await verifyFiles("/dir", options))).toEqual(["done", "done"]);
  });
});

/** `fs`, where syncing fails with `codeFor` the path and flags that were opened, if that gives one. */
function withSyncRule(fs, codeFor) {
  const opened = new Map();
  return spyOn(fs, {
    // memfs would move the modification time.
    chmodSync: (chmod, path, mode) => {
      const { atime, mtime } = fs.statSync(path);
      chmod(path, mode);
      fs.utimesSync(path, atime, mtime);
    },
    openSync: (open, path, flags, ...rest) => {
      const fd = open(path, flags, ...rest);
      opened.set(fd, codeFor(path, flags));
      return fd;
    },
    fsync: (sync, fd, done) => (opened.get(fd) ? done(systemError(opened.get(fd))) : sync(fd, done)),
  });
}

describe("--rm", () => {
  const removeWith = async (codeFor) => {
    const { fs, names, options } = await withCodebook();
    fs.chmodSync("/dir/a.txt", 0o444);
    const job = compressFiles("/dir", { ...options, fs: withSyncRule(fs, codeFor), removeSources: true });
    return { fs, job, sources: () => names().filter((name) => name.endsWith(".txt")) };
  };

  test.each(["EINVAL", "EROFS"])("goes on with a codebook whose sync gives %s", async (code) => {
    const { job, sources } = await removeWith((path) => path === "/book" && code);
    expect([warningCodes(await job), sources()]).toEqual([["FILE_SYSTEM_LIMIT"], []]);
  });

  test("does not go on with a codebook on a failing device", async () => {
    const { job, sources } = await removeWith((path) => path === "/book" && "EIO");
    await expect(job).rejects.toMatchObject({ code: "IO", path: "/book" });
    expect(sources()).toEqual(Object.keys(TEXTS));
  });

  test("works where only what is open for writing can be synced", async () => {
    const { fs, job, sources } = await removeWith((_path, flags) => flags === "r" && "EPERM");
    expect([warningCodes(await job), sources(), fs.statSync("/dir/a.txt.hcz").mode & 0o777]).toEqual([[], [], 0o444]);
  });

  test("keeps a source whose output cannot be synced at all", async () => {
    const { job, sources } = await removeWith((path) => path.endsWith(".hcz") && "EINVAL");
    expect((await job).files[0].error.message).toMatch(/^\/dir\/a.txt: is kept, as .* could not be synced/);
    expect(sources()).toEqual(Object.keys(TEXTS));
  });
});

test.each([
  ["a file", "/dir/a.txt", 0o600],
  ["a folder", "/dir/sub", 0o700],
])("where modes are ignored, %s that was private gets a warning", async (_name, path, mode) => {
  const { fs, options } = await withCodebook();
  fs.chmodSync(path, mode);
  const sourceNumbers = new Set(["/dir/a.txt", "/dir/sub"].map((source) => fs.statSync(source).ino));
  const fixed = withStats(fs, (stats) => {
    if (!sourceNumbers.has(Number(stats.ino))) stats.mode |= typeof stats.mode === "bigint" ? 0o55n : 0o55;
  });
  const toFolder = { ...options, fs: fixed, output: "/out" };
  for (const report of [
    await compressFiles("/dir", toFolder),
    await buildCodebook("/dir", { ...toFolder, output: "/new" }),
    await packDirectory("/dir", { ...toFolder, output: "/x.hcza" }),
  ])
    expect([report.totals.failed, warningCodes(report)]).toEqual([0, ["NOT_PRIVATE"]]);
});

test.each([
  ["fails", refusing("ENOENT", "call").call],
  ["has no kinds", (entries) => entries.map(({ name }) => kindless(name, false))],
  ["calls everything a link", (entries) => entries.map(({ name }) => kindless(name, true))],
])("a listing with kinds that %s still leads to every file", async (_name, distort) => {
  const { fs, options } = await withCodebook();
  const readdirSync = (list, path, how) => (how?.withFileTypes ? distort(list(path, how)) : list(path, how));
  expect(statuses(await compressFiles("/dir", { ...options, fs: spyOn(fs, { readdirSync }) }))).toEqual([
    "done",
    "done",
  ]);
});

function kindless(name, isLink) {
  return { name, isFile: () => false, isDirectory: () => false, isSymbolicLink: () => isLink };
}

test("with real refusals on two threads, there is one warning", ({ skip }) => {
  const { ok, sh } = sandbox(under("dir", { ...jsonRecords(1200, 1) }));
  skip(sh("strace -o /dev/null true").status !== 0, "strace cannot run here");
  const refusingTimes = "strace -f --seccomp-bpf -o trace -e trace=utimensat -e inject=utimensat:error=EPERM";
  const { stderr } = ok(`${refusingTimes} archiver -Rc dir --method lzw --threads 2 -o out`);
  expect(stderr).toMatch(/^archiver: warning: .* refused to set the time.*\ncompressed 1,200 files[^;]*$/);
});
