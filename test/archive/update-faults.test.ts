// Whatever befalls an update, the snapshots before it stay readable, and the next update goes on from them.

import { afterEach, describe, expect, test, vi } from "vitest";
import { listSnapshots, openArchive, packDirectory, verifyFiles } from "../../src";
import { prose, randomBytes, same } from "../support/data";
import { sweep } from "../support/sweep";
import { treeOf, treesIn } from "../support/trees";
import { spyOn, systemError, volumeOf, warningCodes } from "../support/volume";

const WRITING_CALLS = ["writeSync", "fsyncSync", "ftruncateSync", "renameSync"];

/** An archive of two snapshots, and a folder that has changed since. */
async function pending(newBytes = 3000) {
  const { fs, names } = volumeOf({ "/dir/text": prose(3000) });
  const update = (options = {}) => packDirectory("/dir", { fs, output: "/x.hcza", update: true, ...options });
  const trees = [];
  for (const content of ["one", "two"]) {
    fs.writeFileSync("/dir/a", content);
    await update();
    trees.push(treeOf(fs, "/dir"));
  }
  fs.writeFileSync("/dir/new", randomBytes(newBytes, 1));
  const temporaries = () => names().filter((name) => name.includes(".archiver-"));
  return { fs, update, trees, temporaries, before: fs.readFileSync("/x.hcza"), now: treeOf(fs, "/dir") };
}

afterEach(() => void vi.useRealTimers());

describe.each([
  ["an update", {}],
  ["--keep", { keep: 2 }],
])("%s", (_name, options) => {
  /** `lasts`: all later calls fail too, as if the process had been killed. */
  test.each([
    ["one call fails", false],
    ["it dies", true],
  ])("loses nothing if at any moment %s", async (_fault, lasts) => {
    const start = await pending();
    const step = sweep({ short: options.keep ? 19 : 2, full: 1 });
    for (let failing = 1, hasFailed = true; hasFailed; failing += step) {
      const { fs, update, trees, before, now, temporaries } = start;
      fs.writeFileSync("/x.hcza", before);
      let calls = 0;
      const faulty = (call, ...args) => {
        if (++calls < failing || (calls > failing && !lasts)) return call(...args);
        // Half of the write is done.
        if (lasts && calls === failing && args[3] > 100) call(...args.with(3, args[3] >> 1));
        throw systemError("ENOSPC");
      };
      const spy = spyOn(fs, Object.fromEntries(WRITING_CALLS.map((name) => [name, faulty])));
      const error = await update({ ...options, fs: spy }).then(
        () => undefined,
        (error) => error,
      );
      hasFailed = calls >= failing;
      if (hasFailed) expect(error.message).toMatch(/: the disk is full; /);
      expect(await treesIn(fs, "/x.hcza")).toBeOneOf([trees, [...trees, now], [trees[1], now]]);
      await update(options);
      expect(await treesIn(fs, "/x.hcza")).toEqual([...trees, now].slice(-(options.keep ?? 3)));
      expect([temporaries(), (await verifyFiles("/x.hcza", { fs })).warnings]).toEqual([[], []]);
    }
  });
});

test("a full disk leaves the archive as it was, to the byte", async () => {
  const { fs, update, before } = await pending();
  const writeSync = (call, fd, bytes, start, length, position) => {
    if (position > before.length) throw systemError("ENOSPC");
    return call(fd, bytes, start, Math.min(length, 100), position);
  };
  await expect(update({ fs: spyOn(fs, { writeSync }) })).rejects.toThrow("/x.hcza: the disk is full");
  same(fs.readFileSync("/x.hcza"), before);
});

test("the mark is on the disk before the snapshot, and cleared only after it", async () => {
  const { fs, update } = await pending();
  const calls = [];
  const writeSync = (call, fd, bytes, start, length, position) => {
    if (position > 0) calls.push(position > 5 ? "append" : bytes.some(Boolean) ? "mark" : "clear");
    return call(fd, bytes, start, length, position);
  };
  await update({ fs: spyOn(fs, { writeSync, fsyncSync: () => calls.push("sync") }) });
  expect(calls).toEqual(["mark", "sync", "append", "sync", "clear", "sync"]);
});

describe("while an update is under way", () => {
  /** Runs `work` once the first megabyte is appended. */
  async function meanwhile(work) {
    const state = await pending(1_200_000);
    let result;
    let finish;
    const isAppended = () => state.fs.statSync("/x.hcza").size > state.before.length;
    const fstatSync = (call, ...args) => {
      if (!finish && isAppended()) {
        finish = true;
        result = work(state);
      }
      return call(...args);
    };
    const outcome = await state.update({ fs: spyOn(state.fs, { fstatSync }) }).catch((error) => error);
    return { ...state, outcome, result: await result };
  }

  test("a reader sees the last finished snapshot, and no damage", async () => {
    const { result } = await meanwhile(({ fs }) => volumeOf({ "/x.hcza": fs.readFileSync("/x.hcza") }).fs);
    const report = await verifyFiles("/x.hcza", { fs: result });
    expect([report.totals.files, report.totals.failed, warningCodes(report)]).toEqual([3, 0, ["SNAPSHOT_INCOMPLETE"]]);
  });

  test("a reader that took its length then, and reads on after the end, opens it anew", async () => {
    const { fs, update } = await pending();
    await update();
    let looks = 0;
    const fstatSync = (call, ...args) => Object.assign(call(...args), looks++ === 0 ? { size: 2000n } : {});
    expect(openArchive("/x.hcza", { fs: spyOn(fs, { fstatSync }) }).entries).toHaveLength(3);
  });

  test.each([
    ["takes its lock", ({ fs, temporaries }) => temporaries().map((name) => fs.unlinkSync(name))],
    ["appends to the archive", ({ fs }) => fs.appendFileSync("/x.hcza", "more")],
    [
      "replaces the archive",
      ({ fs }) => {
        fs.copyFileSync("/x.hcza", "/y");
        fs.renameSync("/y", "/x.hcza");
      },
    ],
  ])("it stops if another run %s", async (_name, interfere) => {
    const { fs, outcome, trees } = await meanwhile(interfere);
    expect(outcome).toMatchObject({ code: "BUSY", message: expect.stringContaining("was written by another run") });
    expect(await treesIn(fs, "/x.hcza")).toEqual(trees);
  });
});

