// Every reader takes an index to mean the same.

import { describe, expect, test } from "vitest";
import { decompressFiles, diffArchive, openArchive, openArchiveAsync, packDirectory } from "../../src";
import { planZip } from "../../src/viewer/worker/zip-plan";
import { craftedArchive, VERSIONS } from "../support/crafted-archive";
import { same } from "../support/data";
import { volumeOf } from "../support/volume";

describe.each(VERSIONS)("of two members with one path, in version %i,", (version) => {
  const bytes = craftedArchive(version, [
    { path: "", type: "directory", mode: 0o755 },
    { path: "a", text: "first", mode: 0o644 },
    { path: "a", text: "the second", mode: 0o644 },
  ]);
  const volumeWith = (text) => {
    const { fs } = volumeOf({ "/x.hcza": bytes, "/dir/a": text });
    fs.chmodSync("/dir", 0o755);
    fs.chmodSync("/dir/a", 0o644);
    return fs;
  };

  test("the readers, unpacking, a tar and the viewer's zip take the first", async () => {
    const fs = volumeWith("");
    same(openArchive("/x.hcza", { fs }).read("a"), "first");
    const archive = await openArchiveAsync(new Blob([bytes]));
    same(await archive.read("a"), "first");
    expect([...planZip(archive.entries, "").names.keys()].map(({ size }) => size)).toEqual([5]);
    await decompressFiles("/x.hcza", { fs });
    same(fs.readFileSync("/x/a"), "first");
    await decompressFiles("/x.hcza", { fs, toTar: true, write: (piece) => fs.appendFileSync("/tar", piece) });
    expect(fs.readFileSync("/tar", "latin1").match(/first|second/g)).toEqual(["first"]);
  });

  test.each([
    ["first", []],
    ["the second", [{ path: "a", change: "modified" }]],
  ])("a comparison with %j takes the first", async (text, differences) => {
    expect((await diffArchive("/x.hcza", "/dir", { fs: volumeWith(text) })).differences).toEqual(differences);
  });

  test("an update takes the first", async () => {
    const fs = volumeWith("the second");
    for (const path of ["/dir/a", "/dir"]) fs.utimesSync(path, 0, 0);
    await packDirectory("/dir", { fs, output: "/x.hcza", update: true });
    same(openArchive("/x.hcza", { fs }).read("a"), "the second");
    same(openArchive("/x.hcza", { fs, snapshot: 1 }).read("a"), "first");
  });
});

describe("modes like those of Windows", () => {
  const members = (topMode) => [
    { path: "", type: "directory", mode: topMode },
    { path: "private", type: "directory", mode: 0o700 },
    { path: "odd", type: "directory", mode: 0o666 },
    { path: "shared", text: "text", mode: 0o666 },
  ];
  const restoredModes = async (fs) => {
    await decompressFiles("/x.hcza", { fs, snapshot: 1 });
    fs.chmodSync("/x", 0o755);
    return ["private", "odd", "shared"].map((name) => fs.statSync(`/x/${name}`).mode & 0o777);
  };

  test.each([0o444, 0o666, 0o755])("stay as they are in version 2, below a top folder of mode %i", async (topMode) => {
    const { fs } = volumeOf({ "/x.hcza": craftedArchive(2, members(topMode)) });
    expect(await restoredModes(fs)).toEqual([0o700, 0o666, 0o666]);
  });

  test("are mended when an update turns version 1 into version 2", async () => {
    const { fs } = volumeOf({ "/x.hcza": craftedArchive(1, members(0o666)), "/dir/new": "new" });
    await packDirectory("/dir", { fs, output: "/x.hcza", update: true });
    expect(await restoredModes(fs)).toEqual([0o755, 0o755, 0o644]);
  });
});
