import { expect, test } from "vitest";
import { decompressFiles } from "../../src";
import { craftedArchive } from "../support/crafted-archive";
import { volumeOf, warningCodes } from "../support/volume";

const holding = (text, path = "a") => craftedArchive(1, [{ path, text }]);
const errors = ({ files }) => files.flatMap(({ error }) => error?.message ?? []);

function batchOf(files) {
  const volume = volumeOf(files);
  const run = (paths, options = {}) =>
    decompressFiles(paths, { fs: volume.fs, recursive: true, archives: true, ...options });
  return { ...volume, run };
}

test("each archive of a walk gets a folder beside it or under the output, past one that is bad", async () => {
  const { run, read, fs } = batchOf({ "/in/bad.hcza": "?", "/in/x.hcza": holding("x"), "/in/s/y.hcza": holding("y") });
  for (const output of [undefined, "/out"]) {
    const report = await run("/in", { output });
    const top = output ?? "/in";
    expect([read(`${top}/x/a`), read(`${top}/s/y/a`), fs.existsSync(`${top}/bad`)]).toEqual(["x", "y", false]);
    expect(report.files.filter(({ error }) => error).map(({ path }) => path)).toEqual(["/in/bad.hcza"]);
    expect(report.totals).toMatchObject({ files: 2, bytesIn: 2 * holding("x").length, bytesOut: 2 });
  }
});

test("without the option, named archives share the output folder", async () => {
  const { run, read } = batchOf({ "/x.hcza": holding("x"), "/y.hcza": holding("y", "b") });
  await run(["/x.hcza", "/y.hcza"], { output: "/out", archives: false });
  expect([read("/out/a"), read("/out/b")]).toEqual(["x", "y"]);
});

test("of two archives with one folder, the later fails, even by force", async () => {
  const { run, read } = batchOf({ "/p/x.hcza": holding("first"), "/q/x.hcza": holding("second") });
  const report = await run(["/p", "/q"], { output: "/out", force: true });
  expect(errors(report)).toEqual([expect.stringMatching(/^\/q\/x.hcza: its folder, \/out\/x, is that of \/p\/x.hcza/)]);
  expect(read("/out/x/a")).toBe("first");
});

test("an archive's folder is never a link, and force replaces nothing of the same run", async () => {
  const outer = craftedArchive(1, [
    { path: "linked", target: "/elsewhere" },
    { path: "inner/a", text: "outer" },
  ]);
  const inner = { "/in/x/linked.hcza": holding("1"), "/in/x/inner.hcza": holding("inner") };
  const { run, read, fs } = batchOf({ "/elsewhere": null, "/x.hcza": outer, ...inner });
  const report = await run(["/x.hcza", "/in"], { output: "/out", force: true });
  expect(errors(report)).toEqual([
    expect.stringMatching(/^\/out\/x\/inner\/a: is another output of this run/),
    expect.stringMatching(/^\/out\/x\/linked: is a symbolic link/),
  ]);
  expect([read("/out/x/inner/a"), fs.readdirSync("/elsewhere")]).toEqual(["outer", []]);
});

test("a pattern need match in only one archive", async () => {
  const { run, fs } = batchOf({ "/in/x.hcza": holding("x"), "/in/y.hcza": holding("y", "b") });
  const report = await run("/in", { output: "/out", include: ["b"] });
  expect([errors(report), warningCodes(report), fs.readdirSync("/out")]).toEqual([[], [], ["y"]]);
});

test("an archive under another suffix gives no name to a folder", async () => {
  const report = await batchOf({ "/x.bin": holding("x") }).run("/x.bin");
  expect(errors(report)).toEqual([expect.stringMatching(/^\/x.bin: its name does not end in .hcza, so/)]);
});
