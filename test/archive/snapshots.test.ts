// `--pack --update`: what a snapshot holds, and what it costs.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";
import {
  Codebook,
  compress,
  listFiles,
  listSnapshots,
  openArchive,
  packDirectory,
  searchFiles,
  verifyFiles,
} from "../../src";
import { GROUP_BYTES } from "../../src/core/parity";
import { accessLog, codeOf, jsonRecords, prose, ROOT, randomBytes, same, seededRandom } from "../support/data";
import { layoutOf } from "../support/layout";
import { IS_FULL_SWEEP, sweep } from "../support/sweep";
import { editAtRandom, treeOf, treesIn } from "../support/trees";
import { spyOn, volumeOf, warningCodes } from "../support/volume";

const NOISE = randomBytes(30_000, 1);
const FILES = { "/dir/text": prose(20_000), "/dir/sub/noise": NOISE, "/dir/sub/small": "small" };

function backedUp(files = FILES) {
  const { fs } = volumeOf(files);
  const update = (options = {}, folder = "/dir") =>
    packDirectory(folder, { fs, output: "/x.hcza", update: true, ...options });
  const bytes = () => fs.readFileSync("/x.hcza");
  const added = async (options = {}) => (await update(options)).totals.bytesOut;
  const read = (name, snapshot = undefined) => {
    const archive = openArchive("/x.hcza", { fs, snapshot });
    const content = archive.read(name);
    archive.close();
    return content;
  };
  return { fs, update, bytes, added, read };
}

/** From now on, all that has been written so far was written a minute ago. */
function letTimePass() {
  vi.setSystemTime(Date.now() + 60_000);
}

afterEach(() => void vi.useRealTimers());

test("after random edits and --keep, every snapshot is the folder as it was", async () => {
  for (let seed = 1; seed <= sweep({ short: 1, full: 8 }); seed++) {
    const random = seededRandom(seed);
    const { fs, update } = backedUp();
    let trees = [];
    for (let round = 0; round < sweep({ short: 12, full: 40 }); round++) {
      for (let edits = 1 + random(5); edits > 0; edits--) editAtRandom(fs, "/dir", random);
      if (random(2)) letTimePass();
      const keep = round % 11 === 10 ? 1 + random(6) : undefined;
      const before = trees.length;
      const { output } = await update({ keep, acceptLoss: keep !== undefined });
      if (keep || output.snapshot > before) trees = [...trees, treeOf(fs, "/dir")].slice(-(keep ?? Infinity));
      expect(trees.at(-1)).toEqual(treeOf(fs, "/dir"));
      expect((await update()).output).toMatchObject({ upToDate: true, snapshot: trees.length });
    }
    expect(await treesIn(fs, "/x.hcza")).toEqual(trees);
  }
});

