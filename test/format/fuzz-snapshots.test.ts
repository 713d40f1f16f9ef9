// Seeded mutations of archives with several snapshots. Any outcome but success or a refusal is a failure, and so is
// work out of proportion to the file: that is counted in bytes asked for, which bounds both time and memory.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { openArchive } from "../../src";
import { findDelta } from "../../src/codecs/delta";
import { readNow, sourceOfBytes } from "../../src/core/byte-source";
import { readChosenLayout } from "../../src/format/hcza/choice";
import { snapshotsOf } from "../../src/format/hcza/layout";
import { readSnapshotEnd } from "../../src/format/hcza/trailer";
import { withTail } from "../support/crafted";
import { bodyOf, joinIndex, signatureOf, splitIndex } from "../support/crafted-archive";
import {
  copiedIndex,
  endAfter,
  falseTrails,
  marked,
  NARROW_PARITY_BYTES,
  wholeIndex,
  withSnapshot,
} from "../support/crafted-snapshots";
import { randomBytes } from "../support/data";
import { faultOf } from "../support/faults";
import { mutated, random, SCALE } from "../support/fuzzing";
import { layoutOf } from "../support/layout";
import { readArchive } from "../support/reference-archive";
import { volumeOf } from "../support/volume";

const ARCHIVE = readFileSync(join(import.meta.dirname, "../golden/v2/snapshots.hcza"));
const LENGTHS = [...layoutOf(ARCHIVE).index.history().earlier, ARCHIVE].map(({ length }) => length);
const ENDS = LENGTHS.map((length) => length - NARROW_PARITY_BYTES);
const READ = ENDS.map((end) => readNow(sourceOfBytes(ARCHIVE), readSnapshotEnd(2, end)));
/** Enough to meet the rarest fault that is expected, wherever other tests have left the random numbers. */
const INDEX_ROUNDS = 1600 * Math.max(2, SCALE);
const has = (what) => `its index has ${what}`;

/** The first three snapshots, and a fourth that adds nothing but this index. */
const withIndex = (index) => withSnapshot(ARCHIVE.subarray(0, LENGTHS[2]), index);

/** As all that reads an archive opens it. `passes` is how many times its length may be read, beside the search. */
function chosenIn(bytes, choice, passes) {
  const source = sourceOfBytes(bytes);
  let allowance = passes * bytes.length + 2 ** 22 * Math.ceil((bytes.length + 1) / 2 ** 22);
  const readInto = (offset, target) => {
    allowance -= target.length;
    if (allowance < 0 || offset < 0) throw new Error(`asked for too much: ${target.length} bytes at ${offset}`);
    return source.readInto(offset, target);
  };
  return readNow(
    { length: bytes.length, readInto },
    readChosenLayout(bytes.length, choice, () => {}),
  );
}

test.each([
  [
    "table",
    () => wholeIndex(mutated(READ[1].columns, READ[1].columns.length - 60)),
    [has("contents that pass their space"), has("a snapshot that ends where none can")],
  ],
  [
    "copied index",
    () => {
      const { steps, newBytes } = findDelta(READ[0].columns, READ[1].columns, false);
      const index = copiedIndex(ENDS[0], READ[1].columns.length, Buffer.concat([steps, newBytes]));
      const edited = random(2) ? 6 : index.length;
      return Buffer.concat([mutated(index.subarray(0, edited)), index.subarray(edited)]);
    },
    [
      has("a checkpoint that is no earlier, whole index"),
      has("too many copies from its checkpoint"),
      "a copy reaches outside its base",
    ],
  ],
])("a mutated %s is refused, or read as the reference decoder reads it", (_name, mutant, ownFaults) => {
  const faults = new Set();
  let compared = 0;
  for (let round = 0; round < INDEX_ROUNDS; round++) {
    const bytes = withIndex(mutant());
    let index;
    const fault = faultOf(() => {
      index = chosenIn(bytes, {}, 4).layout.index;
      index.stamps();
      index.history();
    });
    faults.add(fault);
    if (fault !== "no error" || compared >= 20 * SCALE) continue;
    const archive = openArchive("/x.hcza", { fs: volumeOf({ "/x.hcza": bytes }).fs });
    const files = archive.entries.filter(({ type }) => type === "file");
    if (files.some(({ path }) => faultOf(() => archive.read(path)) !== "no error")) continue;
    const { entries, earlier } = readArchive(bytes);
    expect(entries.map(({ content }) => content?.offset)).toEqual(
      index.entries().map(({ content }) => content?.offset),
    );
    expect(earlier).toMatchObject(index.history().earlier);
    compared++;
  }
  expect(compared).toBeGreaterThan(0);
  expect([...faults]).toEqual(expect.arrayContaining(ownFaults));
});

