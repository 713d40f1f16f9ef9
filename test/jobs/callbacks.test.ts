// A caller's own exception comes back as it is, and the job cleans up as it does for a signal.

import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
// Only the built library has the source that workers start from.
import * as library from "../../dist/index.mjs";
import { prose } from "../support/data";
import { systemError } from "../support/volume";

const home = fs.mkdtempSync(join(tmpdir(), "archiver-test-"));
const at = (...names) => join(home, ...names);
const [codebook, other, output] = [at("book"), at("other"), at("out")];
/** Enough of them that a job starts its workers at once. */
const MANY = 3500;
/** Over this, a file is done block by block. */
const LARGE_BYTES = 5 << 20;

beforeAll(async () => {
  const text = prose(1 << 16);
  const folders = {
    small: [0, 1, 2].map((start) => text.subarray(start, 900)),
    large: [Buffer.alloc(LARGE_BYTES, text)],
    many: Array.from({ length: MANY }, (_, start) => text.subarray(start, start + 300)),
  };
  for (const [name, files] of Object.entries(folders)) {
    fs.mkdirSync(at(name));
    // The last word is one that the codebook lacks.
    for (const [number, bytes] of files.entries()) fs.writeFileSync(at(name, `${number}.txt`), `${bytes} zebra\n`);
  }
  fs.writeFileSync(at("text"), text);
  await library.buildCodebook(at("text"), { output: codebook, fast: true });
  await library.buildCodebook(at("small"), { recursive: true, output: other, fast: true });
  for (const name of Object.keys(folders)) {
    const options = { recursive: true, codebook, fast: true };
    await library.compressFiles(at(name), { ...options, output: at(`${name}-mirror`), estimate: false });
    await library.packDirectory(at(name), { ...options, output: at(`${name}.hcza`) });
  }
});
afterAll(() => fs.rmSync(home, { recursive: true }));

const reading = (options) => ({ recursive: true, codebook, ...options });
const placed = (options) => (options.write ? options : { output, ...options });
const copyOf = (path) => {
  fs.cpSync(at(path), output, { recursive: true });
  return output;
};
const searching = (options) => reading({ context: 1, onContext: () => {}, ...options });

/** Each takes the name of a folder of the fixture. */
const JOBS = {
  build: (name, options) => library.buildCodebook(at(name), placed({ recursive: true, fast: true, ...options })),
  compress: (name, options) => library.compressFiles(at(name, options.write ? "0.txt" : ""), reading(placed(options))),
  decompress: (name, options) => library.decompressFiles(at(`${name}-mirror`), reading(placed(options))),
  verify: (name, options) => library.verifyFiles(at(`${name}-mirror`), reading(options)),
  status: (name, options) => library.statusOfFiles(at(name), reading({ output: at(`${name}-mirror`), ...options })),
  recode: (name, options) => library.recodeFiles(copyOf(`${name}-mirror`), reading({ ...options, codebook: other })),
  search: (name, options) => library.searchFiles("sensor", at(`${name}-mirror`), searching(options)),
  pack: (name, options) => library.packDirectory(at(name), placed({ codebook, ...options })),
  update: (name, options) =>
    library.packDirectory(at(name), { output: copyOf("small.hcza"), update: true, ...options }),
  unpack: (name, options) => library.decompressFiles(at(`${name}.hcza`), placed(options)),
  batch: (name, options) =>
    library.decompressFiles([at(`${name}.hcza`), copyOf("small.hcza")], {
      archives: true,
      output: at("all"),
      ...options,
    }),
  tar: (name, options) => library.decompressFiles(at(`${name}.hcza`), { toTar: true, write: () => {}, ...options }),
  "verify an archive": (name, options) => library.verifyFiles(at(`${name}.hcza`), options),
  "search an archive": (name, options) => library.searchFiles("sensor", at(`${name}.hcza`), searching(options)),
  diff: (name, options) => library.diffArchive(at(`${name}.hcza`), at(name), options),
  list: (name, options) => library.listFiles(at(`${name}.hcza`), options),
};
const ALL = Object.keys(JOBS);
const SEARCHES = ["search", "search an archive"];
const CALLED_BY = {
  onProgress: ALL.filter((job) => job !== "list"),
  onWarning: ALL,
  onFile: ALL,
  onMatch: SEARCHES,
  onContext: SEARCHES,
  write: ["build", "compress", "decompress", "pack", "unpack", "tar"],
};
const CASES = Object.entries(CALLED_BY).flatMap(([callback, jobs]) => jobs.map((job) => [job, callback]));

