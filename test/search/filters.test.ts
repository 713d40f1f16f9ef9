// An archive large enough to have search filters: they may save work, and never change a result.

import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { decompressFiles, packDirectory, searchFiles, verifyFiles } from "../../src";
import { dataOf, inVersion, sealedData, VERSIONS } from "../support/crafted-archive";
import { prose, randomBytes, same, seededRandom } from "../support/data";
import { layoutOf } from "../support/layout";
import { IS_FULL_SWEEP, sweep } from "../support/sweep";
import { volumeOf } from "../support/volume";

const random = seededRandom(7);
const rareWord = () => String.fromCharCode(...Array.from({ length: 7 + random(40) }, () => 97 + random(26)));
const RARE_WORDS = [...Array.from({ length: 22 }, rareWord), "CAPITALISED", "温度計を読む"];
const NOISE = (seed) => randomBytes(20_000, seed).toString("base64");
/** Files are read a mebibyte at a time, and cut into blocks of two. */
const acrossEdges = Buffer.alloc(24 << 20, "a long and quiet day\n");
acrossEdges.write("firstedgeword", (1 << 20) - 6);
acrossEdges.write(`${"x".repeat(5000)}secondedgeword`, (2 << 20) - 5007);
const FILES = {
  ...Object.fromEntries(
    RARE_WORDS.map((word, index) => [`f${index + 10}`, `${NOISE(index)}\n${prose(500)} (${word})\nend ${index}`]),
  ),
  "f22-long": acrossEdges,
  "g-code": `${prose(500)} return ErrDeadlineExceeded;`,
  "g-kelvin": "absolute \u212aelvinſcale",
  "g-wide": Buffer.from("\ufeffonlyinwidetext", "utf16le"),
  "z-binary": "\0\x01 onlyinbinary",
};
FILES["z-copy"] = FILES.f10;

let archive;
const opened = (bytes = archive) => volumeOf({ "/x.hcza": bytes }).fs;
const indexOf = (bytes) => layoutOf(bytes).index;

async function pack(options) {
  const { fs } = volumeOf(Object.fromEntries(Object.entries(FILES).map(([name, text]) => [`/dir/${name}`, text])));
  await packDirectory("/dir", { fs, output: "/x.hcza", ...options });
  return fs.readFileSync("/x.hcza");
}

async function search(pattern, options = {}, fs = opened()) {
  const { files, totals } = await searchFiles(pattern, "/x.hcza", { fs, ...options });
  expect([totals.failed, files.map(({ path }) => path)]).toEqual([0, Object.keys(FILES).sort()]);
  return {
    matching: files.filter(({ matchCount }) => matchCount > 0).map(({ path }) => path),
    decoded: files.filter(({ method }) => method).length,
  };
}

const holding = (pattern) =>
  Object.keys(FILES)
    .filter((name) => pattern.split("\n").some((needle) => Buffer.from(FILES[name]).includes(needle)))
    .sort();

beforeAll(async () => {
  archive = await pack();
});

test("any piece of any file is found in just the files that hold it", async () => {
  const piece = fc
    .tuple(
      fc.oneof(fc.constantFrom(...RARE_WORDS.map((word) => ` (${word})`)), fc.nat(21).map(NOISE)),
      fc.nat(),
      fc.nat(30),
    )
    .map(([text, start, length]) => text.slice(start % (text.length >> 1)).slice(0, length + 4));
  const patterns = fc.array(piece, { minLength: 1, maxLength: 2 }).map((pieces) => pieces.join("\n"));
  const property = fc.asyncProperty(patterns, async (pattern) => {
    expect((await search(pattern)).matching).toEqual(holding(pattern));
  });
  await fc.assert(property, { seed: 1, numRuns: sweep({ short: 15, full: 60 }) });
});

test.each([
  "firstedgeword",
  "secondedgeword",
  "onlyinbinary",
  "CAPITALISED",
  "温度計を読む",
  RARE_WORDS[0],
  RARE_WORDS[21],
])("%s is found, and most files are not decoded", async (pattern) => {
  for (const options of [{}, { regex: true }]) {
    const { matching, decoded } = await search(pattern, options);
    expect([matching, matching.length > 0]).toEqual([holding(pattern), true]);
    expect(decoded).toBeLessThan(Object.keys(FILES).length / 2);
  }
});

test.each([
  ["ErrDeadlineExceeded", {}, "g-code"],
  ["Err(Deadline|Resource)Ex\\w+ed\\b|absentword", { regex: true }, "g-code"],
  ["onlyinwidetext", {}, "g-wide"],
])("%s is found with %o, and most files are not decoded", async (pattern, options, name) => {
  const { matching, decoded } = await search(pattern, options);
  expect(matching).toEqual([name]);
  expect(decoded).toBeLessThan(Object.keys(FILES).length / 2);
});

test.each([
  ["errdeadlineexceeded", "g-code"],
  ["kelvinscale", "g-kelvin"],
  [
    NOISE(3)
      .match(/[a-z]{12}/i)[0]
      .toLowerCase(),
    "f13",
  ],
])("%s is found when case is ignored, and only base64 is sure to be decoded", async (pattern, name) => {
  const { matching, decoded } = await search(pattern, { ignoreCase: true });
  expect(matching).toEqual([name]);
  expect(decoded).toBeLessThan(Object.keys(FILES).length);
});

test("patterns that a filter cannot judge are found by decoding everything", async () => {
  const everything = { matching: holding("CAPITALISED"), decoded: Object.keys(FILES).length };
  expect(await search("\\(CAP.TAL|absentword", { regex: true })).toEqual(everything);
  expect(await search("(CAPI")).toEqual(everything);
});

test("version 1 is decoded whole, as its filters do not know UTF-16", async () => {
  const found = await search("onlyinwidetext", {}, opened(inVersion(1, archive)));
  expect(found).toEqual({ matching: ["g-wide"], decoded: Object.keys(FILES).length });
});

test.each(VERSIONS)(
  "a damaged filter of version %i costs no match and no member, and -t reports it",
  async (version) => {
    const sound = inVersion(version, archive);
    const index = indexOf(sound);
    const { offset, length: filterLength } = index.filters[0];
    const data = dataOf(sound).fill(0, offset, offset + filterLength);
    // The parity agrees with the damage, so that it mends nothing.
    const fs = opened(sealedData(version, data));
    expect((await search(RARE_WORDS[1], {}, fs)).matching).toEqual(["f11"]);
    expect((await decompressFiles("/x.hcza", { fs, output: "/out" })).totals.failed).toBe(0);
    for (const [name, text] of Object.entries(FILES)) same(fs.readFileSync(`/out/${name}`), text);
    const failures = async (fs) =>
      (await verifyFiles("/x.hcza", { fs })).files.flatMap(({ error }) => error?.message ?? []);
    expect(await failures(fs)).toEqual([expect.stringMatching(/^\/x.hcza: has a damaged search filter/)]);
    expect(await failures(opened(sound))).toEqual([]);
  },
);

test.runIf(IS_FULL_SWEEP)("--best, --fast and a small folder, get no filters", async () => {
  expect(indexOf(archive).filters).toHaveLength(1);
  expect(indexOf(await pack({ exclude: ["*-long"] })).filters).toEqual([]);
  expect(indexOf(await pack({ fast: true, include: ["*-long"] })).filters).toEqual([]);
  expect(indexOf(await pack({ best: true, include: ["*-long"] })).filters).toEqual([]);
});
