// Any one damaged run, anywhere, costs nothing; more costs only what depends on it.

import { describe, expect, test } from "vitest";
import {
  buildCodebook,
  Codebook,
  compress,
  decompress,
  decompressFiles,
  openArchive,
  packDirectory,
  verifyFiles,
} from "../../src";
import { parityShapeOf } from "../../src/core/parity";
import { codeOf, flipped, prose, randomBytes, same, seededRandom } from "../support/data";
import { layoutOf } from "../support/layout";
import { sandbox } from "../support/sandbox";
import { IS_FULL_SWEEP, sweep } from "../support/sweep";
import { treeOf, treesIn } from "../support/trees";
import { spyOn, systemError, volumeOf, warningCodes } from "../support/volume";

const TEXT = prose(40_000, 1);
const SMALL = {
  a: TEXT,
  "a, edited": Buffer.concat([TEXT, prose(300, 2)]),
  b: prose(900, 3),
  empty: "",
  noise: randomBytes(3000, 1),
};

async function packed(files) {
  const { fs } = volumeOf(Object.fromEntries(Object.entries(files).map(([name, bytes]) => [`/dir/${name}`, bytes])));
  await packDirectory("/dir", { fs, output: "/x.hcza" });
  return fs.readFileSync("/x.hcza");
}

/** With noise, zeros or text, as disks and programs leave them. The first byte always changes. */
function overwritten(bytes, start, length, kind) {
  const copy = Buffer.from(bytes);
  [randomBytes(length, start + 1), Buffer.alloc(length), Buffer.alloc(length, "0\tword\n")][kind % 3].copy(copy, start);
  if (copy[start] === bytes[start]) copy[start] ^= 1;
  return copy;
}

/** Runs at both ends, across the given places, and at random. */
function* damagedCopies(bytes, longestRun, randomCount, places = []) {
  const random = seededRandom(bytes.length);
  const runs = [
    ...[0, 4, bytes.length - 1].map((start) => [start, 1]),
    ...[0, 3, bytes.length - longestRun].map((start) => [start, longestRun]),
    ...places.map((place) => [Math.max(0, place - 1 - random(longestRun - 1)), longestRun]),
    ...Array.from({ length: randomCount }, () => [
      random(bytes.length),
      random(2) ? longestRun : 1 + random(longestRun),
    ]),
  ];
  for (const [kind, [start, length]] of runs.entries()) yield overwritten(bytes, start, length, kind);
}

describe.each([
  ["under 1 MiB", SMALL, 256, sweep({ short: 30, full: 400 })],
  ["of just over 1 MiB", { ...SMALL, long: randomBytes(1 << 20, 2) }, 4096, sweep({ short: 3, full: 40 })],
  [
    "of several groups",
    { ...SMALL, long: randomBytes(4_400_000, 2), z: prose(500, 4) },
    4096,
    sweep({ short: 1, full: 20 }),
  ],
])("an archive %s", (_name, files, longestRun, randomCount) => {
  test(`gives every byte back after any run of up to ${longestRun} is damaged`, async () => {
    const archive = await packed(files);
    const { dataLength, parityBytes } = parityShapeOf(archive.length);
    expect(archive.length - dataLength).toBeLessThanOrEqual(dataLength / 100 + 600);
    const places = [archive.length - parityBytes, 1 << 22, (1 << 22) + parityBytes].filter((at) => at < archive.length);
    for (const damaged of damagedCopies(archive, longestRun, randomCount, places)) {
      const { fs } = volumeOf({ "/x.hcza": damaged });
      expect((await decompressFiles("/x.hcza", { fs })).totals.failed).toBe(0);
      for (const [name, bytes] of Object.entries(files)) same(fs.readFileSync(`/x/${name}`), bytes);
      const report = await verifyFiles("/x.hcza", { fs });
      expect([report.totals.failed, warningCodes(report)]).toEqual([0, ["REPAIRED"]]);
    }
  });
});

