// Damage to any snapshot shows, and no update makes it look mended.

import { afterEach, describe, expect, test, vi } from "vitest";
import { decompressFiles, openArchive, packDirectory, verifyFiles } from "../../src";
import { diagnose, ParityWriter, parityShapeOf } from "../../src/core/parity";
import { TailMaker } from "../../src/core/tail-parity";
import { prose, randomBytes, same } from "../support/data";
import { layoutOf } from "../support/layout";
import { spyOn, systemError, volumeOf, warningCodes } from "../support/volume";

const OLD = randomBytes(5000, 1);
const SHARED = randomBytes(5000, 2);
/** Beyond repair, though the parity has a patch for some of its words. */
const RUIN_BYTES = 400;

afterEach(() => void vi.useRealTimers());

/** Three snapshots. Only the first two have `old`. */
async function history(old = OLD) {
  const { fs } = volumeOf({ "/dir/old": old, "/dir/shared": SHARED, "/dir/twin": SHARED, "/dir/text": prose(3000) });
  const update = (note, options = {}) => {
    if (note) fs.writeFileSync("/dir/note", note);
    return packDirectory("/dir", { fs, output: "/x.hcza", update: true, ...options });
  };
  await update("one");
  const firstLength = fs.statSync("/x.hcza").size;
  await update("two");
  fs.unlinkSync("/dir/old");
  await update("three");
  const placeOf = (content) => fs.readFileSync("/x.hcza").indexOf(content.subarray(1000, 1100));
  const spoil = (at, length) => fs.writeFileSync("/x.hcza", fs.readFileSync("/x.hcza").fill(0, at, at + length));
  const verify = (options = {}) => verifyFiles("/x.hcza", { fs, ...options });
  return { fs, update, placeOf, spoil, verify, firstLength };
}

function errorsOf({ files }) {
  return files.flatMap(({ error }) => error?.message ?? []);
}

function lost(name) {
  return `/x.hcza/${name}: is damaged (its checksum does not match); restore it from another copy`;
}

/** With parity for the data as it is now. */
function withNewParity(bytes) {
  const { bodyLength, columns } = layoutOf(bytes).tail;
  const [writer, tail] = [new ParityWriter(), new TailMaker(columns)];
  const body = Buffer.concat([...writer.push(bytes.subarray(0, parityShapeOf(bodyLength).dataLength)), writer.end()]);
  tail.add(body);
  return Buffer.concat([body, tail.finish()]);
}

describe("-t", () => {
  test("lists each version of a file once, and reads each content once", async () => {
    const { fs, placeOf, verify } = await history();
    const start = placeOf(SHARED) - 1003;
    let reads = 0;
    const readSync = (call, ...args) => {
      const [length, position] = args.slice(3);
      // The parity's check reads from the very start.
      if (position > 0 && position <= start && start < position + length) reads++;
      return call(...args);
    };
    const { files } = await verify({ fs: spyOn(fs, { readSync }) });
    expect(files.map(({ path }) => path).join(" ")).toBe("note shared text twin note old note");
    expect(reads).toBe(1);
  });

  test("names the files and snapshots that are lost, whatever the parity says", async () => {
    const { fs, placeOf, spoil, verify } = await history();
    for (const content of [OLD, SHARED]) spoil(placeOf(content), RUIN_BYTES);
    fs.writeFileSync("/x.hcza", withNewParity(fs.readFileSync("/x.hcza")));
    expect(errorsOf(await verify())).toEqual(
      ["shared in snapshots 1 to 3", "twin in snapshots 1 to 3", "old in snapshots 1 to 2"].map(lost),
    );
    expect(errorsOf(await verify({ snapshot: 3 }))).toEqual(["shared", "twin"].map(lost));
    expect(errorsOf(await verify({ include: ["old"] }))).toEqual([lost("old in snapshots 1 to 2")]);
  });

  test("names a snapshot whose index is lost", async () => {
    const { fs, spoil, verify, firstLength } = await history();
    const secondLength = layoutOf(fs.readFileSync("/x.hcza")).index.history().earlier[1].length;
    expect(secondLength).toBeGreaterThan(firstLength);
    spoil(parityShapeOf(secondLength).dataLength - 4, 4);
    fs.writeFileSync("/x.hcza", withNewParity(fs.readFileSync("/x.hcza")));
    expect(errorsOf(await verify())).toEqual([
      "/x.hcza in snapshot 2: is damaged (the checksum of its index does not match); restore it from another copy",
    ]);
  });
});

