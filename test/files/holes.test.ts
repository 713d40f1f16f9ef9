import fs from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { compressFiles, decompressFiles } from "../../src";
import { Disk } from "../../src/files/disk";
import { SparseWriter } from "../../src/files/holes";
import { sandbox } from "../support/sandbox";
import { statuses, systemError } from "../support/volume";

const MIB = 1 << 20;
const zeros = (length) => Buffer.alloc(length);
const CONTENT = Buffer.concat([
  zeros(MIB + 5),
  Buffer.from("a"),
  zeros(100),
  Buffer.from("b"),
  zeros(MIB),
  Buffer.alloc(70_000, 1),
]);

function written(content, pieceBytes) {
  const path = sandbox().path("file");
  const fd = fs.openSync(path, "wx");
  const writer = new SparseWriter(new Disk(), fd);
  for (let start = 0; start < content.length; start += pieceBytes)
    writer.write(content.subarray(start, start + pieceBytes));
  writer.end();
  fs.closeSync(fd);
  expect(fs.readFileSync(path).equals(content)).toBe(true);
  return fs.statSync(path).blocks * 512;
}

test.each([65_536, 100_001, 4 * MIB])("zeros become holes, in pieces of %i bytes", (pieceBytes) => {
  expect(written(CONTENT, pieceBytes)).toBeLessThan(MIB / 4);
  expect(written(zeros(MIB), pieceBytes)).toBeLessThan(MIB / 4);
});

test.each([0, 1])("the zeros are written where writing past the end is refused (after %i holes)", (allowed) => {
  const { writeSync } = fs;
  let holes = 0;
  const spy = vi.spyOn(fs, "writeSync").mockImplementation((fd, bytes, start, length, position) => {
    if (position > fs.fstatSync(fd).size && holes++ >= allowed) throw systemError("ENOTSUP");
    return writeSync(fd, bytes, start, length, position);
  });
  onTestFinished(() => spy.mockRestore());
  written(Buffer.concat([CONTENT, zeros(MIB)]), 100_001);
  expect(holes).toBe(3);
});

test("a restored file is sparse, and whole by the time that it is read back", async () => {
  const content = Buffer.concat([Buffer.from("start"), zeros(MIB)]);
  const { path } = sandbox({ disk: content });
  await compressFiles(path("disk"), { method: "huffman", removeSources: true });
  expect(statuses(await decompressFiles(path("disk.hcz"), { removeSources: true }))).toEqual(["done"]);
  expect(fs.readFileSync(path("disk")).equals(content)).toBe(true);
  expect(fs.statSync(path("disk")).blocks * 512).toBeLessThan(MIB / 4);
});
