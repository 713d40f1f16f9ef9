import { expect, test } from "vitest";
import { buildCodebook, decompressFiles, openArchive, packDirectory, searchFiles } from "../../src";
import { MAX_BASES } from "../../src/format/hcza/entry";
import { accessLog, randomBytes, same, seededRandom } from "../support/data";
import { layoutOf } from "../support/layout";
import { IS_FULL_SWEEP } from "../support/sweep";
import { spyOn, volumeOf } from "../support/volume";

const TEXT = Buffer.from(accessLog(500, 1));

function edited(bytes, seed) {
  const random = seededRandom(seed);
  const [first, second] = [random(bytes.length), random(bytes.length)].sort((one, other) => one - other);
  return Buffer.concat([
    bytes.subarray(0, first),
    Buffer.from(` edit ${seed} `),
    bytes.subarray(first + 9, second),
    bytes.subarray(second + 5),
  ]);
}

/** Packs the files, and checks that they come back: `expected` where they differ. */
async function roundTrip(files, optionsFor = () => ({}), expected = files) {
  const { fs } = volumeOf(Object.fromEntries(Object.entries(files).map(([name, bytes]) => [`/dir/${name}`, bytes])));
  expect((await packDirectory("/dir", { fs, output: "/x.hcza", ...optionsFor(fs) })).totals.failed).toBe(0);
  expect((await decompressFiles("/x.hcza", { fs })).totals.failed).toBe(0);
  for (const [name, bytes] of Object.entries(expected)) same(fs.readFileSync(`/x/${name}`), bytes);
  const entries = layoutOf(fs.readFileSync("/x.hcza")).index.entries();
  return { fs, contents: Object.fromEntries(entries.map(({ path, content }) => [path, content])) };
}

test.each([
  ["text", TEXT],
  ["binary data", randomBytes(60_000, 1)],
  ["a file of several blocks", randomBytes(2_300_000, 1)],
])("an edited copy of %s costs little, whatever its name", async (_name, bytes) => {
  const { contents } = await roundTrip({
    "1/report.old": bytes,
    "2/other": accessLog(500, 2),
    "3/x.y": edited(bytes, 1),
  });
  expect(contents["3/x.y"].base.offset).toBe(contents["1/report.old"].offset);
  expect(contents["3/x.y"].storedSize).toBeLessThan(150);
});

test("long bases that push each other out of memory come back in any order, in buffers of a fixed size", async () => {
  const files = { 0: randomBytes(9_000_000, 1) };
  for (const number of [1, 2]) files[number] = edited(files[number - 1], number);
  const { fs, contents } = await roundTrip(files);
  expect(contents[2].base.base.offset).toBe(contents[0].offset);
  const archive = openArchive("/x.hcza", { fs });
  const order = ["1", "0", "2", "1"];
  for (const [place, bytes] of order.map((name) => archive.read(name)).entries()) same(bytes, files[order[place]]);
  const chunks = [];
  await decompressFiles("/x.hcza", { fs, include: ["2"], write: (chunk) => void chunks.push(chunk.buffer.resizable) });
  expect(chunks).toEqual([false, false, false, false, false]);
});

test("a NUL at the end of a long base or delta hides no line before its block, and a search can stop early in a base", async () => {
  const log = `needle\n${String(TEXT).repeat(Math.ceil(2_200_000 / TEXT.length))}\0`;
  const { fs, contents } = await roundTrip({ a: log, b: `${log} and more` });
  expect(contents.b.base.offset).toBe(contents.a.offset);
  const matches = [];
  await searchFiles("needle", "/x.hcza", { fs, onMatch: ({ path, text }) => void matches.push([path, text]) });
  expect(matches).toEqual([
    ["a", "needle"],
    ["b", "needle"],
  ]);
  const { files } = await searchFiles("needle", "/x.hcza", { fs, maxCount: 1 });
  expect(files[0].bytesOut).toBeLessThan(log.length);
});

