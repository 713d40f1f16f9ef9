import { tmpdir } from "node:os";
import { expect, test } from "vitest";
import { compress, decompressFiles, listFiles, listSnapshots, searchFiles, verifyFiles } from "../../src";
import { craftedArchive } from "../support/crafted-archive";
import { refusing, spyOn, statuses, volumeOf } from "../support/volume";

const ARCHIVE = craftedArchive(1, [{ path: "a", text: "hello\n" }]);

/** In pieces shorter than any signature, which share one buffer. */
async function* trickle(bytes, atEnd = () => {}) {
  const piece = Buffer.alloc(3);
  for (let start = 0; start < bytes.length; start += 3)
    yield piece.subarray(0, Buffer.from(bytes).copy(piece, 0, start));
  atEnd();
}

function volumeWithCount() {
  const volume = volumeOf({ [tmpdir()]: null });
  const open = new Set();
  const fs = spyOn(volume.fs, {
    openSync: (call, ...rest) => [...open.add(call(...rest))].at(-1),
    closeSync: (call, fd) => open.delete(fd) && call(fd),
  });
  return { ...volume, fs, open };
}

test("every job that reads takes an archive from the input, and nothing is left of it", async () => {
  const { fs, names, read, open } = volumeWithCount();
  const piped = () => ({ fs, input: trickle(ARCHIVE, () => expect(names()).toEqual([])) });
  expect((await listFiles("-", piped())).files).toMatchObject([{ path: "a", bytesOut: 6 }]);
  expect(statuses(await verifyFiles("-", piped()))).toEqual(["done"]);
  expect((await searchFiles("hello", "-", piped())).files).toMatchObject([{ path: "a", matchCount: 1 }]);
  expect((await listSnapshots("-", piped())).snapshots).toMatchObject([{ number: 1, files: 1 }]);
  await decompressFiles("-", { ...piped(), output: "/out" });
  expect([names(), read("/out/a"), open.size]).toEqual([["/out/a"], "hello\n", 0]);
});

test("a .hcz is decoded as it comes, with no file", async () => {
  const fs = spyOn(volumeOf().fs, refusing("EROFS", "writeSync"));
  const pieces = [];
  const input = trickle(compress("hello", { method: "lzw" }));
  await decompressFiles("-", { fs, input, write: (piece) => void pieces.push(Buffer.from(piece)) });
  expect(Buffer.concat(pieces).toString()).toBe("hello");
});

test("says where the archive found no room", async () => {
  const { fs, open } = volumeWithCount();
  const { files } = await verifyFiles("-", { fs: spyOn(fs, refusing("ENOSPC", "writeSync")), input: trickle(ARCHIVE) });
  expect(files[0].error.message).toMatch(/^standard input: .* \(the disk is full\); set TMPDIR/);
  expect(open.size).toBe(0);
});
