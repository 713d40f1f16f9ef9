// Files that released versions wrote. They must decode for ever: add to test/golden, never change it.

import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { Codebook, decompress, openArchive, searchFiles, verifyFiles } from "../../src";
import { snapshotsOf } from "../../src/format/hcza/layout";
import { ROOT, same } from "../support/data";
import { layoutOf } from "../support/layout";
import { chainOf, readArchive } from "../support/reference-archive";
import { filterOf, readCodebook, readHcz } from "../support/reference-decoder";
import { gramsOf, readFilter } from "../support/reference-filter";
import { IS_FULL_SWEEP } from "../support/sweep";

const GOLDEN = join(import.meta.dirname, "../golden");
const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

const golden = (path) => readFileSync(join(GOLDEN, path));

/** The reference decoder is slow, and several tests look at the same files. */
function remembered(read) {
  const results = new Map();
  return (path, snapshot = undefined) => {
    const key = `${path} ${snapshot}`;
    return results.get(key) ?? results.set(key, read(path, snapshot)).get(key);
  };
}

const referenceArchive = remembered((path, snapshot) => readArchive(golden(path), snapshot));
const distinct = (values) => [...new Set(values)].sort();

describe.each(readdirSync(GOLDEN))("golden files of %s", (version) => {
  const read = (name) => golden(`${version}/${name}`);
  const expected = JSON.parse(read("expected.json"));
  const codebooks = Object.entries(expected.codebooks ?? { codebook: expected.codebookId });
  const isWordCoded = (file) => (file[1] & 0b11000) === 0;
  const codebookFor = (file) => read(codebooks.find(([, id]) => Number.parseInt(id, 16) === file.readUInt32LE(2))[0]);

  test.each(codebooks)("%s", (name, id) => {
    expect(Codebook.load(read(name))).toMatchObject({ id, repaired: false });
    const book = readCodebook(read(name));
    expect([book.id, `v${book.version}`]).toEqual([Number.parseInt(id, 16), version]);
  });

  test.each(Object.entries(expected.files))("%s", (name, digest) => {
    const file = read(name);
    const book = isWordCoded(file) ? codebookFor(file) : undefined;
    expect(sha256(decompress(file, { codebook: book && Codebook.load(book) }))).toBe(digest);
    if (book && IS_FULL_SWEEP) expect(sha256(readHcz(readCodebook(book), file).text)).toBe(digest);
  });

  const trees = [
    ...Object.entries(expected.archives).map(([name, entries]) => [name, "the last", entries, undefined]),
    ...Object.entries(expected.snapshots ?? {}).flatMap(([name, snapshots]) => [
      ...snapshots.map((entries, number) => [name, number + 1, entries, number + 1]),
      [name, "the last", snapshots.at(-1), undefined],
    ]),
  ];

  test.each(trees)("%s, snapshot %s", (name, _label, entries, snapshot) => {
    const archive = openArchive(join(GOLDEN, version, name), { snapshot });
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
    expect(archive.repaired).toBe(false);
  });

  test.runIf(IS_FULL_SWEEP).each(trees)(
    "%s, snapshot %s, by the reference decoder",
    (name, _label, entries, snapshot) => {
      const archive = referenceArchive(`${version}/${name}`, snapshot);
      const described = archive.entries
        .filter(({ path }) => path !== "")
        .map(({ path, type, mode, microseconds, target, content }) => [
          path,
          {
            type,
            mode,
            modified: new Date(Math.floor(microseconds / 1000)).toISOString(),
            target,
            sha256: content?.size > 0 ? sha256(content.text) : undefined,
          },
        ]);
      expect(Object.fromEntries(described)).toEqual(entries);
      expect(archive.parity.isDamaged).toBeFalsy();
    },
  );
});

