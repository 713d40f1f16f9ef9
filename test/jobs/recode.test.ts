import { expect, test } from "vitest";
import { buildCodebook, compressFiles, decompressFiles, recodeFiles, verifyFiles } from "../../src";
import { prose, same } from "../support/data";
import { refusing, spyOn, statuses, volumeOf } from "../support/volume";

const FILES = { "/dir/a": prose(3000), "/dir/sub/b": prose(2000, 2) };

/** The sources are gone, and /book has been rebuilt. */
async function aged(files = FILES) {
  const volume = volumeOf(files);
  const { fs, options } = volume;
  const oldId = (await buildCodebook("/dir", { ...options, output: "/book", fast: true })).output.codebookId;
  await compressFiles("/dir", { ...options, removeSources: true });
  fs.writeFileSync("/new", "entirely different words");
  await buildCodebook(["/dir/a.hcz", "/new"], { fs, output: "/book" });
  return { ...volume, oldId, recode: (more = {}, paths = "/dir") => recodeFiles(paths, { ...options, ...more }) };
}

test("files move to the new codebook with their modes and times, and the old one is named as unneeded", async () => {
  const long = prose(5e6, 3);
  const { fs, options, oldId, recode } = await aged({ ...FILES, "/dir/long": long });
  fs.chmodSync("/dir/a.hcz", 0o640);
  fs.utimesSync("/dir/a.hcz", 1000, 1000);
  const unneeded = [{ id: oldId, path: `/book.${oldId}` }];
  expect(await recode()).toMatchObject({ totals: { files: 3, upToDate: 0, failed: 0 }, unneededCodebooks: unneeded });
  expect(await recode()).toMatchObject({ totals: { upToDate: 3 }, unneededCodebooks: unneeded });
  fs.unlinkSync(`/book.${oldId}`);
  await decompressFiles("/dir", options);
  same(fs.readFileSync("/dir/long"), long);
  const { mode, mtimeMs } = fs.statSync("/dir/a");
  expect([mode & 0o777, mtimeMs]).toEqual([0o640, 1e6]);
});

test("no codebook is called unneeded while a file that was left out, or failed, needs it", async () => {
  const { fs, recode } = await aged();
  expect((await recode({ exclude: ["b"] })).unneededCodebooks).toEqual([]);
  expect((await recode({}, "/dir/a.hcz")).unneededCodebooks).toEqual([]);
  const bytes = fs.readFileSync("/dir/sub/b.hcz");
  bytes[8] ^= 1;
  fs.writeFileSync("/dir/sub/b.hcz", bytes);
  const report = await recode();
  expect([statuses(report), report.unneededCodebooks]).toEqual([["up-to-date", "DAMAGED"], []]);
  same(fs.readFileSync("/dir/sub/b.hcz"), bytes);
});

test.each([
  ["the disk is full", () => refusing("ENOSPC", "writeSync"), "the disk is full"],
  [
    "the disk writes other bytes",
    () => ({ writeSync: (write, fd, bytes, ...rest) => write(fd, Buffer.from(bytes).fill(7, 20), ...rest) }),
    "does not read back",
  ],
  [
    "another run writes it meanwhile",
    (fs) => ({
      fsyncSync: () => {
        for (const path of ["/dir/a.hcz", "/dir/sub/b.hcz"]) fs.utimesSync(path, 5, Math.random() * 1e6);
      },
    }),
    "changed during the run",
  ],
])("a file stays as it was if %s", async (_, wrappers, message) => {
  const { fs, read, names, recode } = await aged();
  const before = [names(), read("/dir/a.hcz")];
  expect((await recode({ fs: spyOn(fs, wrappers(fs)) })).files[0].error.message).toContain(message);
  expect([names(), read("/dir/a.hcz")]).toEqual(before);
});

test("wherever a run is cut off, every file can be read", async () => {
  const { fs, options, recode } = await aged();
  const states = [];
  const noting = (call, ...rest) => {
    states.push(["/dir/a.hcz", "/dir/sub/b.hcz"].map((path) => fs.readFileSync(path)));
    return call(...rest);
  };
  const calls = ["openSync", "writeSync", "fsyncSync", "renameSync", "unlinkSync", "closeSync"];
  await recode({ fs: spyOn(fs, Object.fromEntries(calls.map((name) => [name, noting]))) });
  const distinct = new Map(states.flat().map((bytes) => [bytes.toString("hex"), bytes]));
  expect(distinct.size).toBe(4);
  for (const bytes of distinct.values()) {
    fs.writeFileSync("/x.hcz", bytes);
    expect(statuses(await verifyFiles("/x.hcz", options))).toEqual(["done"]);
  }
});

test("a link that is named stays, and a file without a checksum is refused", async () => {
  const { fs, recode } = await aged();
  fs.symlinkSync("/dir/a.hcz", "/link.hcz");
  fs.writeFileSync("/text.hcz", "0101");
  expect(statuses(await recode({}, ["/link.hcz", "/text.hcz"]))).toEqual(["done", "UNKNOWN_FORMAT"]);
  expect(fs.lstatSync("/link.hcz").isSymbolicLink()).toBe(true);
  expect(statuses(await recode())).toEqual(["up-to-date", "done"]);
});