describe.each([
  ["under 1 MiB", [0, 0], 256, [1, 1, 1], sweep({ short: 2, full: 200 })],
  ...sweep({
    short: [],
    full: [
      ["that grew across 1 MiB", [0, 1 << 20], 4096, [1, 1, 1], 20],
      ["that was always wide", [1 << 20, 0], 4096, [1, 1, 1], 20],
      ["that grew across a group", [4_000_000, 300_000], 4096, [1, 2, 2], 10],
      ["that grew from narrow to several groups", [0, 4_400_000], 4096, [1, 2, 2], 10],
    ],
  }),
])("an archive of three snapshots %s", (_name, noiseLengths, longestRun, groupCounts, randomCount) => {
  test(`gives each back after any run of up to ${longestRun} is damaged`, async () => {
    const { fs } = volumeOf({ "/dir/b": SMALL.b, "/dir/noise": SMALL.noise });
    const [trees, lengths] = [[], []];
    for (const [number, noiseLength] of [...noiseLengths, 0].entries()) {
      fs.appendFileSync("/dir/b", prose(50, number));
      fs.writeFileSync("/dir/long", randomBytes(noiseLength, number + 2));
      await packDirectory("/dir", { fs, output: "/x.hcza", update: true });
      trees.push(treeOf(fs, "/dir"));
      lengths.push(fs.statSync("/x.hcza").size);
    }
    const shapes = lengths.map(parityShapeOf);
    expect(shapes.map(({ dataLength }) => Math.ceil(dataLength / (1 << 22)))).toEqual(groupCounts);
    expect([shapes[0].columns > 65, shapes[2].columns - 1]).toEqual([noiseLengths[0] > 0, longestRun / 4]);
    const trailerEnds = lengths.map((length, number) => length - shapes[number].parityBytes);
    const groupEdges = [1 << 22, (1 << 22) + 8200].filter((at) => at < lengths[2]);
    const places = [...trailerEnds, ...sweep({ short: [], full: lengths.slice(0, -1) }), ...groupEdges];
    for (const damaged of damagedCopies(fs.readFileSync("/x.hcza"), longestRun, randomCount, places)) {
      fs.writeFileSync("/x.hcza", damaged);
      expect(await treesIn(fs, "/x.hcza")).toEqual(trees);
      const report = await verifyFiles("/x.hcza", { fs });
      expect([report.totals.failed, warningCodes(report)]).toEqual([0, ["REPAIRED"]]);
    }
  });
});

test.each([0, 1 << 20, 3 << 19])("an unreadable sector at %i is repaired", async (start) => {
  const files = { ...SMALL, long: randomBytes(2_200_000, 2) };
  const { fs } = volumeOf({ "/x.hcza": await packed(files) });
  const readSync = (read, fd, buffer, offset, length, position) => {
    if (position < start + 4096 && position + length > start) throw systemError("EIO");
    return read(fd, buffer, offset, length, position);
  };
  const report = await decompressFiles("/x.hcza", { fs: spyOn(fs, { readSync }) });
  expect([report.totals.failed, warningCodes(report)]).toEqual([0, ["REPAIRED"]]);
  for (const [name, bytes] of Object.entries(files)) same(fs.readFileSync(`/x/${name}`), bytes);
});

test("a read that fails once is no damage, and one that always fails is blamed on the device", async () => {
  const { fs } = volumeOf({ "/x.hcza": await packed({ a: "text" }) });
  const verifyFailing = (fails) => {
    let calls = 0;
    const readSync = (read, ...args) => {
      if (fails(++calls)) throw systemError("EIO");
      return read(...args);
    };
    return verifyFiles("/x.hcza", { fs: spyOn(fs, { readSync }) });
  };
  for (let failing = 1; failing <= 5; failing++)
    expect(await verifyFailing((call) => call === failing)).toMatchObject({ warnings: [], totals: { failed: 0 } });
  expect((await verifyFailing(() => true)).files[0].error.message).toContain(
    "the device reported an input/output error",
  );
});

test("an open archive says that it has been repaired", async () => {
  const bytes = await packed(SMALL);
  const archive = openArchive("/x.hcza", { fs: volumeOf({ "/x.hcza": overwritten(bytes, 20, 200, 0) }).fs });
  expect(archive.repaired).toBe(false);
  same(archive.read("a, edited"), SMALL["a, edited"]);
  expect(archive.repaired).toBe(true);
});