describe.runIf(IS_FULL_SWEEP)("the golden files hold", () => {
  const readAll = (version, codebook, prefix) => {
    const book = readCodebook(golden(`${version}/${codebook}`));
    return readdirSync(join(GOLDEN, version))
      .filter((name) => name.startsWith(prefix) && name.endsWith(".hcz"))
      .map((name) => readHcz(book, golden(`${version}/${name}`)));
  };

  test("every form and every kind of step of version 1", () => {
    const files = readAll("v1", "codebook", "word");
    expect(distinct(files.flatMap(({ forms }) => forms))).toEqual([0, 1, 2, 3]);
    expect(distinct(files.flatMap(({ steps }) => steps.map(({ kind }) => Math.min(kind, 8))))).toHaveLength(9);
  });

  test("a pool of many segments, and a filter as the page describes it", async () => {
    const { book, entries, filters } = referenceArchive("v1/filtered.hcza");
    expect(book.parts[0].segmentCount).toBeGreaterThan(1);
    const texts = ["day1", "day2", "note"].map((name) => entries.find(({ path }) => path === name).content.text);
    const filter = filters[0].bytes;
    same(filter, filterOf(texts, filter.length));
    for (const word of ["Thunderstorm", "HAILSTONES", "Böenfront"])
      expect((await searchFiles(word, join(GOLDEN, "v1/filtered.hcza"))).files.at(-1).matchCount).toBe(1);
  });

  test("a filter of version 2 as the page describes it, by which a search passes over members", async () => {
    const { contents, filters } = referenceArchive("v2/filtered.hcza");
    const { isNoisy, mayHave } = readFilter(filters[0].bytes);
    const starts = contents.map(({ offset }) => offset - filters[0].coveredStart);
    expect(starts.map(isNoisy)).toEqual([false, false, false, true, false]);
    for (const [number, start] of starts.entries())
      expect(gramsOf(contents[number].text, isNoisy(start)).filter((gram) => !mayHave(start, gram))).toEqual([]);
    const rareGrams = gramsOf(Buffer.from("thunderstorm"));
    expect(starts.filter((start) => rareGrams.every((gram) => mayHave(start, gram)))).toEqual([0]);
    const words = {
      day1: "Thunderstorm",
      day2: "Böenfront",
      day3: "HumiditySensor",
      key: "lighthouse",
      wide: "Drizzle",
    };
    for (const [path, word] of Object.entries(words)) {
      const { files } = await searchFiles(word, join(GOLDEN, "v2/filtered.hcza"));
      expect(files.filter(({ method }) => method)).toMatchObject([{ path, matchCount: 1 }]);
    }
  });

  test.each([
    ["codebook", "one", [0]],
    ["codebook-parts", "parts", [0, 1, 2]],
  ])("every layout of version 2, and blocks of every part, for %s", (codebook, prefix, parts) => {
    const files = readAll("v2", codebook, prefix);
    expect(distinct(files.map(({ layout }) => layout))).toEqual([0, 1, 2, 3, 4, 5, 6]);
    expect(distinct(files.flatMap((file) => file.parts))).toEqual(parts);
    expect(distinct(files.find(({ layout }) => layout === 4).parts)).toHaveLength(Math.min(2, parts.length));
  });

  test("a codebook with parity", () => {
    expect(readCodebook(golden("v2/codebook-parity")).isProtected).toBe(true);
  });

  test("every type of entry and every form of content, with deltas of text and of code, and a chain", () => {
    const { entries, contents } = referenceArchive("v2/tree.hcza");
    expect(distinct(entries.map(({ type }) => type))).toEqual(["directory", "file", "hardlink", "symlink"]);
    expect(distinct(contents.map(({ form }) => form))).toEqual([0, 1, 2, 3, 5, 6, 7]);
    const deltas = contents.filter(({ base }) => base);
    expect(deltas.flatMap(({ forms }) => forms)).toEqual(expect.arrayContaining([0, 1, 5]));
    expect(Math.max(...deltas.map((delta) => chainOf(delta).length))).toBeGreaterThan(2);
  });

  test("an archive in parts, with a whole .hcz that is a base", () => {
    const { contents } = referenceArchive("v2/parts.hcza");
    expect(distinct(contents.filter(({ form }) => form === 1).map(({ part }) => part))).toEqual([0, 1, 2]);
    expect(distinct(contents.flatMap(({ base }) => base?.form ?? []))).toEqual([1, 4]);
  });

  const snapshotsIn = (name, count) => Array.from({ length: count }, (_, at) => referenceArchive(`v2/${name}`, at + 1));

  test("snapshots with every way to build on an earlier one", () => {
    const snapshots = snapshotsIn("snapshots.hcza", 5);
    const [first, edited, renamed, widened] = snapshots;
    expect(snapshots.map(({ checkpointEnd }) => checkpointEnd)).toEqual([0, first.end, 0, 0, widened.end]);
    expect(snapshots.map(({ book }) => book.parts.length)).toEqual([1, 1, 1, 2, 2]);
    expect(widened.contents.at(-1)).toMatchObject({ form: 1, part: 1 });
    const contentOf = ({ entries }, name) => entries.find(({ path }) => path === name)?.content;
    const { base } = contentOf(edited, "notes/diary");
    expect(base.offset).toBe(contentOf(first, "notes/diary").offset);
    expect(edited.entries.map(({ content }) => content)).not.toContain(base);
    expect(contentOf(renamed, "a list").offset).toBe(contentOf(first, "notes/list").offset);
    expect(renamed.contents.map(({ offset }) => offset)).not.toContain(contentOf(first, "old").offset);
    expect(first.entries.filter(({ stamp }) => stamp > 0).map(({ path }) => path)).toEqual(["", "notes"]);
  });

  test("a mark, and a torn tail", () => {
    const { isMarked, end } = referenceArchive("v2/marked.hcza");
    expect([isMarked, golden("v2/marked.hcza").length - (end + 520)]).toEqual([true, 333]);
  });

  test.each([
    ["snapshots.hcza", 5],
    ["marked.hcza", 2],
  ])("in %s a history that both decoders read alike, and that agrees with each snapshot", (name, count) => {
    const facts = snapshotsIn(name, count).map(({ time, entries, end }) => ({
      time,
      files: entries.filter(({ type }) => type !== "directory").length,
      length: end + 520,
    }));
    expect(referenceArchive(`v2/${name}`).earlier).toMatchObject(facts.slice(0, -1));
    expect(snapshotsOf(layoutOf(golden(`v2/${name}`)))).toMatchObject(facts);
  });

  test("in version 3 a forgotten snapshot, hashes and sums, a delta, departed files, and a tail with columns", () => {
    const { entries, contents, sums, earlier, departed, share, tail } = referenceArchive("v3/snapshots.hcza");
    expect(referenceArchive("v3/snapshots.hcza", 2).earlier).toHaveLength(earlier.length);
    expect(entries.filter(({ content }) => content?.hash).map(({ path }) => path)).toEqual(["noise"]);
    expect([sums.length, contents.filter(({ base }) => base).length]).toEqual([2, 1]);
    expect(departed.flat().map(({ path }) => path)).toEqual(expect.arrayContaining(["old", "passing"]));
    expect([share, tail]).toEqual([2000, { columns: 3, isDamaged: false, mended: [], lost: [] }]);
  });

  test("a file in pieces, of which its next version shares all but a delta", () => {
    const [first, second] = [1, 2].map((number) => referenceArchive("v3/pieces.hcza", number).contents.at(-1).pieces);
    const offsets = first.map(({ offset }) => offset);
    const added = second.filter(({ offset }) => !offsets.includes(offset));
    expect(added.map(({ form, base }) => [form, offsets.includes(base.offset)])).toEqual([[7, true]]);
  });
});

