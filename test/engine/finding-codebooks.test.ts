import { expect, test } from "vitest";
import { buildCodebook, compressFiles, decompressFiles, listFiles, verifyFiles } from "../../src";
import { prose } from "../support/data";
import { sandbox } from "../support/sandbox";
import { statuses, volumeOf } from "../support/volume";

/** Projects whose sources are gone, each with a codebook of its own at `/p/N/HuffmanCodebook`. */
async function projects(count) {
  const names = Array.from({ length: count }, (_, number) => `/p/${number}`);
  const volume = volumeOf(Object.fromEntries(names.map((name) => [`${name}/src/a.txt`, `words of ${name}\n`])));
  const options = { fs: volume.fs, recursive: true };
  const ids = [];
  for (const name of names) {
    const codebook = `${name}/HuffmanCodebook`;
    ids.push((await buildCodebook(name, { ...options, output: codebook })).output.codebookId);
    await compressFiles(name, { ...options, codebook, removeSources: true });
  }
  return { ...volume, options, ids };
}

test("one call restores more projects than codebooks stay loaded", async () => {
  const { options, read } = await projects(12);
  const report = await decompressFiles("/p", options);
  expect([report.totals.files, report.totals.failed, read("/p/11/src/a.txt")]).toEqual([12, 0, "words of /p/11\n"]);
});

test.each([
  ["renamed, in the file's folder", "/p/0/src/notes.bin"],
  ["renamed, in a folder above", "/anything"],
  ["kept by a later build", "/p/HuffmanCodebook.0123abcd"],
  ["in another folder below the operand", "/p/books/first"],
])("a codebook is found %s", async (_, path) => {
  const { fs, options } = await projects(1);
  fs.mkdirSync("/p/books");
  fs.renameSync("/p/0/HuffmanCodebook", path);
  expect((await listFiles("/p", options)).files).toMatchObject([{ codebookPath: path }]);
  expect(statuses(await verifyFiles("/p", options))).toEqual(["done"]);
});

test("a codebook is found beside the target of a link to its successor, and above a linked folder", async () => {
  const { fs, options } = await projects(2);
  fs.mkdirSync("/store/deep", { recursive: true });
  fs.renameSync("/p/0/HuffmanCodebook", "/store/deep/old");
  fs.copyFileSync("/p/1/HuffmanCodebook", "/store/deep/new");
  fs.symlinkSync("/store/deep/new", "/p/0/HuffmanCodebook");
  fs.symlinkSync("/p/1/src", "/store/linked");
  expect(statuses(await verifyFiles("/p/0/src", options))).toEqual(["done"]);
  fs.unlinkSync("/store/deep/new");
  expect(statuses(await verifyFiles("/store/linked", options))).toEqual(["done"]);
});

test("a damaged copy gives way to a sound one, and is named if there is none", async () => {
  const { fs, options } = await projects(1);
  const bytes = fs.readFileSync("/p/0/HuffmanCodebook");
  bytes[20] ^= 1;
  fs.writeFileSync("/p/0/src/HuffmanCodebook", bytes);
  expect(statuses(await verifyFiles("/p", options))).toEqual(["done"]);
  fs.unlinkSync("/p/0/HuffmanCodebook");
  const { error } = (await verifyFiles("/p", options)).files[0];
  expect([error.code, error.path]).toEqual(["DAMAGED", "/p/0/src/HuffmanCodebook"]);
});

test("force never replaces a codebook that was found for the run", async () => {
  const { fs, options } = await projects(1);
  fs.writeFileSync("/p/0/other", "not the codebook");
  await compressFiles("/p/0/other", { fs, method: "lzw" });
  fs.renameSync("/p/0/other.hcz", "/p/0/HuffmanCodebook.hcz");
  const { files } = await decompressFiles("/p", { ...options, force: true });
  expect(files.map(({ error }) => error?.message)).toEqual([expect.stringMatching(/codebook.* in use/), undefined]);
});

test("the command says once what is missing, and finds it where the user says", () => {
  const { ok, sh, fails } = sandbox({ "p/a": prose(900), "p/b": prose(900, 2), "p/sub/c": prose(900, 3) });
  ok("mkdir -p far/away; archiver -Rb p -o far/away/book; archiver -Rc p --codebook far/away/book --rm");
  const id = /id: +(\w+)/.exec(ok("archiver --show far/away/book").stdout)[1];
  const { stderr, status } = sh("archiver -Rd p");
  expect([status, stderr.split("\n").filter((line) => line.startsWith("archiver:"))]).toEqual([
    1,
    [
      expect.stringMatching(
        `^archiver: 3 files .such as p/a.hcz. need codebook ${id}, .*above p.*working folder.*--codebook$`,
      ),
    ],
  ]);
  expect(stderr).not.toMatch(/build/);
  expect(ok("archiver -Rl p").stderr).toContain(`3 files (such as p/a.hcz) need codebook ${id}`);
  expect(
    fails("archiver -Rd p book", "book: there is no such codebook; check the path, or leave it out").stderr,
  ).not.toMatch(/build/);
  fails("archiver -Rt p --codebook nowhere/", "nowhere/: no such file");
  ok("archiver -Rt p --codebook far/away; archiver -R --grep sensor p --codebook far --codebook far/away/book");
  ok('export ARCHIVER_CODEBOOKS="/not/mounted:$PWD/far/away"; cd p/sub; archiver -d c.hcz');
});

test("worker threads find codebooks too", () => {
  const { ok, write } = sandbox();
  for (const project of ["a", "b"])
    for (let number = 0; number < 900; number++) write(`p/${project}/${number}`, `${project} ${prose(300, number)}`);
  ok(
    "cp -r p copy; for x in a b; do archiver -Rb p/$x -o p/$x/book; archiver -Rc p/$x p/$x/book -o m/$x; mv p/$x/book m/$x; done",
  );
  ok("archiver -Rd m -o out --threads 3; diff -r copy out");
});

test("compressing takes the HuffmanCodebook of the first named folder that has one", async () => {
  const { fs, options, ids } = await projects(2);
  fs.writeFileSync("/new.txt", "words of /p/1\n");
  const { files } = await compressFiles("/new.txt", { fs: options.fs, codebooks: ["/p", "/p/1", "/p/0"] });
  expect(files).toMatchObject([{ status: "done", codebookId: ids[1] }]);
});

test("-c takes the codebook of a folder that is named before that of the working folder", () => {
  const { ok } = sandbox({ "dir/a": "some words", "other/b": "unlike text", "books/note": "" });
  ok("archiver -Rb other && archiver -Rb dir -o books/HuffmanCodebook && archiver -Rc dir --codebook books --strict");
  expect(ok("archiver -t dir/a.hcz books/HuffmanCodebook").stderr).toContain("verified 1 file");
});
