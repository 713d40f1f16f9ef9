// A backup, and beside it a copy of the folder as it was at each snapshot. An operation changes both; `check` says
// whether they still agree. A new kind of operation joins by an entry in OPERATIONS.

import { expect, vi } from "vitest";
import {
  compactArchive,
  decompressFiles,
  forgetSnapshots,
  listSnapshots,
  packDirectory,
  repairArchive,
  verifyFiles,
} from "../../src";
import { prose, randomBytes, seededRandom } from "./data";
import { withOwnCrc } from "./own-crc";
import { editAtRandom, treeOf } from "./trees";
import { spyOn, volumeOf } from "./volume";

const FOLDER = "/dir";
const ARCHIVE = "/x.hcza";
const WRITING_CALLS = ["writeSync", "fsyncSync", "ftruncateSync", "renameSync"];

export class BackupModel {
  /** By snapshot. */
  trees = [];
  /** Since the archive was begun, or last packed anew. */
  mayBeDamaged = false;
  /** How often each operation and each verdict has come up. */
  counts = {};

  constructor(seed) {
    this.random = seededRandom(seed);
    const files = { text: prose(6000, seed), "sub/noise": randomBytes(6000, seed), "sub/small": "small" };
    this.fs = volumeOf(
      Object.fromEntries(Object.entries(files).map(([name, bytes]) => [`${FOLDER}/${name}`, bytes])),
    ).fs;
  }

  count(name) {
    this.counts[name] = (this.counts[name] ?? 0) + 1;
  }

  /** Undefined if the archive cannot be opened. */
  async snapshotCount() {
    const listing = await listSnapshots(ARCHIVE, { fs: this.fs }).catch(() => undefined);
    return listing?.snapshots.length;
  }

  /** What a user does who is told that the archive cannot be updated. */
  startAnother() {
    this.fs.rmSync(ARCHIVE, { force: true });
    this.trees = [];
    this.mayBeDamaged = false;
  }

  /** Runs an update, and follows what it did, be that all or nothing of its two steps: appending, and dropping. */
  async update(options = {}) {
    const { fs, trees } = this;
    const now = treeOf(fs, FOLDER);
    const before = (await this.ids()) ?? [];
    const run = { output: ARCHIVE, update: true, fs, ...options };
    const { report, error } = await packDirectory(FOLDER, run).then(
      (report) => ({ report }),
      (error) => ({ error }),
    );
    const after = await this.ids();
    if (after) this.trees = after.map((id) => (before.includes(id) ? trees[before.indexOf(id)] : now));
    if (after && before.some((id) => !after.includes(id))) {
      expect(after.length).toBe(options.keep);
      this.mayBeDamaged = false;
    }
    if (report) expect([report.totals.failed, this.trees.at(-1)]).toEqual([0, now]);
    else if (error.code === "DAMAGED" || error.code === "UNKNOWN_FORMAT") {
      expect(this.mayBeDamaged, error.message).toBe(true);
      expect((await verifyFiles(ARCHIVE, { fs })).totals.failed, error.message).toBeGreaterThan(0);
      this.startAnother();
    } else if (!error.message.includes("killed")) throw error;
  }

  async ids() {
    return (await listSnapshots(ARCHIVE, { fs: this.fs }).catch(() => undefined))?.snapshots.map(({ id }) => id);
  }

  /** Runs a job that may drop snapshots but changes none, and follows it by their ids. Returns its report, if it ends. */
  async maintain(job) {
    const before = await this.ids();
    if (!before) return undefined;
    const report = await job().catch((error) => {
      if (!error.message.includes("killed"))
        expect([error.code, this.mayBeDamaged], error.message).toEqual(["DAMAGED", true]);
    });
    const trees = this.trees;
    this.trees = (await this.ids()).map((id) => trees[before.indexOf(id)]);
    return report;
  }

  forget(fs = this.fs) {
    const { length } = this.trees;
    const choice =
      length > 1 && this.random(2) ? { snapshot: 1 + this.random(length) } : { keepLast: 1 + this.random(3) };
    // Where the end is lost, so are the later numbers.
    return this.maintain(() => forgetSnapshots(ARCHIVE, { fs, ...(this.mayBeDamaged ? { keepLast: 2 } : choice) }));
  }

  compact(fs = this.fs) {
    return this.maintain(() => compactArchive(ARCHIVE, { fs }));
  }

  async repair(fs = this.fs) {
    const report = await this.maintain(() => repairArchive(ARCHIVE, FOLDER, { fs }));
    if (report?.totals.failed === 0) this.mayBeDamaged = false;
    // A guess that is taken on trust may be wrong, as the folder has files that are made to deceive.
    if (report?.warnings.some(({ code }) => code === "UNPROVEN")) this.startAnother();
  }

  /** A file system on which the process dies at a writing call. That may be half done, and none follows. */
  dyingWithin(calls) {
    let callsLeft = this.random(calls);
    const dying = (call, ...args) => {
      if (callsLeft-- > 0) return call(...args);
      if (callsLeft === -1 && args[3] > 100) call(...args.with(3, args[3] >> 1));
      throw new Error("killed");
    };
    return spyOn(this.fs, Object.fromEntries(WRITING_CALLS.map((name) => [name, dying])));
  }

