// A run may stand still at any moment, for any length of time.

import { expect, test } from "vitest";
import { packDirectory } from "../../src";
import { randomBytes, same } from "../support/data";
import { spyOn, volumeOf } from "../support/volume";

function backup() {
  const { fs, names } = volumeOf({ "/dir/a": "one" });
  const update = (options = {}) => packDirectory("/dir", { fs, output: "/x.hcza", update: true, ...options });
  return { fs, update, lock: () => names().find((name) => name.includes("lock")) };
}

const RUNS = [
  ["an update", {}, () => {}],
  ["--keep", { keep: 1 }, () => {}],
  ["an update of an archive with hard links", {}, (fs) => fs.linkSync("/x.hcza", "/other.hcza")],
  ["the first update of an empty file", {}, (fs) => fs.writeFileSync("/x.hcza", "")],
  [
    "an update after one that was cut off",
    {},
    (fs, update) => {
      let syncs = 0;
      const die = () => {
        throw new Error("killed");
      };
      const fsyncSync = () => ++syncs > 1 && die();
      return update({ fs: spyOn(fs, { fsyncSync }) }).catch(() => {});
    },
  ],
];

test.each(RUNS)("%s that loses its lock in any sync changes the archive no more", async (_name, options, prepare) => {
  for (let pausedAt = 1; ; pausedAt++) {
    const { fs, update, lock } = backup();
    await update();
    fs.writeFileSync("/dir/new", randomBytes(3000, 1));
    await prepare(fs, update);
    let syncs = 0;
    let asLeft;
    const fsyncSync = () => {
      if (++syncs !== pausedAt) return;
      fs.unlinkSync(lock());
      asLeft = fs.readFileSync("/x.hcza");
    };
    const error = await update({ ...options, fs: spyOn(fs, { fsyncSync }) }).then(
      () => undefined,
      (error) => error,
    );
    if (!asLeft) return expect(pausedAt).toBeGreaterThan(2);
    same(fs.readFileSync("/x.hcza"), asLeft);
    if (error || pausedAt === 1)
      expect(error?.message).toBe("/x.hcza: was written by another run meanwhile, so this one stopped; run it again");
  }
});

/** A lock like that of this process, which has been silent for long. */
async function silentLock(rename = (name) => name) {
  const { fs, update, lock } = backup();
  let name;
  const onProgress = () => {
    name ??= lock();
  };
  await update({ onProgress });
  fs.writeFileSync(rename(name), "");
  fs.utimesSync(rename(name), 1e9, 1e9);
  return { update, lock };
}

test("a live holder on this machine keeps its lock, however long it is silent", async () => {
  const { update, lock } = await silentLock();
  await expect(update()).rejects.toMatchObject({ code: "BUSY", message: expect.stringContaining(`remove ${lock()}`) });
});

test.runIf(process.platform === "linux")("a process that has only got the holder's id does not keep it", async () => {
  const { update, lock } = await silentLock((name) => name.replace(/born[0-9a-f]{8}/, "born00000000"));
  expect([(await update()).output.upToDate, lock()]).toEqual([true, undefined]);
});