test("whatever follows a snapshot, it is found, and no other is taken for it", () => {
  for (let round = 0; round < 400 * SCALE; round++) {
    const count = 1 + random(LENGTHS.length);
    const [kept, rest] = [ARCHIVE.subarray(0, LENGTHS[count - 1]), ARCHIVE.subarray(LENGTHS[count - 1])];
    const tails = [
      () => rest.subarray(0, random(rest.length + 1)),
      () => mutated(rest),
      () => Buffer.concat([falseTrails(kept.length, random(40)), randomBytes(random(2000), round + 1)]),
      () => ARCHIVE.subarray(0, 1 + random(ARCHIVE.length)),
    ];
    const grown = Buffer.concat([kept, tails[round % tails.length]()]);
    const bytes = random(4) ? grown : marked(grown, kept.length);
    const snapshot = 1 + random(count);
    const { layout, last } = chosenIn(bytes, { snapshot }, 100);
    expect(LENGTHS.slice(count - 1)).toContain(last.length);
    expect([layout.checkpoint.end, layout.index.history().earlier.length]).toEqual([
      READ[snapshot - 1].checkpoint.end,
      snapshot - 1,
    ]);
  }
});

test("a mutated archive gives one of its snapshots, or is refused", () => {
  const outcomes = new Set();
  for (let round = 0; round < 800 * SCALE; round++) {
    const bytes = mutated(random(4) ? ARCHIVE : marked(ARCHIVE, random(2 * ARCHIVE.length)));
    const open = () => {
      const { last, isRescued } = chosenIn(bytes, { rescues: true }, 100);
      expect(READ.map(({ checkpoint }) => checkpoint.end)).toContain(last.checkpoint.end);
      outcomes.add(isRescued ? "rescued" : "whole");
    };
    outcomes.add(faultOf(open));
  }
  expect([...outcomes]).toEqual(expect.arrayContaining(["whole", "rescued", "its end is cut off or overwritten"]));
});

test("the search gives up on a file full of trailers that each claim all before them", () => {
  const pieces = [signatureOf(2), Buffer.alloc(3)];
  for (let at = 20; at < 40_000; at += 20) pieces.push(endAfter(at, Buffer.alloc(0), { stored: at - 17, length: at }));
  // Each of 64 tries reads the parity, and the index again for each version and each repair that it tries.
  const search = () => chosenIn(Buffer.concat(pieces), { rescues: true }, 5 * 64);
  expect(faultOf(search)).toBe("the checksum of its index does not match");
});

describe("in version 3", () => {
  const archive = readFileSync(join(import.meta.dirname, "../golden/v3/snapshots.hcza"));
  const body = bodyOf(archive);
  const ids = snapshotsOf(layoutOf(archive)).map(({ id }) => id);

  test("a mutated later column is refused, or read as the reference decoder reads it", () => {
    const table = readNow(sourceOfBytes(body), readSnapshotEnd(3, body.length - NARROW_PARITY_BYTES)).columns;
    const { count, columns } = splitIndex(table, 24);
    const faults = new Set();
    let compared = 0;
    for (let round = 0; round < INDEX_ROUNDS; round++) {
      const at = 16 + random(8);
      const bytes = withTail(withSnapshot(body, wholeIndex(joinIndex(count, columns.with(at, mutated(columns[at]))))));
      let index;
      const fault = faultOf(() => {
        index = chosenIn(bytes, {}, 8).layout.index;
        index.history();
      });
      faults.add(fault);
      // The reference decoder also checks what the upkeep, the hashes and the sums say of other bytes.
      if (fault !== "no error" || ![16, 17, 22].includes(at) || compared >= 20 * SCALE) continue;
      const read = readArchive(bytes);
      const history = index.history();
      expect(read.entries.map(({ owner }) => owner)).toEqual(index.entries().map(({ owner }) => owner));
      expect(read.ids.map(({ id, origin }) => [id, origin?.exclude.length])).toEqual(
        [...history.earlier, history].map(({ id, origin }) => [id.toString(16), origin?.exclude.length]),
      );
      compared++;
    }
    expect(compared).toBeGreaterThan(0);
    const own = [
      "a snapshot whose id or origin is missing or out of range",
      "the wrong number of hashes",
      "a wrong number of hash sums",
      "owners that do not fit its entries",
    ];
    expect([...faults]).toEqual(expect.arrayContaining(own.map(has)));
  });

  test("a mutated tail costs no snapshot, and an earlier one is never taken for the last", () => {
    const outcomes = new Set();
    for (let round = 0; round < 400 * SCALE; round++) {
      const at = [body.length, archive.length - 40, body.length - NARROW_PARITY_BYTES - 40][round % 3];
      const edited = Buffer.concat([
        archive.subarray(0, at),
        mutated(archive.subarray(at, at + 40)),
        archive.subarray(at + 40),
      ]);
      const bytes = random(4) ? edited : edited.subarray(0, at + random(40));
      const { last, isRescued, isTailCut } = chosenIn(bytes, { rescues: true }, 100);
      if (at >= body.length || !isRescued)
        expect([last.length, last.index.history().id]).toEqual([body.length, ids.at(-1)]);
      else expect(ids).toContain(last.index.history().id);
      outcomes.add(isRescued ? "rescued" : isTailCut ? "cut" : "whole");
    }
    expect([...outcomes].sort()).toEqual(["cut", "rescued", "whole"]);
  });
});
