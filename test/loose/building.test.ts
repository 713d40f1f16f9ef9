import { expect, test } from "vitest";
import { buildCodebook, compressFiles } from "../../src";
import { volumeOf, withCodebook } from "../support/volume";

test.each([
  ["only empty files", { "/dir/empty": "" }, {}],
  ["no file that is chosen", { "/dir/a.txt": "words" }, { exclude: ["*.txt"] }],
])("a first codebook from %s comes with a warning that it has no words", async (_, files, choice) => {
  const { options } = volumeOf(files);
  const { warnings } = await buildCodebook("/dir", { ...options, ...choice, output: "/book" });
  expect(warnings).toContainEqual(
    expect.objectContaining({ path: "/book", message: expect.stringMatching(/no words/) }),
  );
});

test("an empty codebook never takes the place of one that is lost", async () => {
  const { fs, options } = await withCodebook();
  await compressFiles("/dir", { ...options, removeSources: true });
  fs.unlinkSync("/book");
  await expect(buildCodebook("/dir", { ...options, output: "/book" })).rejects.toThrow(/is not written/);
  expect(fs.existsSync("/book")).toBe(false);
});

test("a mirror inside the folder is not learned from as well as its sources", async () => {
  const { options } = await withCodebook();
  await compressFiles("/dir", { ...options, output: "/dir/mirror" });
  const { output, totals } = await buildCodebook("/dir", { ...options, output: "/book" });
  expect([totals.files, totals.skipped, output.upToDate]).toEqual([2, 2, true]);
});

test("a pattern that names .hcz files leaves out those that have no source", async () => {
  const { fs, options } = await withCodebook();
  await compressFiles("/dir", { ...options, removeSources: true });
  fs.writeFileSync("/dir/new.txt", "new words");
  const read = async (choice) => (await buildCodebook("/dir", { ...options, ...choice, output: "/new" })).totals.files;
  expect([await read({ exclude: ["*.hcz"] }), await read({ include: ["*.txt"] })]).toEqual([1, 3]);
});

test("--recode, which refuses the files of a text codebook, is not advised for them", async () => {
  const { options } = volumeOf();
  const build = (legacy) => buildCodebook("/dir", { ...options, output: "/book", legacy });
  await build(true);
  for (const legacy of [false, true])
    expect((await build(legacy)).warnings).toMatchObject([
      { code: "CODEBOOK_KEPT", message: expect.not.stringContaining("--recode") },
    ]);
});
