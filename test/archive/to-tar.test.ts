import * as library from "tar-stream";
import { expect, test } from "vitest";
import { compress, decompressFiles } from "../../src";
import { TarHeaderReader } from "../../src/format/tar/header-reader";
import { encodeTarHeader } from "../../src/format/tar/header-writer";
import { TarInput } from "../../src/format/tar/input";
import { craftedArchive } from "../support/crafted-archive";
import { scanned } from "../support/crafted-tar";
import { statuses, volumeOf } from "../support/volume";

async function tarOf(members, options = {}) {
  const { fs } = volumeOf({ "/x.hcza": craftedArchive(1, members) });
  const pieces = [];
  const write = (piece) => void pieces.push(Buffer.from(piece));
  const report = await decompressFiles("/x.hcza", { fs, toTar: true, write, ...options });
  return { report, tar: Buffer.concat(pieces) };
}

test("writes the chosen members and their folders, without set-id bits", async () => {
  const members = [
    { path: "d", type: "directory", mode: 0o700 },
    { path: "d/run", text: "#!", mode: 0o6755 },
    { path: "d/locked", text: "", mode: 0 },
    { path: "other", text: "no" },
  ];
  const { paths, entries } = await scanned((await tarOf(members, { include: ["run", "locked"] })).tar);
  expect(paths).toEqual(["", "d", "d/locked", "d/run"]);
  expect(paths.slice(1).map((path) => entries[path].mode)).toEqual([0o700, 0, 0o755]);
  expect(entries["d/run"].text).toBe("#!");
});

test("refuses the members that unpacking refuses", async () => {
  const files = ["../up", "/abs", "link/through", "a", "a"].map((path, number) => ({ path, text: `${number}` }));
  const { report, tar } = await tarOf([{ path: "link", target: "elsewhere" }, ...files]);
  expect(statuses(report)).toEqual([...Array(4).fill("UNSAFE_PATH"), "done", "done"]);
  const back = await scanned(tar);
  expect([back.paths, back.files, back.entries.a.text]).toEqual([["", "a", "link"], [], "3"]);
});

test("leaves out a member that fails before any of it is written", async () => {
  const stored = compress("text", { method: "lzw" }).subarray(0, 7);
  const { report, tar } = await tarOf([
    { path: "a", text: "text", stored },
    { path: "b", text: "sound" },
  ]);
  expect(report.files[0].error.message).toMatch(/^\/x.hcza\/a: is damaged/);
  expect((await scanned(tar)).paths).toEqual(["", "b"]);
});

test("cuts the tar inside a member that fails its last check", async () => {
  const stored = Buffer.concat([compress("x".repeat(512), { method: "lzw" })]);
  const { report, tar } = await tarOf([{ path: "a", text: "x".repeat(512), stored, size: 513 }]);
  expect(report.files.map(({ error }) => error.message)).toEqual([
    expect.stringMatching(/^\/x.hcza\/a: is damaged/),
    expect.stringMatching(/^\/x.hcza: its tar is cut short in a;/),
  ]);
  expect(tar.length).toBe(512 + 511);
});

test("takes one archive, and a stream to write to", async () => {
  const archive = craftedArchive(1, []);
  const { fs } = volumeOf({ "/a.hcza": archive, "/b.hcza": archive, "/c.hcz": "" });
  const options = { fs, toTar: true, write() {} };
  await expect(decompressFiles(["/a.hcza", "/b.hcza"], options)).rejects.toThrow("takes one archive");
  await expect(decompressFiles("/c.hcz", options)).rejects.toThrow("/c.hcz: is not an archive");
  await expect(decompressFiles("/a.hcza", { fs, toTar: true })).rejects.toThrow("give the option write");
});

test.each(["plain", "é".repeat(90), "stray\udcff"])("a header holds a huge size and any time, for %j", async (name) => {
  for (const modified of [0, -1, 1_700_000_000_000_001, 9e15]) {
    const member = { name, modified, size: 2 ** 33 + 1, mode: 0o640 };
    const chunks = [await encodeTarHeader(library, { ...member, type: "file" })];
    expect(await new TarHeaderReader(library, new TarInput(async () => chunks.pop())).next()).toMatchObject(member);
  }
});
