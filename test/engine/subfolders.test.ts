import { expect, test } from "vitest";
import { compressFiles, decompressFiles, packDirectory } from "../../src";
import { sandbox } from "../support/sandbox";
import { volumeOf } from "../support/volume";

const TWO = { "/a/only": "only a", "/a/sub/x": "x of a", "/b/sub/x": "x of b" };

test.each([
  ["one name", TWO],
  ["a file and a folder", { "/a/only": "only a", "/a/sub.hcz/x": "x of a", "/b/sub": "a file" }],
])("operands that share %s under the output are refused before anything is written", async (_, files) => {
  const { fs } = volumeOf(files);
  const report = await compressFiles(["/a", "/b"], { fs, recursive: true, method: "lzw", output: "/out" });
  expect(new Set(report.files.map(({ error }) => `${error.code} ${error.message}`))).toEqual(
    new Set([expect.stringMatching(/^INVALID_ARGUMENT \/out\/sub.*nothing is written; add --subfolders/)]),
  );
  expect(fs.existsSync("/out")).toBe(false);
});

test("each folder gets a subfolder, both ways, and --delete keeps to it", () => {
  const { ok, fails, mode, exists } = sandbox({ "a/x": "x of a", "a/y": "y", "a/z": "z", "b/x": "x of b" });
  const mirror = "archiver -Rc --method lzw -o m --subfolders --update --delete";
  ok(`chmod 700 b; ${mirror} a b/; rm a/y; ${mirror} a`);
  expect([exists("m/a/y.hcz"), exists("m/b/x.hcz"), mode("m/b")]).toEqual([false, true, 0o700]);
  expect(fails("archiver -Rd m/a m/b -o out", "--subfolders").stderr.match(/archiver:/g)).toHaveLength(1);
  ok("archiver -Rd m/a m/b -o out --subfolders; diff -r a out/a; diff -r b out/b");
  fails("archiver -Rd m --subfolders", "--subfolders needs -o");
});

test("an archive gets a subfolder too", async () => {
  const { fs, read } = volumeOf(TWO);
  for (const name of ["/a", "/b"]) await packDirectory(name, { fs, output: `${name}.hcza` });
  await decompressFiles(["/a.hcza", "/b.hcza"], { fs, output: "/out", subfolders: true });
  expect([read("/out/a/sub/x"), read("/out/b/sub/x")]).toEqual(["x of a", "x of b"]);
});
