import { expect, test } from "vitest";
import { compressFiles, decompressFiles } from "../../src";
import { volumeOf, warningCodes } from "../support/volume";

const FILES = {
  "/p/a.txt": "text",
  "/p/.git/refs/heads/main": "1234",
  "/p/lib/.hg/store": "store",
  "/p/bare/HEAD": "ref",
  "/p/bare/refs/heads/main": "1234",
  "/p/bare/objects/12/34": "blob",
};

function checkout() {
  const volume = volumeOf(FILES);
  const compressedNames = () => volume.names().filter((name) => name.endsWith(".hcz"));
  return {
    compressedNames,
    reading: { fs: volume.fs, recursive: true },
    writing: { fs: volume.fs, recursive: true, method: "lzw" },
  };
}

test("beside the sources, the stores of version control are left alone, with one warning", async () => {
  const { compressedNames, writing } = checkout();
  const { warnings } = await compressFiles("/p", writing);
  expect(warnings).toMatchObject([
    { code: "VERSION_CONTROL", message: expect.stringMatching(/\.git and 2 other.*--include-vcs/) },
  ]);
  await compressFiles(["/p/.git/refs", "/p/.git/refs/heads/main", "/p/bare"], writing);
  expect(compressedNames()).toEqual(["/p/a.txt.hcz"]);
});

test.each([{ includeVcs: true }, { removeSources: true }, { output: "/mirror" }])("%o takes them", async (option) => {
  const { compressedNames, writing } = checkout();
  expect(warningCodes(await compressFiles("/p", { ...writing, ...option }))).toEqual([]);
  expect(compressedNames()).toHaveLength(6);
});

test("restoring warns while it leaves .hcz files in a store", async () => {
  const { reading, writing } = checkout();
  await compressFiles("/p", { ...writing, removeSources: true });
  expect((await decompressFiles("/p", reading)).warnings).toMatchObject([
    { code: "VERSION_CONTROL", message: expect.stringMatching(/left 5 .hcz files.*-d --rm/) },
  ]);
  expect(warningCodes(await decompressFiles("/p", { ...reading, output: "/elsewhere" }))).toEqual([]);
  expect(warningCodes(await decompressFiles("/p", { ...reading, removeSources: true }))).toEqual([]);
});
