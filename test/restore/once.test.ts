// However many names a content has, it is read and decoded once.

import { describe, expect, test } from "vitest";
import { decompressFiles, diffArchive, packDirectory, searchFiles, verifyFiles } from "../../src";
import { prose, randomBytes, same } from "../support/data";
import { spyOn, volumeOf } from "../support/volume";

const NAMES = Array.from({ length: 20 }, (_, number) => `copy${number}`);

describe.each([
  ["a short content", () => Buffer.concat([prose(900), randomBytes(300_000, 1)])],
  ["a long content", () => Buffer.concat([prose(900), randomBytes(2_500_000, 1)])],
])("%s", (_, make) => {
  test("is read once for a folder, a stream, a tar, a check, a search and a comparison", async () => {
    const bytes = make();
    const { fs } = volumeOf(Object.fromEntries(NAMES.map((name) => [`/dir/${name}`, bytes])));
    await packDirectory("/dir", { fs, output: "/x.hcza", fast: true });
    let [archiveFd, bytesRead] = [0, 0];
    const counting = spyOn(fs, {
      openSync: (open, path, ...rest) => {
        const fd = open(path, ...rest);
        if (path === "/x.hcza") archiveFd = fd;
        return fd;
      },
      readSync: (read, fd, ...rest) => {
        const count = read(fd, ...rest);
        if (fd === archiveFd) bytesRead += count;
        return count;
      },
    });
    const options = { fs: counting };
    const passes = async (job) => {
      bytesRead = 0;
      expect((await job()).totals).toMatchObject({ files: NAMES.length, failed: 0 });
      return Math.round(bytesRead / bytes.length);
    };
    let streamed = 0;
    const write = (chunk) => {
      streamed += chunk.length;
    };
    expect([
      await passes(() => decompressFiles("/x.hcza", { ...options, output: "/out" })),
      await passes(() => decompressFiles("/x.hcza", { ...options, output: "/out" })),
      await passes(() => decompressFiles("/x.hcza", { ...options, write })),
      await passes(() => decompressFiles("/x.hcza", { ...options, write: () => {}, toTar: true })),
      await passes(() => searchFiles("e", "/x.hcza", { ...options, onMatch: () => {} })),
      await passes(() => diffArchive("/x.hcza", "/dir", options)),
      // The second pass is over the parity.
      await passes(() => verifyFiles("/x.hcza", options)),
    ]).toEqual([1, 1, 1, 1, 1, 1, 2]);
    expect(streamed).toBe(NAMES.length * bytes.length);
    for (const name of NAMES) same(fs.readFileSync(`/out/${name}`), bytes);
  });
});

test("each name of a content gets its matching lines, in its own place", async () => {
  const many = "needle\n".repeat(5000);
  const { fs } = volumeOf({ "/dir/a": "needle\n", "/dir/b": many, "/dir/c": "needle\n", "/dir/d": many });
  await packDirectory("/dir", { fs, output: "/x.hcza" });
  const paths = [];
  await searchFiles("needle", "/x.hcza", { fs, onMatch: ({ path }) => paths.push(path) });
  expect(paths.join("")).toBe(`a${"b".repeat(5000)}c${"d".repeat(5000)}`);
});