describe("an update", () => {
  test("with no change writes nothing, also to a plain archive that lies in its folder", async () => {
    const { fs, update } = backedUp();
    const output = "/dir/sub/x.hcza";
    await update({ output, update: false });
    const refuse = (call, fd, bytes, ...rest) => (bytes.length > 1 ? expect.fail("wrote") : call(fd, bytes, ...rest));
    fs.utimesSync("/dir/sub", 5, 5);
    const report = await update({ output, fs: spyOn(fs, { writeSync: refuse }) });
    expect([report.output.upToDate, report.totals.upToDate, report.totals.bytesOut]).toEqual([true, 3, 0]);
  });

  test("only appends to the body, and lists what each snapshot added", async () => {
    const { fs, update, bytes, added } = backedUp();
    vi.setSystemTime(2e12);
    await update();
    const before = bytes();
    vi.setSystemTime(3e12);
    fs.unlinkSync("/dir/text");
    const bytesAdded = await added();
    same(bytes().subarray(0, layoutOf(before).length), before.subarray(0, layoutOf(before).length));
    expect((await listSnapshots("/x.hcza", { fs })).snapshots).toMatchObject([
      { number: 1, time: new Date(2e12), files: 3, bytesAdded: before.length },
      { number: 2, time: new Date(3e12), files: 2, bytesAdded },
    ]);
  });

  test("gives a plain archive's snapshot the time of that file", async () => {
    const { fs, update } = backedUp();
    await update({ update: false });
    fs.utimesSync("/x.hcza", 1e9, 1e9);
    fs.unlinkSync("/dir/text");
    await update();
    expect((await listSnapshots("/x.hcza", { fs })).snapshots[0].time).toEqual(new Date(1e12));
  });

  test.each([
    ["edited", (fs) => fs.appendFileSync("/dir/sub/noise", "more")],
    ["moved", (fs) => fs.renameSync("/dir/sub", "/dir/other")],
    ["copied", (fs) => fs.writeFileSync("/dir/copy", NOISE)],
    ["touched", (fs) => fs.utimesSync("/dir/sub/noise", 1, 1)],
    [
      "moved and edited",
      (fs) => {
        fs.renameSync("/dir/sub/noise", "/dir/din");
        fs.appendFileSync("/dir/din", "more");
      },
    ],
    ["copied elsewhere and edited", (fs) => fs.writeFileSync("/dir/noise", NOISE.subarray(9))],
  ])("does not store again a file that is %s", async (_name, change) => {
    const { fs, update, added } = backedUp();
    await update();
    change(fs);
    expect(await added()).toBeLessThan(1000);
    expect((await treesIn(fs, "/x.hcza")).at(-1)).toEqual(treeOf(fs, "/dir"));
  });

  test("stores little of a file that is edited more often than a chain is long", async () => {
    const { fs, update, added, read } = backedUp();
    await update();
    for (let day = 0; day < 19; day++) {
      fs.appendFileSync("/dir/sub/noise", `day ${day}\n`);
      expect(await added()).toBeLessThan(1400);
    }
    same(read("sub/noise"), fs.readFileSync("/dir/sub/noise"));
  });

  test.runIf(IS_FULL_SWEEP)("stores little of the index of many files, and now and then all of it", async () => {
    const names = Array.from({ length: 600 }, (_, number) => `/dir/${randomBytes(6, number).toString("hex")}`);
    const { fs, update, bytes } = backedUp(Object.fromEntries(names.map((name) => [name, name])));
    await update();
    const ends = [];
    for (let day = 0; day < 12; day++) {
      for (let file = 0; file < 10; file++) fs.appendFileSync(names[50 * day + 5 * file], "!");
      await update();
      ends.push(layoutOf(bytes()).checkpoint.end);
    }
    expect(new Set(ends).size).toBeOneOf([2, 3]);
    expect((await treesIn(fs, "/x.hcza")).at(-1)).toEqual(treeOf(fs, "/dir"));
  });

  test("learns a part for much unlike text, and for nothing else", async () => {
    const { fs, update, bytes } = backedUp(
      Object.fromEntries(jsonRecords(400, 1).map((record, number) => [`/dir/${number}.json`, record])),
    );
    const partsAfter = async (name, texts) => {
      for (const [number, text] of texts.entries()) fs.writeFileSync(`/dir/${name}${number}`, text);
      await update();
      return layoutOf(bytes()).parts.length;
    };
    const logs = (count, seed) => Array.from({ length: count }, (_, number) => accessLog(60, seed + number));
    await update();
    expect(await partsAfter("few", logs(3, 0))).toBe(1);
    expect(await partsAfter("like", sweep({ short: [], full: jsonRecords(1500, 2) }))).toBe(1);
    expect(await partsAfter("unlike", logs(50, 10))).toBe(2);
    same(openArchive("/x.hcza", { fs }).read("unlike7"), accessLog(60, 17));
  });

  test.each(sweep({ short: [4000], full: [0, 4, 4000, 8196, 8200, 8204] }))(
    "goes on from data that ends about %i bytes before a group of parity does",
    async (room) => {
      const noise = randomBytes(GROUP_BYTES, 2);
      const { fs, update, bytes } = backedUp({ "/dir/noise": noise.subarray(0, GROUP_BYTES - 20_000) });
      await update({ update: false });
      fs.writeFileSync("/dir/noise", noise.subarray(0, 2 * GROUP_BYTES - 20_000 - (bytes().length - 8200) - room));
      await update({ update: false, force: true });
      const trees = [treeOf(fs, "/dir")];
      for (const name of ["a", "b"]) {
        fs.writeFileSync(`/dir/${name}`, name);
        await update();
        trees.push(treeOf(fs, "/dir"));
      }
      expect(await treesIn(fs, "/x.hcza")).toEqual(trees);
      expect(await verifyFiles("/x.hcza", { fs })).toMatchObject({ warnings: [], totals: { failed: 0 } });
    },
  );

  test("makes a version 1 archive the first snapshot", async () => {
    const { fs, update, bytes } = backedUp({ "/x.hcza": readFileSync(join(ROOT, "test/golden/v1/tree.hcza")) });
    const [first] = await treesIn(fs, "/x.hcza");
    fs.mkdirSync("/dir");
    fs.writeFileSync("/dir/new", "new");
    expect((await update()).output.snapshot).toBe(2);
    expect([bytes()[4], await treesIn(fs, "/x.hcza")]).toEqual([3, [first, treeOf(fs, "/dir")]]);
  });

  test("makes the archive as private as a new file", async () => {
    const { fs, update } = backedUp();
    await update();
    fs.writeFileSync("/dir/secret", "secret", { mode: 0o600 });
    await update();
    expect(fs.statSync("/x.hcza").mode & 0o077).toBe(0);
  });

  test.each([
    ["gone", () => {}],
    ["empty, as if unmounted", (fs) => fs.mkdirSync("/dir")],
  ])("adds nothing and drops nothing if the folder is %s before its files are read", async (_name, replace) => {
    const { fs, update, bytes } = backedUp();
    await update();
    const before = bytes();
    fs.appendFileSync("/dir/text", "!");
    const onProgress = ({ phase }) => {
      if (phase !== "packing" || fs.existsSync("/gone")) return;
      fs.renameSync("/dir", "/gone");
      replace(fs);
    };
    await expect(update({ keep: 1, onProgress })).rejects.toThrow("/x.hcza: is not updated, as the folder vanished");
    same(bytes(), before);
  });

  test("under dryRun lists what it would store, and changes nothing", async () => {
    const { fs, update, bytes } = backedUp();
    await update();
    const before = bytes();
    fs.appendFileSync("/dir/text", "!");
    const { files, warnings } = await update({ dryRun: true, keep: 1 });
    expect(warnings[0].message).toBe("/x.hcza: --keep would drop 1 snapshot, but does not, as this is a dry run");
    expect(files.filter(({ status }) => status === "done").map(({ path }) => path)).toEqual(["/dir/text"]);
    same(bytes(), before);
  });

  test.each([
    [{ update: false, keep: 1 }, "--keep needs --update"],
    [{ keep: 0 }, "the number of snapshots to keep must be a whole number from 1 to 1048576"],
    [{ write: () => {}, output: undefined }, "a stream cannot be updated; name the archive with -o"],
    [{ output: "/dir/text" }, "/dir/text: is not a .hcza archive, which `archiver --pack` makes, or its start is lost"],
  ])("is refused with %o", async (options, message) => {
    await expect(backedUp().update(options)).rejects.toThrow(message);
  });
});

