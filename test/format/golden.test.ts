// Files that released versions wrote. They must decode for ever: add to test/golden, never change it.

import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { Codebook, compress, decompress, openArchive, searchFiles } from "../../src";
import { AWKWARD_INPUTS, jsonRecords, PROJECT_FILES, ROOT, same } from "../support/data";
import { layoutOf } from "../support/layout";
import { filterOf, readCodebook, readHcz } from "../support/reference-decoder";

const GOLDEN = join(import.meta.dirname, "../golden");
const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

describe.each(readdirSync(GOLDEN))("golden files of %s", (version) => {
  const read = (name) => readFileSync(join(GOLDEN, version, name));
  const expected = JSON.parse(read("expected.json"));

  test.each(Object.entries(expected.files))("%s", (name, digest) => {
    const codebook = Codebook.load(read("codebook"));
    expect([codebook.id, sha256(decompress(read(name), { codebook }))]).toEqual([expected.codebookId, digest]);
  });

  test.each(Object.entries(expected.archives))("%s", (name, entries) => {
    const archive = openArchive(join(GOLDEN, version, name));
    const described = archive.entries.map(({ path, type, mode, modified, target, size }) => [
      path,
      {
        type,
        mode,
        modified: modified.toISOString(),
        target,
        sha256: size > 0 ? sha256(archive.read(path)) : undefined,
      },
    ]);
    archive.close();
    expect(Object.fromEntries(described)).toEqual(entries);
  });
});

describe("the reference decoder", () => {
  test("reads the golden word files, which hold every form and every kind of step", () => {
    const read = (name) => readFileSync(join(GOLDEN, "v1", name));
    const book = readCodebook(read("codebook"));
    const results = Object.entries(JSON.parse(read("expected.json")).files)
      .filter(([name]) => name.startsWith("word"))
      .map(([name, digest]) => ({ digest, ...readHcz(book, read(name)) }));
    for (const { text, digest } of results) expect(sha256(text)).toBe(digest);
    expect(new Set(results.flatMap(({ forms }) => forms)).size).toBe(4);
    expect(new Set(results.flatMap(({ steps }) => steps.map(({ kind }) => Math.min(kind, 8)))).size).toBe(9);
  });

  test("reads the golden archive whose pool has many segments, and finds its filter as the page describes", async () => {
    const path = join(GOLDEN, "v1/filtered.hcza");
    const bytes = readFileSync(path);
    const { index, codebookLength } = layoutOf(bytes);
    const book = readCodebook(bytes.subarray(5, 5 + codebookLength));
    expect(book.segmentCount).toBeGreaterThan(1);
    const expected = JSON.parse(readFileSync(join(GOLDEN, "v1/expected.json"))).archives["filtered.hcza"];
    const texts = ["day1", "day2", "note"].map((name) => {
      const { offset, storedSize } = index.entry(index.paths.indexOf(name)).content;
      const { text } = readHcz(book, bytes.subarray(offset, offset + storedSize));
      expect(sha256(text)).toBe(expected[name].sha256);
      return text;
    });
    const { offset, storedSize, filterLength } = index.content(index.filtered[0]);
    same(bytes.subarray(offset + storedSize, offset + storedSize + filterLength), filterOf(texts, filterLength));
    for (const word of ["Thunderstorm", "HAILSTONES", "Böenfront"])
      expect((await searchFiles(word, path)).files.at(-1).matchCount).toBe(1);
  });

  test.each([false, true])("agrees with today's encoder (best: %s)", (best) => {
    const samples = [...Object.values(PROJECT_FILES), ...jsonRecords(1000, 1)];
    const codebook = Codebook.build(samples, { best });
    const book = readCodebook(Buffer.from(codebook.toBytes()));
    for (const data of [...samples, ...AWKWARD_INPUTS.map(([, bytes]) => bytes.subarray(0, 100_000))]) {
      same(readHcz(book, compress(data, { codebook, best })).text, data);
    }
  });

  test("and the real one both read the worked example of docs/format.md", () => {
    const page = readFileSync(join(ROOT, "docs/format.md"), "utf8");
    const [book, file] = [...page.matchAll(/```hex\n(.*?)```/gs)].map(([, hex]) =>
      Buffer.from(hex.replace(/\s/g, ""), "hex"),
    );
    const text = "to be or not to be or not to be or not to be!";
    same(readHcz(readCodebook(book), file).text, text);
    same(decompress(file, { codebook: Codebook.load(book) }), text);
  });
});
