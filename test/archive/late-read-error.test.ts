// A large file is written as it is read, so one that fails late has left bytes in the archive.

import { expect, test } from "vitest";
import { openArchive, packDirectory, verifyFiles } from "../../src";
import { ArchiveWriter } from "../../src/archive/write/writer";
import { TailMaker } from "../../src/core/tail-parity";
import { FilterMaker } from "../../src/format/hcza/filter-maker";
import { readFilter } from "../../src/format/hcza/search-filter";
import { prose, randomBytes, same } from "../support/data";
import { layoutOf } from "../support/layout";
import { readArchive } from "../support/reference-archive";
import { spyOn, systemError, volumeOf } from "../support/volume";

const LARGE = randomBytes(9 << 20, 1);
const SOUND = { a: prose(3000, 1), empty: "", z: prose(3000, 2) };

/** `fs`, on which the last megabyte of the large file cannot be read. */
function failingLate(fs) {
  const positions = new Map();
  const openSync = (call, path, ...rest) => {
    const fd = call(path, ...rest);
    positions.set(fd, path === "/dir/large" ? 0 : undefined);
    return fd;
  };
  const readSync = (call, fd, buffer, offset, length, position) => {
    const sequential = positions.get(fd);
    if (sequential !== undefined && (position ?? sequential) + length > 8 << 20) throw systemError("EIO");
    const count = call(fd, buffer, offset, length, position);
    if (sequential !== undefined && position === null) positions.set(fd, sequential + count);
    return count;
  };
  return spyOn(fs, { openSync, readSync });
}

test.each(["a file", "a stream", "an update"])("packing to %s reports the file, and leaves it out", async (kind) => {
  const { fs } = volumeOf({ "/dir/a": "first" });
  if (kind === "an update") await packDirectory("/dir", { fs, output: "/x.hcza" });
  for (const [name, bytes] of Object.entries({ ...SOUND, large: LARGE })) fs.writeFileSync(`/dir/${name}`, bytes);
  const options =
    kind === "a stream"
      ? { write: (piece) => fs.appendFileSync("/x.hcza", piece) }
      : { output: "/x.hcza", update: kind === "an update" };
  const { files } = await packDirectory("/dir", { fs: failingLate(fs), ...options });
  expect(files.flatMap(({ error }) => error?.message ?? [])).toEqual([
    "/dir/large: the device reported an input/output error; check the disk and run the command again",
  ]);
  expect(fs.statSync("/x.hcza").size).toBeGreaterThan(1 << 20);
  const archive = openArchive("/x.hcza", { fs });
  expect(archive.entries.map(({ path }) => path)).toEqual(Object.keys(SOUND));
  for (const [name, bytes] of Object.entries(SOUND)) same(archive.read(name), bytes);
  expect(await verifyFiles("/x.hcza", { fs })).toMatchObject({ warnings: [], totals: { failed: 0 } });
  expect(() => readArchive(fs.readFileSync("/x.hcza"))).not.toThrow();
});

test("a search filter counts the bytes that were given up", async () => {
  const pieces = [];
  const codebook = { id: 1, data: Buffer.from("part"), parts: [{ offset: 0, length: 4 }] };
  const writer = await ArchiveWriter.start((piece) => void pieces.push(Buffer.from(piece)), codebook);
  const store = async (path, isLast) => {
    await writer.write(Buffer.from("CRCtext"));
    const content = await writer.endContent({ size: 4, form: 0, part: 0 }, new FilterMaker().end(), isLast);
    return { path, type: "file", mode: 0o644, modified: 0, content };
  };
  const first = await store("a", false);
  await writer.write(Buffer.alloc(1000));
  writer.dropContent();
  await writer.end({ entries: [first, await store("z", true)], time: 0, parity: 0, effort: "usual" });
  const tail = new TailMaker(0);
  for (const piece of pieces) tail.add(piece);
  const bytes = Buffer.concat([...pieces, tail.finish()]);
  const [{ coveredFrom, offset, length }] = layoutOf(bytes).index.filters;
  expect(readFilter(bytes.subarray(offset, offset + length), offset - coveredFrom)?.groupEnds).toEqual([1014]);
});
