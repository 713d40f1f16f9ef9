import { expect, test } from "vitest";
import { buildCodebook, compressFiles } from "../../src";
import { prose } from "../support/data";
import { spyOn, systemError, volumeOf } from "../support/volume";

const FILES = { "/dir/a": prose(3000), "/dir/a-b": prose(2000, 2), "/dir/a.c/d": prose(900, 3), "/dir/empty": "" };

async function built() {
  const { fs, read } = volumeOf(FILES);
  const options = { fs, recursive: true };
  const build = (paths, more = {}) => buildCodebook(paths, { ...options, output: "/book", ...more });
  const { codebookId } = (await build("/dir")).output;
  const removeSources = () => compressFiles("/dir", { ...options, codebook: "/book", removeSources: true });
  return { fs, read, build, codebookId, removeSources };
}

test("a build from .hcz files whose sources are gone gives the codebook that the sources gave", async () => {
  const { build, codebookId, removeSources } = await built();
  await removeSources();
  const { output, totals } = await build("/dir");
  expect([output, totals.files]).toEqual([{ path: "/book", codebookId, upToDate: true }, 4]);
  expect((await build("/dir", { exclude: ["a-b"], output: "/fewer" })).totals.files).toBe(3);
  expect((await build("/dir/a.hcz", { output: "/one" })).totals.bytesIn).toBe(3000);
});

test("a .hcz file whose codebook is lost is skipped, with one warning for all", async () => {
  const { fs, build, removeSources, codebookId } = await built();
  await removeSources();
  fs.unlinkSync("/book");
  fs.writeFileSync("/dir/new", "new words");
  const { totals, warnings } = await build("/dir");
  expect([totals.files, totals.failed]).toEqual([1, 0]);
  expect(warnings).toMatchObject([
    { message: expect.stringMatching(`not learned from: 4 files .* need codebook ${codebookId}`) },
  ]);
});

test("a build that reads nothing, or not all, replaces nothing, even by force", async () => {
  const { fs, read, build } = await built();
  const before = read("/book");
  fs.mkdirSync("/none");
  const failing = spyOn(fs, {
    openSync: (open, path, ...rest) => {
      if (path === "/dir/a") throw systemError("EACCES");
      return open(path, ...rest);
    },
  });
  await expect(build("/none", { force: true })).rejects.toThrow("/book: is not replaced, as nothing was found");
  await expect(build("/dir/empty")).rejects.toThrow("/book: is not replaced, as nothing was found");
  await expect(build(["/dir/a.c", "/typo"])).rejects.toThrow("/book: is not replaced, as some of the input");
  await expect(build("/dir", { fs: failing, force: true })).rejects.toThrow(
    "/book: is not replaced, as some of the input",
  );
  expect([read("/book"), fs.readdirSync("/")]).toEqual([before, ["book", "dir", "none"]]);
});
