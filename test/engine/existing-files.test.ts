import { describe, expect, test } from "vitest";
import { buildCodebook, compressFiles, decompressFiles, listFiles, verifyFiles } from "../../src";
import { compressed, statuses, TEXTS, withCodebook } from "../support/volume";

const A = "/dir/a.txt";

async function rebuild({ fs, options }) {
  fs.writeFileSync("/other", "quite other words");
  return buildCodebook("/other", { fs: options.fs, output: "/book" });
}

describe("an output that exists", () => {
  test("with the same content is up to date, and is not rewritten", async () => {
    const { fs, options } = await compressed();
    const inodes = () => [A, `${A}.hcz`].map((path) => fs.statSync(path).ino);
    const before = inodes();
    expect(statuses(await compressFiles(A, options))).toEqual(["up-to-date"]);
    expect(statuses(await decompressFiles("/dir", options))).toEqual(["up-to-date", "up-to-date"]);
    expect(inodes()).toEqual(before);
  });

  test.each([
    ["kept", () => {}, "done"],
    ["lost", (fs, id) => fs.unlinkSync(`/book.${id}`), "OUTPUT_EXISTS"],
  ])(
    "under another codebook, %s, is re-encoded only if its content proves the same",
    async (_name, prepare, status) => {
      const volume = await compressed();
      const { fs, options } = volume;
      const idOfA = async () => (await listFiles(`${A}.hcz`, options)).files[0].codebookId;
      const oldId = await idOfA();
      const { output } = await rebuild(volume);
      prepare(fs, oldId);
      fs.appendFileSync("/dir/sub/b.txt", "changed");
      expect(statuses(await compressFiles([A, "/dir/sub/b.txt"], options))).toEqual([status, "OUTPUT_EXISTS"]);
      expect(await idOfA()).toBe(status === "done" ? output.codebookId : oldId);
    },
  );

  test.each([
    ["changed", (text) => text.replace("Weather", "Leather")],
    ["longer", (text) => `${text}.`],
    ["shorter", (text) => text.slice(0, -1)],
    ["empty", () => ""],
  ])("with %s content is left alone in both directions, until force", async (_name, edit) => {
    const { fs, read, options } = await compressed();
    const before = read(`${A}.hcz`);
    fs.writeFileSync(A, edit(TEXTS[A]));
    for (const report of [await compressFiles(A, options), await decompressFiles(`${A}.hcz`, options)]) {
      expect(report.files[0].error.message).toMatch(/a\.txt.*already exists.*-f/);
    }
    expect([read(A), read(`${A}.hcz`)]).toEqual([edit(TEXTS[A]), before]);
    await decompressFiles(`${A}.hcz`, { ...options, force: true });
    expect(read(A)).toBe(TEXTS[A]);
  });

  test("survives a damaged source, even with force", async () => {
    const { fs, read, options } = await compressed();
    fs.truncateSync(`${A}.hcz`, 30);
    expect(statuses(await decompressFiles(`${A}.hcz`, { ...options, force: true }))).toEqual(["DAMAGED"]);
    expect(read(A)).toBe(TEXTS[A]);
  });

  test("is still checked by strict", async () => {
    const { fs, options } = await withCodebook();
    fs.writeFileSync("/new", "unheard");
    await compressFiles("/new", options);
    expect(statuses(await compressFiles("/new", { ...options, strict: true }))).toEqual(["MISSING_TOKENS"]);
  });

  test("is never the codebook in use, even with force", async () => {
    const { fs, read, options } = await compressed();
    const before = read("/book");
    fs.copyFileSync(`${A}.hcz`, "/book.hcz");
    expect(statuses(await decompressFiles("/book.hcz", { ...options, force: true }))).toEqual(["OUTPUT_EXISTS"]);
    expect(read("/book")).toBe(before);
  });
});

describe("rebuilding", () => {
  test("keeps the old codebook, where reading finds it by id", async () => {
    const volume = await compressed();
    const { fs, options } = volume;
    const oldId = (await verifyFiles("/dir", options)).files[0].codebookId;
    const { warnings, output } = await rebuild(volume);
    expect(warnings[0].message).toContain(`kept as /book.${oldId}`);
    expect(statuses(await verifyFiles("/dir", options))).toEqual(["done", "done"]);
    fs.unlinkSync(`/book.${oldId}`);
    const { error } = (await verifyFiles("/dir", options)).files[0];
    expect([error.code, error.message]).toEqual([
      "WRONG_CODEBOOK",
      expect.stringMatching(`${oldId}.*${output.codebookId}`),
    ]);
  });

  test("ignores .hcz files and codebooks, so the same tree is up to date", async () => {
    const { fs, names, options } = await compressed();
    fs.copyFileSync("/book", "/dir/some-name");
    expect((await buildCodebook("/dir", { ...options, output: "/book" })).output.upToDate).toBe(true);
    expect(names().filter((name) => name.startsWith("/book"))).toEqual(["/book"]);
  });

  test("does not replace a file that is no codebook without force", async () => {
    const { read, options } = await withCodebook();
    await expect(buildCodebook("/dir/sub", { ...options, output: A })).rejects.toMatchObject({ code: "OUTPUT_EXISTS" });
    expect(read(A)).toBe(TEXTS[A]);
    await buildCodebook("/dir/sub", { ...options, output: A, force: true });
    expect(read(A)).toContain("HCB");
  });

  test("from a mistyped path leaves the codebook as it is", async () => {
    const { names, options } = await withCodebook();
    await expect(buildCodebook("/dri", { ...options, output: "/book" })).rejects.toMatchObject({ code: "NOT_FOUND" });
    expect(names()).toEqual(["/book", ...Object.keys(TEXTS)]);
  });
});

test("restoring says when the file in the way is the newer one", async () => {
  const { fs, options } = await compressed();
  fs.writeFileSync(A, "edited");
  const errorAt = async (seconds) => {
    fs.utimesSync(A, seconds, seconds);
    return (await decompressFiles(`${A}.hcz`, options)).files[0].error.message;
  };
  expect(await errorAt(4e9)).toMatch(/is newer than its .hcz.*-c --update saves those/);
  expect(await errorAt(1000)).toMatch(/already exists with other content; use -f/);
});

test("a dry run of restoring says what would happen, and changes nothing", async () => {
  const { fs, options, names, read } = await compressed();
  fs.writeFileSync(A, "edited");
  fs.unlinkSync("/dir/sub/b.txt");
  const before = names();
  const rehearse = async (more) => statuses(await decompressFiles("/dir", { ...options, dryRun: true, ...more }));
  expect(await rehearse({})).toEqual(["OUTPUT_EXISTS", "done"]);
  expect(await rehearse({ force: true, removeSources: true })).toEqual(["done", "done"]);
  expect(await rehearse({ output: "/out" })).toEqual(["done", "done"]);
  expect([names(), read(A), fs.existsSync("/out")]).toEqual([before, "edited", false]);
});
