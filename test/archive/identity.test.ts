// Nothing that an archive holds is stored again, and snapshots are known by more than their numbers.

import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { decompressFiles, diffArchive, listHistory, openArchive, packDirectory } from "../../src";
import { ARCHIVE, backupOf } from "../support/backups";
import { accessLog, prose, randomBytes } from "../support/data";
import { sandbox } from "../support/sandbox";
import { treesIn } from "../support/trees";
import { refusing, spyOn, warningCodes } from "../support/volume";

describe("what returns", () => {
  test.each([3000, 50_000])("is not stored again, under any name (%i bytes)", async (size) => {
    const { fs, update, trees, faults } = backupOf({ clip: randomBytes(size), note: "one" });
    await update();
    await update({ clip: null });
    await update({ note: "two" });
    expect(await update({ other: randomBytes(size) })).toBeLessThan(1500);
    expect([await treesIn(fs, ARCHIVE), await faults()]).toEqual([trees, []]);
  });

  test("costs only its edit", async () => {
    const { update } = backupOf({ clip: randomBytes(40_000), note: "one" });
    await update();
    await update({ clip: null });
    expect(await update({ clip: Buffer.concat([randomBytes(40_000), Buffer.from("more")]) })).toBeLessThan(1500);
  });

  test("is stored again if the archive's copy is damaged", async () => {
    const clip = randomBytes(30_000);
    const { fs, update, bytes, zero } = backupOf({ clip, note: "one" });
    await update();
    await update({ clip: null });
    zero(bytes().indexOf(clip), 2000);
    await update({ clip });
    expect(Buffer.from(openArchive(ARCHIVE, { fs }).read("clip")).equals(clip)).toBe(true);
  });
});

test("a log that grew and was rotated costs what it gained", async () => {
  const { update } = backupOf({ "app.log": accessLog(1500, 1) });
  const first = await update();
  expect(await update({ "app.log": "", "app.log.1": accessLog(1500, 1) + accessLog(5, 2) })).toBeLessThan(first / 8);
});

test("so does one that takes the name of an older log, which is dropped", async () => {
  const { update } = backupOf({ "app.log": accessLog(1500, 1), "app.log.1": prose(9000) });
  const first = await update();
  expect(await update({ "app.log": "", "app.log.1": accessLog(1500, 1) + accessLog(5, 2) })).toBeLessThan(first / 8);
});

test("the sums of small files follow copies, moves and removals, and their growth in number", async () => {
  const { update, faults } = backupOf({ a: "same", b: "same", c: "other" });
  const many = Object.fromEntries(
    Array.from({ length: 40 }, (_, seed) => [`n${seed}`, randomBytes(2000 + seed, seed + 1)]),
  );
  for (const changes of [
    {},
    { d: "same" },
    { a: null, b: null },
    { c: null, e: "other" },
    many,
    { n3: null, a: "same" },
  ])
    await update(changes);
  expect(await faults()).toEqual([]);
});

async function threeMonths() {
  const backup = backupOf({ "sub/a.md": "one", gone: prose(500) });
  await backup.update({}, { time: "2020-01-10T10:00:00Z", exclude: ["*.tmp"] });
  await backup.update({ "sub/a.md": "two!", gone: null }, { time: new Date("2020-02-10T10:00:00Z") });
  await backup.update({ "sub/a.md": "one", "b.md": "new" }, { time: "2020-03-10T12:00+02:00", excludeVcs: true });
  return backup;
}