describe("in the golden snapshots of version 3", () => {
  const expected = JSON.parse(golden("v3/expected.json"));
  const layout = layoutOf(golden("v3/snapshots.hcza"));

  test("both decoders read the ids and origins", () => {
    const origin = { folders: ["/tmp/golden/station"], include: [], exclude: [], excludeVcs: false, gitignore: false };
    const origins = [origin, { ...origin, exclude: ["*.tmp"], excludeVcs: true }, origin];
    const identities = expected.ids.map((id, number) => ({ id, origin: origins[number] }));
    expect(snapshotsOf(layout).map(({ id, origin }) => ({ id: id.toString(16), origin }))).toEqual(identities);
    expect(referenceArchive("v3/snapshots.hcza").ids).toEqual(identities);
  });

  test("both decoders read the owners", () => {
    for (const [top, ...entries] of [layout.index.entries(), referenceArchive("v3/snapshots.hcza").entries]) {
      const owners = entries.map(({ path, owner }) => [path, [owner.uid, owner.gid]]);
      expect([top.path, Object.fromEntries(owners)]).toEqual(["", expected.owners]);
    }
  });

  test("-t finds the hashes, the sums and the tails sound", async () => {
    const { totals, warnings } = await verifyFiles(
      ["snapshots", "pieces"].map((name) => join(GOLDEN, `v3/${name}.hcza`)),
      { threads: 1 },
    );
    expect([totals.files, totals.failed, warnings]).toEqual([17, 0, []]);
  });
});

test("the reference decoder and the real one both read the worked example of docs/format.md", () => {
  const page = readFileSync(join(ROOT, "docs/format.md"), "utf8");
  const [book, file] = [...page.matchAll(/```hex\n(.*?)```/gs)].map(([, hex]) =>
    Buffer.from(hex.replace(/\s/g, ""), "hex"),
  );
  const text = "to be or not to be or not to be or not to be!";
  same(readHcz(readCodebook(book), file).text, text);
  same(decompress(file, { codebook: Codebook.load(book) }), text);
});
