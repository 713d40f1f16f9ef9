// A checksum may prove that a file has changed, never that it has not.

import { crc32 } from "node:zlib";
import { afterEach, expect, test, vi } from "vitest";
import { openArchive, packDirectory } from "../../src";
import { randomBytes, same } from "../support/data";
import { withOwnCrc } from "../support/own-crc";
import { volumeOf, withStats } from "../support/volume";

afterEach(() => void vi.useRealTimers());

function update(fs) {
  return packDirectory("/dir", { fs, output: "/x.hcza", update: true });
}

test.each([
  ["a short file", (seed) => withOwnCrc(randomBytes(500, seed))],
  ["a file with a check of four bytes", (seed) => withOwnCrc(randomBytes(70_000, seed))],
  ["a file of several blocks", (seed) => Buffer.concat([withOwnCrc(randomBytes(500, seed)), Buffer.alloc(5 << 20)])],
])("an edit of %s that keeps its size, time and CRC is stored", async (_name, version) => {
  const { fs } = volumeOf({ "/dir/image": "" });
  expect(crc32(version(1))).toBe(crc32(version(2)));
  for (const seed of [1, 2]) {
    fs.writeFileSync("/dir/image", version(seed));
    fs.utimesSync("/dir/image", 5e8, 5e8);
    await update(fs);
    same(openArchive("/x.hcza", { fs }).read("image"), version(seed));
  }
  expect((await update(fs)).output.upToDate).toBe(true);
});

test("a file whose inode number differs by the CRC's polynomial is read again", async () => {
  const { fs } = volumeOf({ "/dir/a": "" });
  vi.setSystemTime(Date.now() + 60_000);
  for (const [text, ino] of Object.entries({ one: 1n << 40n, two: (1n << 40n) ^ 0x1db710641n })) {
    fs.writeFileSync("/dir/a", text);
    fs.utimesSync("/dir/a", 5e8, 5e8);
    const facts = { ino, ctimeMs: 5n, ctimeNs: 5_000_000n, ctime: new Date(5) };
    await update(withStats(fs, (stats) => stats.size === 3n && stats.isFile() && Object.assign(stats, facts)));
    same(openArchive("/x.hcza", { fs }).read("a"), text);
  }
});