describe("a snapshot", () => {
  test("records its time, its folder and its rules, and keeps them and its id when others go", async () => {
    const { snapshots, update } = await threeMonths();
    const before = await snapshots();
    expect(
      before.map(({ time, folders, rules }) => [time.toISOString(), folders, rules.exclude, rules.excludeVcs]),
    ).toEqual([
      ["2020-01-10T10:00:00.000Z", ["/dir"], ["*.tmp"], false],
      ["2020-02-10T10:00:00.000Z", ["/dir"], [], false],
      ["2020-03-10T10:00:00.000Z", ["/dir"], [], true],
    ]);
    await update({}, { keep: 2, acceptLoss: true });
    const lasting = ({ id, time, folders, rules }) => ({ id, time, folders, rules });
    expect((await snapshots()).map(lasting)).toEqual(before.slice(1).map(lasting));
  });

  test("is chosen by its id, the start of that, or a date", async () => {
    const { fs, snapshots } = await threeMonths();
    const { id } = (await snapshots())[1];
    for (const snapshot of [
      2,
      "2",
      id,
      id.slice(0, 8).toUpperCase(),
      "2020-02-10T10:00Z",
      "2020-03-01",
      new Date("2020-03-10T09:59:59Z"),
    ])
      expect(String(openArchive(ARCHIVE, { fs, snapshot }).read("sub/a.md")), String(snapshot)).toBe("two!");
  });

  test.each([
    ["2019-01-01", "/x.hcza: has no snapshot that old; the oldest is of 2020-01-10T10:00:00Z"],
    ["2020-02-30", '"2020-02-30" names no snapshot; give its number, its id, or a date like 2026-03-01'],
    ["abcdefabcdef0", "/x.hcza: has no snapshot with the id abcdefabcdef0; list them with --snapshots"],
  ])("is not found by %s", async (snapshot, message) => {
    const { fs } = await threeMonths();
    expect(() => openArchive(ARCHIVE, { fs, snapshot })).toThrow(message);
  });

  test("that is older than the last gets a warning, and one without a date is refused", async () => {
    const { fs } = await threeMonths();
    const options = { fs, output: ARCHIVE, update: true };
    fs.writeFileSync("/dir/b.md", "old");
    await expect(packDirectory("/dir", { ...options, time: "soon" })).rejects.toThrow("must be a date after 1970");
    expect(warningCodes(await packDirectory("/dir", { ...options, time: "2001-01-01" }))).toEqual([
      "SNAPSHOT_OUT_OF_ORDER",
    ]);
  });

  test("is compared with another", async () => {
    const { fs } = await threeMonths();
    const between = async (snapshot, against) =>
      (await diffArchive(ARCHIVE, [], { fs, snapshot, against })).differences.map(
        ({ change, path }) => `${change} ${path}`,
      );
    expect(await between(1, 3)).toEqual(["added b.md", "deleted gone"]);
    expect(await between(undefined, 2)).toEqual(["deleted b.md", "modified sub/a.md"]);
    await expect(diffArchive(ARCHIVE, "/dir", { fs, against: 1 })).rejects.toThrow(
      "--against takes the place of a folder",
    );
  });
});

test("the history of a path or pattern has each change", async () => {
  const { fs } = await threeMonths();
  const of = async (pattern) =>
    (await listHistory(ARCHIVE, pattern, { fs })).events.map(
      ({ snapshot, change, path, size }) => `${snapshot} ${change} ${path} ${size}`,
    );
  expect(await of("gone")).toEqual(["1 added gone 500", "2 deleted gone 500"]);
  expect(await of("*.md")).toEqual([
    "1 added sub/a.md 3",
    "2 modified sub/a.md 4",
    "3 added b.md 3",
    "3 modified sub/a.md 3",
  ]);
  await expect(of("never")).rejects.toThrow('/x.hcza: has no file in any snapshot that "never" matches');
});

describe("owners", () => {
  test("that change make a snapshot, and a refusal to set one gets a warning", async () => {
    const { fs, update, trees } = backupOf({ a: "text" });
    await update();
    fs.chownSync("/dir/a", 12, 34);
    await update();
    const options = { output: "/out", sameOwner: true, fs: spyOn(fs, refusing("EPERM", "fchownSync")) };
    const { warnings } = await decompressFiles(ARCHIVE, options);
    expect([trees.length, warnings[0].message]).toEqual([2, expect.stringContaining("refused to set the owner")]);
  });

  test.runIf(process.geteuid() === 0)("come back for root, through a tar too, unless it says no", () => {
    const { ok, path } = sandbox({ "dir/sub/a": "text" });
    ok("ln -s a dir/sub/link; chown 12:34 dir/sub; chown 5000000:7 dir/sub/a; chown -h 8:9 dir/sub/link");
    ok("archiver --pack dir; archiver -d dir.hcza -o out; archiver -d dir.hcza -o mine --no-same-owner");
    ok("archiver -d dir.hcza --to-tar | archiver --pack - -o again.hcza; archiver -d again.hcza -o piped");
    const ownersIn = (folder) =>
      ["sub", "sub/a", "sub/link"]
        .map((name) => fs.lstatSync(path(`${folder}/${name}`)))
        .map(({ uid, gid }) => `${uid}:${gid}`);
    const kept = ["12:34", "5000000:7", "8:9"];
    expect(["out", "piped", "mine"].map(ownersIn)).toEqual([kept, kept, ["0:0", "0:0", "0:0"]]);
  });
});