  /** Undefined if it is not restored without a failure. */
  async restored(snapshot) {
    const { fs } = this;
    const { totals } = await decompressFiles(ARCHIVE, { fs, output: "/out", snapshot });
    const tree = totals.failed === 0 ? treeOf(fs, "/out") : undefined;
    fs.rmSync("/out", { recursive: true, force: true });
    return tree;
  }

  /** If `-t` passes, every snapshot restores exactly. If not, there was damage, and still nothing wrong is restored. */
  async check() {
    if (!this.fs.existsSync(ARCHIVE)) return expect(this.trees).toEqual([]);
    const { files } = await verifyFiles(ARCHIVE, { fs: this.fs });
    const errors = files.flatMap(({ error }) => error?.message ?? []);
    this.count(errors.length === 0 ? "passed" : "failed");
    if (!this.mayBeDamaged) expect(errors).toEqual([]);
    if (errors.length === 0) expect(await this.snapshotCount()).toBe(this.trees.length);
    for (const [before, tree] of this.trees.entries()) {
      const restored = await this.restored(before + 1);
      if (errors.length === 0 || restored) expect(restored, `snapshot ${before + 1}`).toEqual(tree);
    }
  }
}

function keepOptions({ random }) {
  return { keep: 1 + random(3), acceptLoss: random(2) === 0 };
}

/** Writes the file anew with the size and time that it had. */
function replaceInPlace({ fs }, name, bytes) {
  if (fs.existsSync(name) && !fs.lstatSync(name).isFile()) return;
  fs.writeFileSync(name, bytes);
  fs.utimesSync(name, 5e8, 5e8);
}

/** `weight` is how often it is drawn. One that `touchesArchive` is followed by a check. */
export const OPERATIONS = {
  edit: { weight: 5, run: ({ fs, random }) => editAtRandom(fs, FOLDER, random) },
  "edit with the same size and time": {
    weight: 1,
    run: (model) => replaceInPlace(model, `${FOLDER}/pinned`, randomBytes(900, 1 + model.random(1e6))),
  },
  "edit with the same CRC too": {
    weight: 2,
    run: (model) => replaceInPlace(model, `${FOLDER}/image`, withOwnCrc(randomBytes(3000, 1 + model.random(1e6)))),
  },
  "let stamps ripen": { weight: 2, run: () => void vi.setSystemTime(Date.now() + 60_000) },
  update: { weight: 5, touchesArchive: true, run: (model) => model.update({ force: model.random(5) === 0 }) },
  keep: { weight: 2, touchesArchive: true, run: (model) => model.update(keepOptions(model)) },
  kill: {
    weight: 2,
    touchesArchive: true,
    run: (model) => {
      const options = model.random(2) ? keepOptions(model) : {};
      return model.update({ ...options, fs: model.dyingWithin(options.keep ? 24 : 7) });
    },
  },
  "change the parity": {
    weight: 1,
    touchesArchive: true,
    run: (model) => model.update({ parity: 50 * model.random(2) }),
  },
  forget: { weight: 1, touchesArchive: true, run: (model) => model.forget() },
  compact: { weight: 1, touchesArchive: true, run: (model) => model.compact() },
  repair: { weight: 2, touchesArchive: true, run: (model) => model.repair() },
  "kill one of those": {
    weight: 2,
    touchesArchive: true,
    run: (model) => model[["forget", "compact", "repair"][model.random(3)]](model.dyingWithin(12)),
  },
  damage: {
    weight: 4,
    touchesArchive: true,
    run: (model) => {
      const { fs, random } = model;
      if (!fs.existsSync(ARCHIVE)) return;
      const bytes = fs.readFileSync(ARCHIVE);
      const length = 1 + random([4, 256, 1200][random(3)]);
      const noise = random(2) ? Buffer.alloc(length) : randomBytes(length, 1 + random(1e6));
      noise.copy(bytes, random(bytes.length));
      fs.writeFileSync(ARCHIVE, bytes);
      model.mayBeDamaged = true;
    },
  },
};

/** Returns the model's counts. It fakes the clock, which the caller must give back. */
export async function runModel(seed, steps, operations = OPERATIONS) {
  // An archive holds times, so where damage falls in it would otherwise differ from run to run.
  vi.setSystemTime(1.8e12);
  const model = new BackupModel(seed);
  const urn = Object.entries(operations).flatMap(([name, { weight }]) => Array(weight).fill(name));
  const done = [];
  try {
    // These edits are only hard to see in a file that a snapshot has already.
    for (const name of ["edit with the same size and time", "edit with the same CRC too"]) OPERATIONS[name].run(model);
    for (let name = "update"; done.length < steps; name = urn[model.random(urn.length)]) {
      done.push(name);
      model.count(name);
      await operations[name].run(model);
      if (operations[name].touchesArchive) await model.check();
    }
  } catch (error) {
    error.message = `with seed ${seed}, after ${done.join(", ")}: ${error.message}`;
    throw error;
  }
  return model.counts;
}
