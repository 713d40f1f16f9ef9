// `--forget` and `--compact`.

import { afterEach, describe, expect, test, vi } from "vitest";
import { compactArchive, forgetSnapshots, openArchive, repairArchive } from "../../src";
import { applyPolicy } from "../../src/archive/history/retention";
import { ARCHIVE, backupOf } from "../support/backups";
import { prose, randomBytes, same } from "../support/data";
import { sandbox } from "../support/sandbox";
import { treesIn } from "../support/trees";
import { spyOn, systemError, warningCodes } from "../support/volume";

describe("a policy", () => {
  // Local times. 2024-12-30 is a Monday, so one week lies in two years.
  const TIMES = [
    "2023-06-01",
    "2024-11-30",
    "2024-12-29",
    "2024-12-30",
    "2025-01-02T08:00",
    "2025-01-02T20:00",
    "2025-01-20",
  ];
  const SNAPSHOTS = TIMES.map((text, before) => ({
    number: before + 1,
    time: Date.parse(text.includes("T") ? text : `${text}T12:00`) / 1000,
  }));

  test.each([
    [{ keepLast: 3 }, [5, 6, 7]],
    [{ keepDaily: 3 }, [4, 6, 7]],
    [{ keepWeekly: 3 }, [3, 6, 7]],
    [{ keepMonthly: 3 }, [2, 4, 7]],
    [{ keepYearly: 9 }, [1, 4, 7]],
    [{ keepDaily: 2, keepYearly: 2 }, [4, 6, 7]],
  ])("%o keeps %j, in whatever order they were added", (policy, numbers) => {
    for (const snapshots of [SNAPSHOTS, SNAPSHOTS.toReversed()])
      expect([...applyPolicy(snapshots, policy, 2e9).keys()].sort()).toEqual(numbers);
  });
});

test("a snapshot from the future does not push the real latest out", () => {
  const snapshots = [100, 9999, 200].map((time, before) => ({ number: before + 1, time }));
  expect([...applyPolicy(snapshots, { keepLast: 1 }, 300).keys()]).toEqual([2, 3]);
});

/** Each has 9,000 bytes that no other has, and a text that copies from the one before. */
async function fourSnapshots() {
  const backup = backupOf({ shared: randomBytes(20_000, 9), empty: "" });
  for (const day of [1, 2, 3, 4])
    await backup.update(
      { own: randomBytes(9000, day), text: prose(6000) + "edit ".repeat(day) },
      { time: `2020-01-0${day}` },
    );
  return backup;
}

test.each([1, 2, 4])("forgetting snapshot %i and compacting leaves the others as they were", async (snapshot) => {
  const { fs, trees, snapshots, size, faults, update } = await fourSnapshots();
  const idsOf = (list) => list.map(({ id }) => id);
  const ids = idsOf(await snapshots()).toSpliced(snapshot - 1, 1);
  const before = size();
  trees.splice(snapshot - 1, 1);
  await forgetSnapshots(ARCHIVE, { fs, snapshot });
  expect([await treesIn(fs, ARCHIVE), await faults()]).toEqual([trees, []]);
  const { bytesAfter } = await compactArchive(ARCHIVE, { fs });
  expect([idsOf(await snapshots()), bytesAfter]).toEqual([ids, size()]);
  expect(bytesAfter).toBeLessThan(before - 9000);
  expect(await update({ own: null, returned: randomBytes(9000, 3) })).toBeLessThan(2000);
  expect([await treesIn(fs, ARCHIVE), await faults()]).toEqual([trees, []]);
});

test("a dry run tells what would happen, and changes nothing", async () => {
  const { fs, bytes, size } = await fourSnapshots();
  const before = bytes();
  const { kept, forgotten } = await forgetSnapshots(ARCHIVE, { fs, keepLast: 1, keepDaily: 2, dryRun: true });
  expect([kept.map(({ number, keptBy }) => [number, ...keptBy]), forgotten.length]).toEqual([
    [
      [3, "keepDaily"],
      [4, "keepLast", "keepDaily"],
    ],
    2,
  ]);
  same(bytes(), before);
  await forgetSnapshots(ARCHIVE, { fs, keepLast: 1 });
  const { bytesBefore, bytesAfter } = await compactArchive(ARCHIVE, { fs, dryRun: true });
  expect(size()).toBe(bytesBefore);
  await compactArchive(ARCHIVE, { fs });
  expect(size()).toBe(bytesAfter);
});

test("a policy spares the last good copy until the loss is accepted", async () => {
  const { fs, update } = await fourSnapshots();
  await update({ shared: null, own: null, text: null });
  const report = await forgetSnapshots(ARCHIVE, { fs, keepLast: 1 });
  expect([report.kept.map(({ number }) => number), warningCodes(report)]).toEqual([[4, 5], ["SNAPSHOTS_KEPT"]]);
  expect((await forgetSnapshots(ARCHIVE, { fs, keepLast: 1, acceptLoss: true })).kept).toHaveLength(1);
});

