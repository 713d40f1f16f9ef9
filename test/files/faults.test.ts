import { describe, expect, test } from "vitest";
import { ArchiverError, buildCodebook, compressFiles, decompressFiles, packDirectory, verifyFiles } from "../../src";
import { prose } from "../support/data";
import { sweep } from "../support/sweep";
import { compressed, spyOn, statuses, systemError, TEXTS, volumeOf, withCodebook } from "../support/volume";

const CALLS = [
  "openSync",
  "readSync",
  "writeSync",
  "closeSync",
  "linkSync",
  "renameSync",
  "unlinkSync",
  "fsyncSync",
  "futimesSync",
  "fchmodSync",
  "mkdirSync",
  "readdirSync",
  "lstatSync",
  "fstatSync",
];

/** Odd, so that both error codes come up. */
const STRIDE = sweep({ short: 5, full: 1 });

/** Makes the n-th call on the file system fail. */
function failingAt(fs, failing, code) {
  const state = { calls: 0, failedCall: undefined };
  const wrap =
    (name) =>
    (call, ...rest) => {
      if (state.calls++ !== failing) return call(...rest);
      state.failedCall = name;
      throw systemError(code);
    };
  return { state, faulty: spyOn(fs, Object.fromEntries(CALLS.map((name) => [name, wrap(name)]))) };
}

function contentsOf({ fs, names }) {
  return Object.fromEntries(names().map((name) => [name, fs.readFileSync(name)]));
}

describe.each([
  [
    "-c --rm",
    (options) => compressFiles("/dir", { ...options, removeSources: true }),
    (name) => !name.endsWith(".hcz"),
  ],
  [
    "-d --rm",
    (options) => decompressFiles("/dir", { ...options, removeSources: true }),
    (name) => !name.endsWith(".txt"),
  ],
  ["-c -f", (options) => compressFiles("/dir", { ...options, force: true }), () => true],
  ["-d -f", (options) => decompressFiles("/dir", { ...options, force: true }), () => true],
  ["-d -o", (options) => decompressFiles("/dir", { ...options, output: "/out" }), () => true],
  ["-b", (options) => buildCodebook("/dir/a.txt", { ...options, output: "/book" }), () => true],
  ["--pack", (options) => packDirectory("/dir", { ...options, output: "/x.hcza" }), () => true],
])("%s", (_name, job, isPresent) => {
  test("loses nothing and leaves nothing partial, whichever call fails", async () => {
    const whole = contentsOf(await compressed());
    const start = Object.fromEntries(Object.entries(whole).filter(([name]) => isPresent(name)));
    for (let failing = 0; ; failing += STRIDE) {
      const volume = volumeOf(start);
      const { state, faulty } = failingAt(volume.fs, failing, failing % 2 ? "ENOSPC" : "EIO");
      await job({ ...volume.options, fs: faulty }).catch((error) => expect(error).toBeInstanceOf(ArchiverError));
      if (state.failedCall === undefined) break;

      for (const [name, bytes] of Object.entries(contentsOf(volume))) {
        if (name.endsWith(".tmp")) expect(state.failedCall).toBe("unlinkSync");
        else if (name.startsWith("/dir") || name.startsWith("/out"))
          expect(bytes).toEqual(whole[name.replace("/out", "/dir")]);
      }
      const archives = volume.names().filter((name) => name.endsWith(".hcza"));
      expect((await verifyFiles(["/dir", ...archives], volume.options)).totals.failed).toBe(0);
      await decompressFiles("/dir", volume.options);
      expect(Object.keys(TEXTS).map(volume.read)).toEqual(Object.values(TEXTS));
    }
  });
});

test("a full disk fails that file in plain words, and the rest is done", async () => {
  const { fs, names, options } = await withCodebook();
  let writes = 0;
  const full = spyOn(fs, {
    writeSync: (write, ...rest) => {
      if (writes++ === 0) throw systemError("ENOSPC");
      return write(...rest);
    },
  });
  const report = await compressFiles("/dir", { ...options, fs: full });
  expect(report.files[0].error.message).toMatch(/^\/dir\/a.txt.hcz: the disk is full; free/);
  expect(names()).toEqual(["/book", ...Object.keys(TEXTS), "/dir/sub/b.txt.hcz"]);
});

test("short reads and writes lose nothing", async () => {
  const { fs, read, options } = await withCodebook();
  const inSevens = (call, fd, buffer, offset, length, position) =>
    call(fd, buffer, offset, Math.min(length, 7), position);
  const slow = { ...options, fs: spyOn(fs, { readSync: inSevens, writeSync: inSevens }), removeSources: true };
  expect(statuses(await compressFiles("/dir", slow))).toEqual(["done", "done"]);
  await decompressFiles("/dir", slow);
  expect(Object.keys(TEXTS).map(read)).toEqual(Object.values(TEXTS));
});

test("it works on a file system without hard links", async () => {
  const { fs, options } = await withCodebook();
  const linkSync = () => {
    throw systemError("EPERM");
  };
  await compressFiles("/dir", { ...options, fs: spyOn(fs, { linkSync }) });
  expect(statuses(await verifyFiles("/dir", options))).toEqual(["done", "done"]);
});

test("a file that takes the output's name during the run is not overwritten", async () => {
  const { fs, read, options } = await withCodebook();
  const writeSync = (write, ...rest) => fs.writeFileSync("/dir/a.txt.hcz", "someone else's") ?? write(...rest);
  const report = await compressFiles("/dir/a.txt", { ...options, fs: spyOn(fs, { writeSync }) });
  expect([statuses(report), read("/dir/a.txt.hcz")]).toEqual([["OUTPUT_EXISTS"], "someone else's"]);
});

test("an abort in the middle of a file rejects, and removes the temporary file", async () => {
  const { fs, names, options } = volumeOf({ "/dir/big": prose(7_000_000) });
  const controller = new AbortController();
  const writeSync = (write, ...rest) => controller.abort() ?? write(...rest);
  const job = compressFiles("/dir", {
    ...options,
    method: "lzw",
    fs: spyOn(fs, { writeSync }),
    signal: controller.signal,
  });
  await expect(job).rejects.toMatchObject({ code: "ABORTED" });
  expect(names()).toEqual(["/dir/big"]);
});

test("a temporary file is never more readable than its source", async () => {
  const { fs, options } = await withCodebook();
  fs.chmodSync("/dir/a.txt", 0o600);
  const modes = [];
  const writeSync = (write, fd, ...rest) => modes.push(fs.fstatSync(fd).mode & 0o077) && write(fd, ...rest);
  await compressFiles("/dir/a.txt", { ...options, fs: spyOn(fs, { writeSync }) });
  expect(modes).toEqual([0]);
});