test.runIf(IS_FULL_SWEEP)("damage that a worker thread repairs gets one warning", () => {
  const files = Object.fromEntries(
    Array.from({ length: 1200 }, (_, name) => [`dir/${name}`, randomBytes(50, name + 1)]),
  );
  const { ok } = sandbox(files);
  ok("archiver --pack dir; printf xxxx | dd of=dir.hcza bs=1 seek=40000 conv=notrunc status=none");
  expect(ok("archiver -d dir.hcza -o out --threads 2").stderr).toMatch(
    /^archiver: warning: dir.hcza: .* repaired.*\nrestored[^;]*$/,
  );
  ok("diff -r dir out");
});

test.each([
  [
    "a base",
    ({ index }) => index.content(0).offset,
    { a: /is damaged/, "a, edited": /copies from a member that is damaged/ },
  ],
  [
    "the codebook",
    () => 10,
    { a: /its part of the codebook/, "a, edited": /is damaged/, b: /its part of the codebook/ },
  ],
  [
    "the signature",
    () => 0,
    { a: /its part of the codebook/, "a, edited": /is damaged/, b: /its part of the codebook/ },
  ],
])("greater damage to %s costs only the members that depend on it", async (_name, placeIn, expected) => {
  const archive = await packed(SMALL);
  const { fs } = volumeOf({ "/x.hcza": overwritten(archive, placeIn(layoutOf(archive)), 600, 0) });
  const { files } = await decompressFiles("/x.hcza", { fs });
  const failures = files.filter(({ error }) => error).map(({ path, error }) => [path, error.message]);
  expect(failures).toEqual(Object.entries(expected).map(([path, message]) => [path, expect.stringMatching(message)]));
  same(fs.readFileSync("/x/noise"), SMALL.noise);
});

test("-t reports parity that is ruined, though every member is whole", async () => {
  const archive = await packed(SMALL);
  const { files } = await verifyFiles("/x.hcza", {
    fs: volumeOf({ "/x.hcza": overwritten(archive, archive.length - 500, 500, 0) }).fs,
  });
  expect(files.filter(({ error }) => error)).toMatchObject([
    { error: { message: expect.stringContaining("beyond what its parity") } },
  ]);
});

describe("a codebook of 64 KiB or more", () => {
  const random = seededRandom(1);
  const word = () => String.fromCharCode(...Array.from({ length: 9 }, () => 97 + random(26)));
  const text = Array.from({ length: 16_000 }, word).join(" ");
  const codebook = Codebook.build([text]);
  const bytes = codebook.toBytes();
  const compressed = compress(text.slice(0, 999), { codebook });

  test("keeps its id and its words after any run of up to 256 is damaged", () => {
    expect([bytes.length > 1 << 16, codebook.repaired]).toEqual([true, false]);
    for (const damaged of damagedCopies(bytes, 256, 12, [bytes.length - 524])) {
      const loaded = Codebook.load(damaged);
      expect([loaded.id, loaded.repaired]).toEqual([codebook.id, true]);
      same(decompress(compressed, { codebook: loaded }), text.slice(0, 999));
    }
    expect(codeOf(() => Codebook.load(overwritten(bytes, 5000, 900, 0)))).toBe("DAMAGED");
  });

  test("loads with all its parity ruined", () => {
    expect(Codebook.load(overwritten(bytes, bytes.length - 512, 512, 0)).id).toBe(codebook.id);
  });

  test("is kept by -b, even if its start is lost", async () => {
    const { fs, names } = volumeOf({ "/book": overwritten(bytes, 0, 16, 0), "/a": "text" });
    await buildCodebook("/a", { fs, output: "/book", force: true });
    expect(names()).toContain(`/book.${codebook.id}`);
  });

  test("is refused, and gets no other id, when two faults cancel in a column", () => {
    expect(codeOf(() => Codebook.load(flipped(flipped(bytes, 8000), 8000 + 8 * 260)))).toBe("DAMAGED");
  });

  test.each([0, 1, 2])("gets a warning from a job, even if its start is lost (%i)", async (kind) => {
    const { fs } = volumeOf({ "/book": overwritten(bytes, 0, 256, kind), "/a.hcz": Buffer.from(compressed) });
    const { totals, warnings } = await verifyFiles("/a.hcz", { fs, codebook: "/book" });
    expect([totals.files, warnings]).toMatchObject([1, [{ code: "REPAIRED", path: "/book" }]]);
  });
});