describe("a file with the same size and time", () => {
  const reversed = Buffer.from(NOISE).reverse();
  const pinTimes = (fs, root) => {
    for (const name of ["text", "sub/noise", "sub/small", "sub", ""]) fs.utimesSync(`${root}/${name}`, 5e8, 5e8);
  };

  test("is not read once its stamp is on record", async () => {
    const { fs, update } = backedUp();
    letTimePass();
    await update();
    const opened = [];
    const openSync = (call, path, ...rest) => opened.push(path) && call(path, ...rest);
    await update({ fs: spyOn(fs, { openSync }) });
    expect(opened.filter((path) => path.startsWith("/dir"))).toEqual([]);
  });

  test.each([true, false])("is caught if edited within the clock's resolution (first by update: %s)", async (first) => {
    const { fs, update, read } = backedUp();
    // The clock stands still, so nothing that the system says of the file changes.
    vi.setSystemTime(Date.now());
    fs.writeFileSync("/dir/sub/noise", NOISE);
    await update({ update: first });
    fs.writeFileSync("/dir/sub/noise", reversed);
    await update();
    same(read("sub/noise"), reversed);
  });

  test("is caught in another folder that takes the place of the first", async () => {
    const other = { "/new/text": FILES["/dir/text"], "/new/sub/noise": reversed, "/new/sub/small": "small" };
    const { fs, update, read } = backedUp({ ...FILES, ...other });
    for (const root of ["/dir", "/new"]) pinTimes(fs, root);
    letTimePass();
    await update();
    await update({}, "/new");
    same(read("sub/noise"), reversed);
  });

  test("is caught if another stood in its place just while it was read", async () => {
    const { fs, update, read } = backedUp({ ...FILES, "/stand-in": reversed });
    for (const path of ["/dir/sub/noise", "/stand-in"]) fs.utimesSync(path, 5e8, 5e8);
    letTimePass();
    const openSync = (call, path, ...rest) => call(path === "/dir/sub/noise" ? "/stand-in" : path, ...rest);
    await update({ fs: spyOn(fs, { openSync }) });
    await update();
    same(read("sub/noise"), NOISE);
  });

  test("is caught if it is long", async () => {
    const { fs, update, read } = backedUp({ "/dir/zeros": Buffer.alloc(3 << 20) });
    fs.utimesSync("/dir/zeros", 1, 1);
    await update({ update: false });
    expect((await update()).output.upToDate).toBe(true);
    fs.writeFileSync("/dir/zeros", Buffer.alloc(3 << 20).fill(1, (3 << 20) - 1));
    fs.utimesSync("/dir/zeros", 1, 1);
    await update();
    expect(read("zeros").at(-1)).toBe(1);
  });
});