test("the seams of a delta are not reported as missing tokens", async () => {
  const { fs } = volumeOf({
    "/dir/a": TEXT,
    "/dir/b": String(TEXT).replace(/GET/g, (word, at) => (at % 9 ? word : "other")),
  });
  await buildCodebook("/dir", { fs, recursive: true, output: "/book" });
  const { warnings } = await packDirectory("/dir", { fs, codebook: "/book", output: "/x.hcza" });
  expect([warnings, layoutOf(fs.readFileSync("/x.hcza")).index.content(1).base?.size]).toEqual([[], TEXT.length]);
});

test("the base is the file that shares the most, not the latest to share something", async () => {
  const [first, second] = [1, 2].map((seed) => randomBytes(30_000, seed));
  const whole = Buffer.concat([first, second]);
  const { contents } = await roundTrip({ a: whole, b: first, c: edited(whole, 1) });
  expect(contents.c.base.offset).toBe(contents.a.offset);
});

test("a long history stays within the bound on chains, and every version copies", async () => {
  const versions = [randomBytes(40_000, 1)];
  for (let seed = 2; seed < 2 * MAX_BASES; seed++)
    versions.push(Buffer.concat([versions.at(-1).subarray(900), randomBytes(900, seed)]));
  const { contents } = await roundTrip(Object.fromEntries(versions.map((bytes, number) => [100 + number, bytes])));
  const depthOf = ({ base }) => (base ? 1 + depthOf(base) : 0);
  const depths = versions.map((_, number) => depthOf(contents[100 + number]));
  expect([Math.max(...depths), depths.lastIndexOf(0)]).toEqual([MAX_BASES, 0]);
});

test("a member is read and searched through its base, and the caller cannot spoil that", async () => {
  const { fs } = await roundTrip({ a: TEXT, b: Buffer.concat([TEXT, Buffer.from("marmalade\n")]) });
  const archive = openArchive("/x.hcza", { fs });
  archive.read("a").fill(0);
  same(archive.read("b").subarray(0, TEXT.length), TEXT);
  const line = String(TEXT).split("\n")[7];
  const { files } = await searchFiles(`${line}\nmarmalade`, "/x.hcza", { fs });
  expect(files.map(({ matchCount }) => matchCount)).toEqual([1, 2]);
});

test.each([
  ["is edited after it is stored", (fs) => fs.writeFileSync("/dir/a", edited(TEXT, 5))],
  ["vanishes after it is stored", (fs) => fs.unlinkSync("/dir/a")],
])("a file whose base %s comes back, and so does its twin", async (_name, change) => {
  const optionsFor = (fs) => {
    let isPacking = false;
    const openSync = (open, path, ...rest) => {
      if (isPacking && path === "/dir/b") {
        isPacking = false;
        change(fs);
      }
      return open(path, ...rest);
    };
    let hasStarted = false;
    const onProgress = ({ phase }) => {
      if (phase === "packing" && !hasStarted) isPacking = hasStarted = true;
    };
    return { fs: spyOn(fs, { openSync }), onProgress };
  };
  const { contents } = await roundTrip({ a: TEXT, b: edited(TEXT, 1), c: edited(TEXT, 1) }, optionsFor);
  expect([contents.b.base, contents.c.offset]).toEqual([undefined, contents.b.offset]);
});

test.runIf(IS_FULL_SWEEP)("a small member costs at most 5 bytes beyond its payload, name and time", async () => {
  const random = seededRandom(1);
  const sizeWith = async (contentOf) => {
    const { fs } = volumeOf(
      Object.fromEntries(Array.from({ length: 1000 }, (_, name) => [`/dir/${name}`, contentOf(name)])),
    );
    for (const name of fs.readdirSync("/dir")) fs.utimesSync(`/dir/${name}`, 1, 1);
    const { totals } = await packDirectory("/dir", { fs, output: "/x.hcza" });
    return totals.bytesOut - totals.bytesIn;
  };
  // Noise is stored as it is, and the control bytes keep it from being taken for text.
  const noise = (name) => randomBytes(100 + random(400), name + 1).map((byte, at) => (at % 60 ? byte : at / 60));
  expect(((await sizeWith(noise)) - (await sizeWith(() => ""))) / 1000).toBeLessThanOrEqual(5);
});