/** Runs the job, and returns how many workers it started. */
async function countingWorkers(work) {
  const workers = [];
  const note = (worker) => workers.push(worker);
  process.on("worker", note);
  onTestFinished(() => {
    process.off("worker", note);
    for (const path of [output, at("all")]) fs.rmSync(path, { recursive: true, force: true });
  });
  await work();
  await new Promise(setImmediate);
  return workers.length;
}

/** The callback throws in the first call that `isTime` picks. It looks like a file's failure, which a job would record. */
function expectRethrown(job, callback, name, threads, isTime = (_told) => true, thrown = systemError("ENOENT")) {
  let throws = 0;
  const throwing = (told) => {
    if (!isTime(told)) return;
    throws++;
    throw thrown;
  };
  const warns = callback === "onWarning" ? { exclude: ["absent"] } : {};
  return countingWorkers(async () => {
    await expect(JOBS[job](name, { threads, ...warns, [callback]: throwing })).rejects.toBe(thrown);
    expect(throws).toBe(1);
    const written = [output, at("all")].filter((path) => fs.statSync(path, { throwIfNoEntry: false })?.isDirectory());
    const names = [fs.readdirSync(home), ...written.map((path) => fs.readdirSync(path, { recursive: true }))].flat();
    expect(names.filter((each) => each.includes(".archiver-"))).toEqual([]);
  });
}

/** From `write`, an error of the system is the output's failure. */
const exceptionFor = (callback) => (callback === "write" ? new RangeError("the caller's own") : undefined);
const fromCall = (number) => () => --number <= 0;
const midway = ({ fraction }) => fraction > 0 && fraction < 1;

test.each(CASES)("%s rejects with what %s throws", async (job, callback) => {
  await expectRethrown(job, callback, "small", 1, undefined, exceptionFor(callback));
});

test.each([["a string"], [null], [new library.ArchiverError("DAMAGED", "the caller's own")]])(
  "even if that is %s",
  async (thrown) => {
    await expectRethrown("compress", "onFile", "small", 1, undefined, thrown);
  },
);

test("and with what the promise of write rejects with", async () => {
  const thrown = new RangeError("the caller's own");
  await expect(JOBS.decompress("small", { write: () => Promise.reject(thrown) })).rejects.toBe(thrown);
});

test("a full disk under write is a failure of the output", async () => {
  const write = () => Promise.reject(systemError("ENOSPC"));
  await expect(JOBS.pack("small", { write })).rejects.toMatchObject({ code: "IO", cause: { code: "ENOSPC" } });
});

describe.each([1, 2])("during a large file, with threads: %i", (threads) => {
  test.each([
    ...["compress", "decompress", "pack", "unpack", "tar"].map((job) => [job, "write"]),
    ...SEARCHES.flatMap((job) => [
      [job, "onMatch"],
      [job, "onContext"],
    ]),
  ])("%s rejects with what %s throws", async (job, callback) => {
    await expectRethrown(job, callback, "large", threads, fromCall(2), exceptionFor(callback));
  });

  test.each(["compress", "decompress", "recode", "pack", "update", "unpack"])(
    "%s rejects with what onProgress throws while an output is half written",
    async (job) => {
      // Progress is told only every few milliseconds, and a quick machine would be done before that.
      let seconds = process.uptime();
      const clock = vi.spyOn(process, "uptime").mockImplementation(() => ++seconds);
      onTestFinished(() => clock.mockRestore());
      const folders = [home, output];
      const isWriting = () =>
        folders.some(
          (path) =>
            fs.statSync(path, { throwIfNoEntry: false })?.isDirectory() &&
            fs.readdirSync(path).some((name) => name.startsWith(".archiver-")),
        );
      await expectRethrown(job, "onProgress", "large", threads, isWriting);
    },
  );
});

describe("with worker threads", () => {
  test.each([
    ...["compress", "decompress", "pack", "unpack"].map((job) => [job, "onFile", undefined]),
    ...["compress", "decompress", "unpack"].map((job) => [job, "onProgress", midway]),
    ["compress", "onWarning", undefined],
    ["search", "onMatch", undefined],
    ["search", "onContext", undefined],
    ["pack", "write", fromCall(3)],
  ])("%s rejects with what %s throws", async (job, callback, isTime) => {
    expect(await expectRethrown(job, callback, "many", 2, isTime, exceptionFor(callback))).toBe(1);
  });

  test.each(["compress", "decompress", "verify", "search", "pack", "unpack"])(
    "%s starts none with threads: 1",
    async (job) => {
      const options = job === "compress" ? { threads: 1, estimate: false } : { threads: 1 };
      expect(await countingWorkers(() => JOBS[job]("many", options))).toBe(0);
    },
  );
});