describe("--keep", () => {
  test("leaves nothing of a deleted file, not in the codebook nor as a base", async () => {
    const secret = "Xylophonic quagmires ".repeat(200);
    const files = { "/dir/a": Buffer.concat([NOISE, Buffer.from("TOP SECRET")]), "/dir/b": NOISE, "/dir/c": secret };
    const { fs, update, bytes } = backedUp({ ...files, "/dir/d": "plain words" });
    const traces = () => {
      const [{ offset, length }] = layoutOf(bytes()).parts;
      const part = bytes().subarray(offset, offset + length);
      return [
        bytes().includes("TOP SECRET"),
        codeOf(() => compress("Xylophonic", { codebook: Codebook.load(part), strict: true })),
      ];
    };
    await update();
    for (const name of ["a", "c"]) fs.unlinkSync(`/dir/${name}`);
    await update();
    expect(traces()).toEqual([true, "no error"]);
    await update({ keep: 1 });
    expect(traces()).toEqual([false, "MISSING_TOKENS"]);
    expect(await treesIn(fs, "/x.hcza")).toEqual([treeOf(fs, "/dir")]);
  });

  test.each([
    ["no file was found to pack; check the folder or, if that is meant, give --accept-loss", { exclude: ["*"] }],
    ["some files could not be packed", { unreadable: "/dir/new" }],
  ])("drops nothing if %s", async (cause, { unreadable, ...options }) => {
    const { fs, update } = backedUp();
    await update();
    fs.writeFileSync("/dir/new", "new");
    const openSync = (call, path, ...rest) => call(path === unreadable ? "/dir" : path, ...rest);
    const report = await update({ ...options, keep: 1, fs: spyOn(fs, { openSync }) });
    expect(report.warnings[0].message).toBe(`/x.hcza: --keep would drop 1 snapshot, but does not, as ${cause}`);
    expect(report.output.snapshot).toBe(2);
  });

  test("drops nothing if one of several folders has lost all its files, unless it never had any", async () => {
    const { fs, update } = backedUp({ ...FILES, "/mount/file": "text" });
    fs.mkdirSync("/empty");
    const folders = ["/dir", "/empty", "/mount"];
    await update({}, folders);
    fs.unlinkSync("/dir/text");
    expect((await update({ keep: 1 }, folders)).output.snapshot).toBe(1);
    fs.unlinkSync("/mount/file");
    const { warnings, output } = await update({ keep: 1 }, folders);
    expect(warnings[0].message).toBe(
      "/x.hcza: --keep would drop 1 snapshot, but does not, as no file was found in /mount; check the folder or, if that is meant, give --accept-loss",
    );
    expect(output.snapshot).toBe(2);
  });
});

test("every reader takes a snapshot's number, and names one that does not exist", async () => {
  const { fs, update, read } = backedUp();
  await update();
  fs.renameSync("/dir/sub/small", "/dir/moved");
  await update();
  const found = async (snapshot) =>
    (await searchFiles("small", "/x.hcza", { fs, snapshot, include: ["small", "moved"] })).files.map(
      ({ path }) => path,
    );
  expect([await found(1), await found(2), await found(undefined)]).toEqual([["sub/small"], ["moved"], ["moved"]]);
  same(read("sub/small", 1), "small");
  const report = await listFiles("/x.hcza", { fs, snapshot: 3 });
  expect(report.files[0].error).toMatchObject({
    code: "NOT_FOUND",
    message: "/x.hcza: has 2 snapshots, and so no snapshot 3; list them with --snapshots",
  });
  expect(warningCodes(report)).toEqual([]);
});