test.each([
  [{}, "say either which snapshots to keep"],
  [{ keepDaily: 0 }, "say either which snapshots to keep"],
  [{ keepLast: 1, snapshot: 1 }, "say either which snapshots to keep"],
  [{ snapshot: 2 }, "/x.hcza: has no snapshot 2; list them with --snapshots"],
  [{ snapshot: 1 }, "/x.hcza: has no other snapshot, and cannot be without one"],
])("forgetting with %o is refused", async (options, message) => {
  const { fs, update } = backupOf({ a: "text" });
  await update();
  await expect(forgetSnapshots(ARCHIVE, { fs, ...options })).rejects.toThrow(message);
});

test("a full disk, or a copy that does not read back, leaves the archive as it was", async () => {
  const { fs, bytes, names } = await fourSnapshots();
  await forgetSnapshots(ARCHIVE, { fs, keepLast: 2 });
  const [before, namesBefore] = [bytes(), names()];
  // There is room for a hundred bytes more.
  const full = (call, fd, buffer, start, length, position) => {
    const room = (fs.fstatSync(fd).size < 1000 ? 100 : before.length + 100) - position;
    if (room <= 0) throw systemError("ENOSPC");
    return call(fd, buffer, start, Math.min(length, room), position);
  };
  const lying = (call, fd, buffer, ...rest) => call(fd, rest[1] > 5000 ? Buffer.alloc(buffer.length) : buffer, ...rest);
  await expect(forgetSnapshots(ARCHIVE, { fs: spyOn(fs, { writeSync: full }), keepLast: 1 })).rejects.toThrow(
    "the disk is full",
  );
  await expect(compactArchive(ARCHIVE, { fs: spyOn(fs, { writeSync: full }) })).rejects.toThrow("the disk is full");
  await expect(compactArchive(ARCHIVE, { fs: spyOn(fs, { writeSync: lying }) })).rejects.toThrow(
    "the new one does not read back",
  );
  same(bytes(), before);
  expect(names()).toEqual(namesBefore);
});

describe("with a file that is lost", () => {
  afterEach(() => void vi.useRealTimers());

  /** Its folder has a stamp, which would keep an update from looking. */
  async function damaged() {
    const backup = backupOf({ "sub/big": randomBytes(20_000), note: "one" });
    vi.setSystemTime(Date.now() + 60_000);
    await backup.update();
    await backup.update({ note: "two" });
    backup.zero(backup.bytes().indexOf(randomBytes(20_000)), 15_000);
    return backup;
  }

  test("a policy forgets nothing, in a dry run too", async () => {
    const { fs } = await damaged();
    for (const dryRun of [true, false])
      await expect(forgetSnapshots(ARCHIVE, { fs, keepLast: 1, dryRun })).rejects.toThrow(
        "has lost sub/big in snapshots 1 to 2, and what would be forgotten may be",
      );
  });

  test.each([
    ["forgetting", (fs) => forgetSnapshots(ARCHIVE, { fs, keepLast: 1, acceptLoss: true })],
    [
      "a repair and forgetting the last",
      (fs) => repairArchive(ARCHIVE, [], { fs }).then(() => forgetSnapshots(ARCHIVE, { fs, snapshot: 2 })),
    ],
    [
      "an update and forgetting that",
      (fs, update) => update().then(() => forgetSnapshots(ARCHIVE, { fs, snapshot: 3 })),
    ],
  ])("the update after %s stores it again", async (_, step) => {
    const { fs, update } = await damaged();
    await step(fs, update);
    await update();
    same(openArchive(ARCHIVE, { fs }).read("sub/big"), randomBytes(20_000));
  });

  test("a repair takes it from the snapshot that has stored it again", async () => {
    const { fs, update, faults } = await damaged();
    await update();
    await repairArchive(ARCHIVE, [], { fs });
    expect(await faults()).toEqual([]);
  });
});

test("compacting refuses an archive that has lost a file that stays", async () => {
  const { fs, bytes, zero } = await fourSnapshots();
  zero(bytes().indexOf(randomBytes(20_000, 9)), 15_000);
  await expect(compactArchive(ARCHIVE, { fs })).rejects.toThrow(
    "has lost shared in snapshots 1 to 4; run --repair on it first",
  );
});

test("the commands say what they did, and a released archive keeps its ids through them", () => {
  const { ok, fails } = sandbox({ "dir/a": "one" });
  ok(`cp ${import.meta.dirname}/../golden/v2/snapshots.hcza old.hcza; chmod u+w old.hcza`);
  const ids = () => JSON.parse(ok("archiver --snapshots old.hcza --json").stdout).snapshots.map(({ id }) => id);
  const before = ids();
  ok("archiver -d old.hcza -o before");
  expect(ok("archiver --forget old.hcza --snapshot 1").stderr).toMatch(
    /^old.hcza: forgot 1 snapshot, and kept \d+; --compact gives/,
  );
  expect(ok("archiver --compact old.hcza").stderr).toMatch(/^old.hcza: gave back [\d,]+ of [\d,]+ bytes\n$/);
  expect(ok("archiver --compact old.hcza").stderr).toBe("old.hcza: has no space to give back\n");
  ok("archiver -t old.hcza; archiver -d old.hcza -o after; diff -r --no-dereference before after");
  expect(ids()).toEqual(before.slice(1));
  fails("archiver --forget dir --keep-last 1", "dir: is not a file; name a .hcza archive");
});
