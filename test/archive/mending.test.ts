// The tail, and `--repair`.

import { describe, expect, test } from "vitest";
import { decompressFiles, openArchive, packDirectory, repairArchive } from "../../src";
import { ARCHIVE, backupOf } from "../support/backups";
import { prose, randomBytes, same } from "../support/data";
import { layoutOf } from "../support/layout";
import { sweep } from "../support/sweep";
import { treesIn } from "../support/trees";
import { spyOn, warningCodes } from "../support/volume";

const MENDED_IN_PASSING = [expect.stringContaining("was repaired while it was read")];
const failuresOf = ({ files }) => files.flatMap(({ error }) => error?.message ?? []);

describe("the tail", () => {
  async function expectMendedAnywhere({ fs, bytes, zero, faults }, runBytes) {
    const sound = bytes();
    const places = sweep({ short: 5, full: 40 });
    const { length } = layoutOf(sound);
    const starts = Array.from({ length: places + 1 }, (_, place) =>
      Math.floor((place * (sound.length - runBytes)) / places),
    );
    for (const start of [...starts, length - runBytes, length - (runBytes >> 1)]) {
      zero(start, runBytes);
      expect(await faults(), `at ${start}`).toEqual(MENDED_IN_PASSING);
      fs.writeFileSync(ARCHIVE, sound);
    }
  }

  test("of a backup mends 64 KiB anywhere, though that is more than its last snapshots take", async () => {
    const backup = backupOf({ noise: randomBytes(450_001), text: prose(9000) });
    for (const note of ["one", "two", "three"]) await backup.update({ note });
    await expectMendedAnywhere(backup, 1 << 16);
  });

  test("with a parity of 5 mends 4%, however the archive has grown", async () => {
    const backup = backupOf({ noise: randomBytes(2_000_000) });
    await backup.update({}, { parity: 5 });
    for (const seed of [2, 3]) {
      await backup.update({ [`more${seed}`]: randomBytes(250_000, seed) });
      await expectMendedAnywhere(backup, Math.ceil(0.04 * backup.size()));
    }
    expect(backup.size()).toBeLessThan(1.07 * 2_500_000);
    expect(await backup.update({}, { parity: 0 })).toBeLessThan(0);
    expect(await backup.faults()).toEqual([]);
  });

  test("is the same through a stream, and its share is checked", async () => {
    const { fs, bytes } = backupOf({ noise: randomBytes(100_000) });
    const chunks = [];
    await packDirectory("/dir", { fs, parity: 30, write: (chunk) => void chunks.push(Buffer.from(chunk)) });
    await packDirectory("/dir", { fs, parity: 30, output: ARCHIVE });
    same(Buffer.concat(chunks), bytes());
    await expect(packDirectory("/dir", { fs, parity: 101 })).rejects.toThrow(
      "the parity must be a percentage from 0 to 100",
    );
  });

  test.each([0, 50])("still mends old damage after an update (parity %i)", async (parity) => {
    const { fs, update, zero, trees } = backupOf({ noise: randomBytes(4_400_000) });
    await update();
    zero(100_000, 50_000);
    await update({ note: "new" }, { parity });
    expect(await treesIn(fs, ARCHIVE)).toEqual(trees);
  });

  test("is not written over while it is all that mends some damage", async () => {
    const { fs, update, zero, trees } = backupOf({ noise: randomBytes(200_000) });
    await update();
    zero(50_000, 10_000);
    let hasMarked = false;
    const dying = (call, ...args) => {
      if (hasMarked && args[4] === 5) throw new Error("killed");
      hasMarked ||= args[4] === 5;
      return call(...args);
    };
    await expect(update({ note: "new" }, { fs: spyOn(fs, { writeSync: dying }) })).rejects.toThrow("killed");
    expect(await treesIn(fs, ARCHIVE)).toEqual(trees);
  });

  test.each([-1, -100, 400])(
    "that is off by %i bytes costs no snapshot, and the next update mends it",
    async (change) => {
      const { fs, update, bytes, faults } = backupOf({ noise: randomBytes(100_000) });
      await update();
      await update({ note: "last" });
      fs.writeFileSync(ARCHIVE, Buffer.concat([bytes()], bytes().length + change));
      expect(String(openArchive(ARCHIVE, { fs }).read("note"))).toBe("last");
      expect((await faults())[0]).toBe(
        "/x.hcza: is cut short or extended after its last snapshot, which costs no file; mend it with --repair",
      );
      await update();
      expect(await faults()).toEqual([]);
    },
  );
});