describe.each([
  ["a short file", OLD],
  ["a file that is streamed", Buffer.concat([OLD, randomBytes(2 << 20, 3)])],
])('"repaired", of %s,', (_name, old) => {
  test("is said if it then passes its check, and not if the parity only leads to other wrong bytes", async () => {
    const { fs, placeOf, spoil, verify } = await history(old);
    const at = placeOf(OLD);
    const restore = () => decompressFiles("/x.hcza", { fs, snapshot: 1, include: ["old"], write: () => {} });
    const sound = fs.readFileSync("/x.hcza");
    spoil(at, 8);
    for (const report of [await restore(), await verify(), await verify({ snapshot: 3 })])
      expect([report.totals.failed, warningCodes(report)]).toEqual([0, ["REPAIRED"]]);
    fs.writeFileSync("/x.hcza", withNewParity(sound.fill(7, at, at + 8)));
    spoil(at, 8);
    for (const report of [await restore(), await verify(), await verify({ snapshot: 3 })])
      expect([errorsOf(report), warningCodes(report)]).toEqual([
        [expect.stringMatching(/old.* damaged|damaged.* old/)],
        [],
      ]);
  });
});

describe("an update of an archive with damage beyond repair", () => {
  test("names what is lost, and leaves no patch for it in the new parity", async () => {
    const { fs, update, placeOf, spoil, verify } = await history();
    spoil(placeOf(OLD), RUIN_BYTES);
    const { warnings } = await update("four");
    expect(warnings.map(({ message }) => message)).toEqual([
      "/x.hcza: is damaged beyond repair, and has lost old in snapshots 1 to 2; take it from your folders with --repair, or drop those snapshots with --forget",
    ]);
    const report = await verify();
    expect([errorsOf(report), report.warnings]).toEqual([[lost("old in snapshots 1 to 2")], []]);
    const bytes = fs.readFileSync("/x.hcza");
    expect(diagnose(bytes.subarray(0, layoutOf(bytes).length), 65).patches).toEqual([]);
  });

  test("stores a lost file again, whatever its stamp says", async () => {
    const { fs, update, placeOf, spoil } = await history();
    vi.setSystemTime(Date.now() + 60_000);
    fs.mkdirSync("/dir/sub");
    fs.renameSync("/dir/shared", "/dir/sub/shared");
    vi.setSystemTime(Date.now() + 60_000);
    await update("four");
    spoil(placeOf(SHARED), RUIN_BYTES);
    await update("five");
    same(openArchive("/x.hcza", { fs }).read("sub/shared"), SHARED);
  });

  test("is refused if the damage is what the disk cannot read, as that may yet come back", async () => {
    const { fs, update, placeOf } = await history();
    const [at, before] = [placeOf(OLD), fs.readFileSync("/x.hcza")];
    const readSync = (call, fd, buffer, offset, length, position) => {
      if (position < at + 1024 && position + length > at && fs.fstatSync(fd).size === before.length)
        throw systemError("EIO");
      return call(fd, buffer, offset, length, position);
    };
    await expect(update("four", { fs: spyOn(fs, { readSync }) })).rejects.toThrow(
      "/x.hcza: is not updated, as the disk cannot read all of it; copy it to a sound disk, and update the copy",
    );
    same(fs.readFileSync("/x.hcza"), before);
  });

  test("to its parity alone says so, and with force packs it anew", async () => {
    const { fs, update, spoil, verify } = await history();
    spoil(fs.statSync("/x.hcza").size - 500, 500);
    expect((await update()).warnings[0].message).toContain("beyond repair, though no file is lost");
    expect((await update(undefined, { force: true })).warnings).toMatchObject([{ code: "REPAIRED" }]);
    expect(await verify()).toMatchObject({ warnings: [], totals: { failed: 0 } });
  });
});

test("an archive whose signature is lost still opens after an update", async () => {
  const { fs, update, placeOf, spoil } = await history();
  spoil(0, 5);
  spoil(placeOf(OLD), 3 * RUIN_BYTES);
  await update("four");
  expect(String(openArchive("/x.hcza", { fs }).read("note"))).toBe("four");
});