test("an archive with hard links is never written in place, where a run under another name could be writing", async () => {
  const { fs, update, trees, before, now } = await pending();
  fs.linkSync("/x.hcza", "/other.hcza");
  expect(warningCodes(await update())).toEqual(["HARD_LINK_SPLIT"]);
  expect(await treesIn(fs, "/x.hcza")).toEqual([...trees, now]);
  same(fs.readFileSync("/other.hcza"), before);
});

describe("another writer's lock", () => {
  async function lockedFromAnotherMachine() {
    const state = await pending();
    let name;
    const onProgress = () => {
      name ??= state.temporaries().find((path) => path.includes("lock"));
    };
    await state.update({ onProgress });
    const lock = name.replace(/-[0-9a-f]{8}-/, "-00000000-");
    state.fs.writeFileSync(lock, "");
    state.fs.writeFileSync("/dir/a", "three");
    return { ...state, lock };
  }

  test("is respected, and named", async () => {
    const { update, lock, temporaries } = await lockedFromAnotherMachine();
    await expect(update()).rejects.toMatchObject({
      code: "BUSY",
      message: `/x.hcza: is being updated by another run; wait for that to end or, if there is none, remove ${lock}`,
    });
    expect((await update({ output: "/other.hcza" })).output.snapshot).toBe(1);
    expect(temporaries()).toEqual([lock]);
  });

  test("is taken over once it has been silent for five minutes", async () => {
    const { update, temporaries } = await lockedFromAnotherMachine();
    vi.setSystemTime(Date.now() + 301_000);
    expect([(await update()).output.snapshot, temporaries()]).toEqual([4, []]);
  });
});

describe("damage", () => {
  test.each([
    ["cut short", (bytes) => bytes.subarray(0, -1001)],
    ["overwritten at its end", (bytes) => bytes.fill(7, bytes.length - 2000)],
  ])("to the last snapshot (%s) leaves the others, and is not appended to", async (_name, spoil) => {
    const { fs, update, trees } = await pending();
    // An archive among the contents has trailers too.
    fs.appendFileSync("/dir/new", fs.readFileSync("/x.hcza"));
    await update();
    fs.writeFileSync("/x.hcza", spoil(fs.readFileSync("/x.hcza")));
    await expect(update()).rejects.toThrow(
      /is damaged .* or see with --snapshots if earlier ones remain, which --repair would keep$/,
    );
    expect(warningCodes(await listSnapshots("/x.hcza", { fs }))).toEqual(["SNAPSHOT_INCOMPLETE"]);
    expect(await treesIn(fs, "/x.hcza")).toEqual(trees);
  });

  test("that the parity can repair stays repairable after an update", async () => {
    const { fs, update, trees, before, now } = await pending();
    fs.writeFileSync("/x.hcza", Buffer.from(before).fill(7, 100, 356));
    expect(warningCodes(await update())).toEqual(["REPAIRED"]);
    expect(await treesIn(fs, "/x.hcza")).toEqual([...trees, now]);
  });

  test("that the parity can repair is repaired on the disk by force, with every snapshot kept", async () => {
    const { fs, update, trees, now } = await pending();
    await update();
    expect((await update({ force: true })).output.upToDate).toBe(true);
    fs.writeFileSync("/x.hcza", fs.readFileSync("/x.hcza").fill(7, 100, 356));
    const { warnings } = await update({ force: true });
    expect(warnings.map(({ message }) => message)).toEqual(["/x.hcza: was damaged, and has been packed anew"]);
    expect(await treesIn(fs, "/x.hcza")).toEqual([...trees, now]);
    expect((await verifyFiles("/x.hcza", { fs })).warnings).toEqual([]);
  });

  test("to a member whose source is whole is made good by force", async () => {
    const { fs, update } = await pending();
    await update();
    const bytes = fs.readFileSync("/x.hcza");
    const at = bytes.indexOf(fs.readFileSync("/dir/new"));
    fs.writeFileSync("/x.hcza", bytes.fill(7, at, at + 2000));
    expect(warningCodes(await update({ force: true }))).toEqual(["SNAPSHOT_INCOMPLETE"]);
    same(openArchive("/x.hcza", { fs }).read("new"), fs.readFileSync("/dir/new"));
  });

  test("to a snapshot that --keep would keep stops it, with the member's name", async () => {
    const { fs, update } = await pending();
    await update();
    const bytes = fs.readFileSync("/x.hcza");
    const at = bytes.indexOf(fs.readFileSync("/dir/new"));
    fs.writeFileSync("/x.hcza", bytes.fill(7, at, at + 2000));
    fs.unlinkSync("/dir/new");
    await expect(update({ keep: 2 })).rejects.toThrow("/x.hcza/new in snapshot 3: is damaged");
    expect((await listSnapshots("/x.hcza", { fs })).snapshots).toHaveLength(4);
  });
});