describe("--repair", () => {
  const [BIG, SMALL, OLD] = [randomBytes(12_000, 1), randomBytes(3000, 2), randomBytes(12_000, 3)];

  /** It is too short for a tail that mends. */
  async function twoSnapshots() {
    const backup = backupOf({ big: BIG, small: SMALL, old: OLD, text: prose(9000) });
    await backup.update();
    const firstLength = layoutOf(backup.bytes()).length;
    await backup.update({ old: null, text: `${prose(9000)} and more`, more: randomBytes(2000, 4) });
    const repair = (folders, options = {}) => repairArchive(ARCHIVE, folders, { fs: backup.fs, ...options });
    const ruin = (content) => backup.zero(backup.bytes().indexOf(content) - 3, 1500);
    const expectWhole = async () =>
      expect([await treesIn(backup.fs, ARCHIVE), await backup.faults()]).toEqual([backup.trees, []]);
    return { ...backup, repair, ruin, expectWhole, firstLength };
  }

  test("leaves a sound archive alone, and rewrites one that parity can mend", async () => {
    const { repair, zero, expectWhole } = await twoSnapshots();
    expect((await repair()).rewritten).toBe(false);
    zero(0, 200);
    expect(await repair()).toMatchObject({ rewritten: true, warnings: [], totals: { failed: 0 } });
    await expectWhole();
  });

  test("takes what is lost from a folder, under any name, and lists the rest until it is found", async () => {
    const { fs, repair, ruin, update, faults, expectWhole } = await twoSnapshots();
    for (const content of [BIG, SMALL, OLD]) ruin(content);
    fs.renameSync("/dir/big", "/dir/moved");
    const report = await repair("/dir");
    expect([failuresOf(report), warningCodes(report)]).toEqual([
      [expect.stringMatching(/^\/x.hcza\/old in snapshot 1: is lost; give --repair a folder/)],
      [],
    ]);
    await update();
    expect(await faults()).toEqual([expect.stringContaining("/x.hcza/old in snapshot 1: is damaged")]);
    fs.mkdirSync("/attic");
    fs.writeFileSync("/attic/found", OLD);
    expect(failuresOf(await repair(["/dir", "/attic"]))).toEqual([]);
    await expectWhole();
  });

  test.each([
    ["big", BIG],
    ["small", SMALL],
  ])("does not take a %s file that only has the size and the time", async (name, content) => {
    const { fs, repair, ruin } = await twoSnapshots();
    const { mtimeMs } = fs.statSync(`/dir/${name}`);
    ruin(content);
    fs.writeFileSync(`/dir/${name}`, Buffer.from(content).reverse());
    fs.utimesSync(`/dir/${name}`, new Date(mtimeMs), new Date(mtimeMs));
    expect(failuresOf(await repair("/dir"))).toEqual([expect.stringContaining(`${name} in snapshots 1 to 2: is lost`)]);
  });

  test("says so when a small file can only be taken on trust", async () => {
    const { fs, repair, ruin } = await twoSnapshots();
    for (const content of [SMALL, randomBytes(2000, 4)]) ruin(content);
    fs.unlinkSync("/dir/more");
    const { warnings } = await repair("/dir");
    expect(warnings).toMatchObject([{ code: "UNPROVEN", path: "/dir/small" }]);
  });

  test("gives a new codebook to the text of one that is lost; so does an update", async () => {
    const { fs, repair, zero, update, read } = await twoSnapshots();
    zero(20, 900);
    await update({ fresh: prose(3000, 7) });
    expect(failuresOf(await repair("/dir"))).toEqual([expect.stringContaining("text in snapshot 1: is lost")]);
    await decompressFiles(ARCHIVE, { fs, output: "/out", snapshot: 2 });
    expect(read("/out/text")).toBe(read("/dir/text"));
  });

  test.each([
    ["in a later snapshot", 1000, ["/x.hcza: has lost its end, and what came after snapshot 1 with it"]],
    ["in a snapshot's own parity", -100, []],
  ])("makes an archive whose end is cut off %s fit to be updated", async (_, past, failures) => {
    const { fs, repair, firstLength, update, trees, expectWhole } = await twoSnapshots();
    fs.truncateSync(ARCHIVE, firstLength + past);
    await expect(update()).rejects.toThrow("its end is cut off");
    expect([failuresOf(await repair()), fs.existsSync(`${ARCHIVE}.damaged`)]).toEqual([failures, past > 0]);
    trees.pop();
    await update();
    await expectWhole();
  });
});
