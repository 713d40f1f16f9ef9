// A writer never writes what its reader refuses, or reads as something else.

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ArchiverError } from "../../src";
import { frameCodebook, MAX_CODEBOOK_BYTES, unframeCodebook } from "../../src/codebook/file";
import { framePartedFile, readPartedFile } from "../../src/codebook/parted-file";
import { endToEnd } from "../../src/core/byte-source";
import { ARCHIVE_HEADER } from "../../src/format/hcza/header";
import { encodeArchiveEnd } from "../../src/format/hcza/index-writer";
import { MAX_FILTER_BYTES } from "../../src/format/hcza/search-filter";
import { LegacyBook } from "../../src/format/legacy/book";
import { LegacyBookBuilder, writeTextCodebook } from "../../src/format/legacy/builder";
import { craftedCodebook } from "../support/crafted";
import { FORMS, LEAST_SNAPSHOT_ID, PIECED } from "../support/crafted-archive";
import { codeOf } from "../support/data";
import { layoutFromEnd } from "../support/layout";
import { IS_FULL_SWEEP, sweep } from "../support/sweep";

const MOST = Number.MAX_SAFE_INTEGER;
const CODEBOOK_LENGTH = 95;
const START = ARCHIVE_HEADER.length + CODEBOOK_LENGTH;
const contentWith = (changes) => ({
  offset: START,
  size: 9,
  storedSize: 20,
  form: FORMS.whole,
  part: 0,
  ...changes,
});
const folder = (changes) => ({ path: "a", type: "directory", mode: 0o755, modified: 0, ...changes });
const file = (changes) => folder({ type: "file", content: contentWith(), ...changes });
const linkTo = (original, changes) => ({ ...original, type: "hardlink", original, ...changes });

/** It passes over what is no offset, so that the writer has to find the fault in the entry. */
function endOf(entries) {
  const ends = entries.flatMap(({ content }) => (content ? content.offset + content.storedSize : []));
  return Math.max(START, ...ends.filter(Number.isSafeInteger));
}

function write(entries, changes) {
  const parts = endToEnd([CODEBOOK_LENGTH - 40, 40], ARCHIVE_HEADER.length);
  const plan = { entries, codebookId: 1, parts, filters: [], history: { earlier: [], time: 0 } };
  return encodeArchiveEnd({ ...plan, contentsEnd: endOf(entries), ...changes }, "usual").bytes;
}

/** The codebook and the contents are never read, so they need not exist. */
function readBack(entries, end = write(entries)) {
  return layoutFromEnd(endOf(entries), end).index.entries();
}

describe("an archive's index", () => {
  test("keeps every safe time to the microsecond, in any order", () => {
    const edges = [MOST, 9_007_199_254_000_000, 2 ** 33 * 1e6, 2 ** 52, 1e6, 0].flatMap((edge) => [edge, -edge]);
    const nearEdge = fc.tuple(fc.constantFrom(...edges), fc.integer({ min: -2, max: 2 })).map(([a, b]) => a + b);
    const time = fc.oneof(nearEdge.filter(Number.isSafeInteger), fc.maxSafeInteger());
    const property = fc.property(fc.array(time, { minLength: 1 }), (times) => {
      expect(readBack(times.map((modified) => folder({ modified }))).map(({ modified }) => modified)).toEqual(times);
    });
    fc.assert(property, { seed: 1, numRuns: 300, examples: [[[MOST, -MOST, MOST]]] });
  });

  test("of extreme metadata is refused, or reads back the same", () => {
    const mostly = (usual, ...extremes) =>
      fc.oneof({ arbitrary: usual, weight: 20 }, { arbitrary: fc.constantFrom(...extremes), weight: 1 });
    const odd = [-1, 0.5, 2 ** 53, 2 ** 64, Number.NaN, Number.POSITIVE_INFINITY];
    const name = mostly(
      fc.string({ unit: "grapheme" }),
      "a\0b",
      "\ud800",
      "\udcff",
      "\udcc3\udca9",
      "x".repeat(70_000),
    );
    const description = fc.record({
      path: name,
      target: name,
      type: mostly(fc.constantFrom("file", "file", "directory", "symlink", "hardlink"), "socket"),
      mode: mostly(fc.nat(0o7777), 0o100644, ...odd),
      modified: mostly(fc.maxSafeInteger(), MOST, -MOST, -(2 ** 53), 2 ** 63 * 1e6, ...odd),
      size: mostly(fc.maxSafeNat(), MOST, ...odd),
      storedSize: mostly(fc.nat(), 2 ** 48, ...odd),
      gap: mostly(fc.constantFrom(0, 0, 1, 2 ** 32), -1, 0.5),
      earlier: fc.nat(3),
      dropped: mostly(fc.constant("nothing"), "content", "target", "original"),
    });
    const outcomes = { refused: 0, read: 0 };
    const property = fc.property(fc.array(description, { maxLength: 5 }), (descriptions) => {
      const entries = [];
      let offset = START;
      for (const { target, size, storedSize, gap, earlier, dropped, ...entry } of descriptions) {
        if (entry.type === "symlink") entry.target = target;
        if (entry.type === "hardlink") entry.original = entries[earlier] ?? file();
        if (entry.type === "hardlink") entry.content = entry.original.content;
        if (entry.type === "file") entry.content = entries[earlier]?.content;
        if (entry.type === "file" && !entry.content) {
          entry.content = contentWith({ offset: offset + gap, size, storedSize });
          offset += gap + storedSize;
        }
        entries.push({ ...entry, [dropped]: undefined });
      }
      let end;
      try {
        end = write(entries);
      } catch (error) {
        expect(error).toBeInstanceOf(ArchiverError);
        expect(error.message).toMatch(/: cannot be put in an archive: /);
        outcomes.refused++;
        return;
      }
      expect(readBack(entries, end)).toEqual(entries);
      outcomes.read++;
    });
    const numRuns = sweep({ short: 300, full: 1500 });
    fc.assert(property, { seed: 1, numRuns });
    expect(Math.min(outcomes.refused, outcomes.read)).toBeGreaterThan(numRuns / 5);
  });

  /** Each is a content's fields, with its `base` as a number. */
  function filesOf(descriptions) {
    const contents = [];
    let offset = START;
    for (const { base, ...fields } of descriptions) {
      const content = contentWith({ ...fields, offset });
      if (base !== undefined) content.base = contents[base] ?? content;
      contents.push(content);
      offset += content.storedSize;
    }
    return contents.map((content) => file({ content }));
  }
  const withoutMarks = (content) => content && { ...content, isBase: undefined, base: withoutMarks(content.base) };
  const contentsOf = (entries) => entries.map(({ content }) => withoutMarks(content));

  /** False if the writer refuses. */
  function readsBackTheSame(entries) {
    let end;
    if (codeOf(() => (end = write(entries))) !== "no error") return false;
    expect(contentsOf(readBack(entries, end))).toEqual(contentsOf(entries));
    return true;
  }

  test("of any forms, parts and bases is refused, or reads back the same", () => {
    const edges = [0, 1, 2 ** 16 - 1, 2 ** 16, 2 ** 22, 2 ** 22 + 1, 2 ** 26, 2 ** 26 + 1];
    const description = fc.record({
      form: fc.constantFrom(...Object.values(FORMS), FORMS.coded, FORMS.coded, FORMS.delta, PIECED, 9),
      size: fc.oneof({ arbitrary: fc.integer({ min: 2, max: 2 ** 22 }), weight: 5 }, fc.constantFrom(...edges)),
      percent: fc.integer({ min: 0, max: 102 }),
      part: fc.constantFrom(...new Array(10).fill([0, 1]).flat(), 2),
      back: fc.nat(3),
    });
    const outcomes = { false: 0, true: 0 };
    const property = fc.property(fc.array(description, { minLength: 1, maxLength: 5 }), (descriptions) => {
      const contents = descriptions.map(({ form, size, percent, part, back }, number) => {
        const payload = form === FORMS.stored ? size : Math.floor((size * percent) / 100);
        const check = size === 0 ? 0 : size < 2 ** 16 ? 3 : 4;
        return {
          form,
          size,
          storedSize: payload + check,
          part,
          base: form === FORMS.delta ? number - back : undefined,
          pieceBytes: form === PIECED ? size : undefined,
        };
      });
      outcomes[readsBackTheSame(filesOf(contents))]++;
    });
    const numRuns = sweep({ short: 100, full: 500 });
    fc.assert(property, { seed: 1, numRuns });
    expect(Math.min(outcomes.false, outcomes.true)).toBeGreaterThan(numRuns / 5);
  });

  test("takes chains as long and as large as a reader does, and no more", () => {
    const chain = (bases, size) =>
      filesOf([{ size }, ...Array.from({ length: bases }, (_, base) => ({ form: FORMS.delta, size, base }))]);
    const chains = [chain(16, 99), chain(17, 99), chain(3, 2 ** 26), chain(4, 2 ** 26), chain(1, 2 ** 26 + 1)];
    expect(chains.map(readsBackTheSame)).toEqual([true, false, true, false, false]);
  });

  test.each([
    [
      "a stored block of another length than its size gives",
      [{ form: FORMS.stored, storedSize: 13 }, {}],
      /its own size/,
    ],
    ["a base for what is no delta", [{}, { base: 0 }], /has a base/],
    ["a delta without a base", [{ form: FORMS.delta }], /has a base/],
    ["a delta that is its own base", [{ form: FORMS.delta, base: 0 }], /does not lie before it/],
  ])("is not written with %s", (_name, contents, message) => {
    expect(() => write(filesOf(contents))).toThrow(message);
  });

  const first = file();
  const link = linkTo(first);
  test.each([
    ["a time after 2255", [folder({ modified: MOST + 1 })], /its time/],
    ["a time before 1684", [folder({ modified: -MOST - 1 })], /its time/],
    ["a mode with a file type", [folder({ mode: 0o10000 })], /its mode/],
    ["a NUL in a name", [folder({ path: "a\0b" })], /NUL/],
    ["a NUL in a target", [folder({ type: "symlink", target: "\0" })], /NUL/],
    ["a name that no bytes stand for", [folder({ path: "\ud800" })], /lone surrogate/],
    ["an unknown type", [folder({ type: "socket" })], /its type/],
    ["a folder with a target", [folder({ target: "b" })], /has a target/],
    ["a folder with content", [file({ type: "directory" })], /has content/],
    ["a file with an original", [first, { ...link, type: "file" }], /has an original/],
    ["a hard link to a file that is left out", [link], /not to an earlier file/],
    ["a hard link before its file", [link, first], /not to an earlier file/],
    ["a hard link to a hard link", [first, link, linkTo(link)], /not to an earlier file/],
    [
      "a hard link with other content",
      [first, { ...link, content: contentWith({ offset: START + 20 }) }],
      /same content/,
    ],
    ["a size of 2^53", [file({ content: contentWith({ size: 2 ** 53 }) })], /size or offset/],
    ["an end past 2^53", [file({ content: contentWith({ storedSize: MOST }) })], /size or offset/],
    ["contents that overlap", [first, file({ content: contentWith({ offset: START + 19 }) })], /overlaps another/],
    ["two sizes for one content", [first, file({ content: contentWith({ size: 8 }) })], /overlaps another/],
    ["two lengths for one content", [first, file({ content: contentWith({ storedSize: 8 }) })], /overlaps another/],
    ["a content within the header", [file({ content: contentWith({ offset: 16 }) })], /overlaps another/],
    ["a user that no system has", [folder({ owner: { uid: 2 ** 32 - 1, gid: 0 } })], /its owner or group/],
    ["a negative group", [folder({ owner: { uid: 0, gid: -1 } })], /its owner or group/],
    ["a negative stamp", [folder({ stamp: -1 })], /a stamp/],
    ["an entry too many", new Array(2 ** 22 + 1), /at most 4,194,304 entries/],
  ])("is not written with %s", (_name, entries, message) => {
    expect(() => write(entries)).toThrow(message);
  });

  test.runIf(IS_FULL_SWEEP)("is not written if its names are too long", () => {
    const entries = new Array(16).fill(folder({ path: "x".repeat(2 ** 24) }));
    expect(() => write(entries)).toThrow(/at most 268,435,456 bytes of names/);
  });

  test("is not written with a codebook that it cannot describe", () => {
    const withParts = (...lengths) => write([], { parts: endToEnd(lengths, START), contentsEnd: 2 ** 33 });
    const longest = withParts(...new Array(16).fill(MAX_CODEBOOK_BYTES));
    expect(layoutFromEnd(2 ** 33, longest).parts[15].offset).toBe(START + 15 * MAX_CODEBOOK_BYTES);
    expect(() => withParts(MAX_CODEBOOK_BYTES + 1)).toThrow(/a part that is too long/);
    expect(() => withParts(...new Array(4097).fill(1))).toThrow(/too many numbers/);
    expect(() => withParts()).toThrow(/no part of a codebook/);
    expect(() => write([], { codebookId: 2 ** 32 })).toThrow(/codebook's id/);
  });

  const filter = (changes) => ({ coveredFrom: START, offset: START + 20, length: 5, ...changes });
  const earlier = (...changes) => ({
    history: { earlier: changes.map((change) => ({ time: 1, files: 1, length: 600, ...change })), time: 0 },
  });
  test.each([
    ["parts that overlap", { parts: [20, 21].map((offset) => ({ offset, length: 2 })) }, /gap or length of a part/],
    ["a part within the header", { parts: [{ offset: 16, length: 2 }] }, /gap or length of a part/],
    ["a part past the contents", { parts: [{ offset: 990, length: 11 }] }, /parts that pass their space/],
    ["a content past their end", { contentsEnd: START + 19 }, /contents that pass their space/],
    ["a filter of only a checksum", { filters: [filter({ length: 4 })] }, /search filter that is too short/],
    ["a filter over the limit", { filters: [filter({ length: MAX_FILTER_BYTES + 1 })] }, /filter that is too long/],
    ["a filter of no whole length", { filters: [filter({ length: 5.5 })] }, /length of a search filter/],
    ["filters that overlap", { filters: [filter(), filter()] }, /length of a search filter/],
    ["a time before 1970", { history: { earlier: [], time: -1 } }, /a snapshot's time/],
    ["a time of no whole seconds", earlier({ time: 1.5 }), /a snapshot's time/],
    ["a time that no date has", earlier({ time: 8.64e12 + 1 }), /time is out of range/],
    ["a negative count of files", earlier({ files: -1 }), /number of files/],
    ["a snapshot that shortened the file", earlier({}, { length: 596 }), /what a snapshot added/],
    ["a snapshot that added nothing", earlier({}, {}), /ends where none can/],
    ["a snapshot that ends after the contents", earlier({ length: 1524 }), /ends where none can/],
    ["an id that starts with a digit", earlier({ id: LEAST_SNAPSHOT_ID - 1 }), /id or origin/],
    ["a share of over 100%", { history: { earlier: [], time: 0, parity: 10_001 } }, /out of range/],
    ["a snapshot too many", { history: { earlier: new Array(2 ** 20), time: 0 } }, /at most 1,048,576 snapshots/],
  ])("is not written with %s", (_name, changes, message) => {
    expect(() => write([first], { contentsEnd: 1000, ...changes })).toThrow(message);
  });

  test("keeps stamps, history, and just the filters and bases that it needs, wherever they lie", () => {
    const base = contentWith({ offset: 2 ** 32 - 10 });
    const content = contentWith({ offset: 2 ** 40, form: FORMS.delta, storedSize: 5, base });
    const entries = [folder({ stamp: 0 }), file({ content, stamp: MOST }), file()];
    const filters = [START, 500, base.offset, 2 ** 33, 2 ** 41].map((at) =>
      filter({ coveredFrom: at, offset: at + 20 }),
    );
    const origin = { folders: ["/a", "/\udcff"], include: [""], exclude: ["*.o"], excludeVcs: false, gitignore: true };
    const history = {
      ...earlier({ id: LEAST_SNAPSHOT_ID, origin }, { id: 2 ** 48 - 1, time: 8.64e12, length: 2 ** 36 }).history,
      ...{ id: LEAST_SNAPSHOT_ID + 1, origin, parity: 10_000, departures: [{ offset: 2 ** 35, length: 2 ** 28 }] },
    };
    const { index } = layoutFromEnd(2 ** 42, write(entries, { filters, history, contentsEnd: 2 ** 42 }));
    expect(contentsOf(index.entries())).toEqual(contentsOf(entries));
    expect([index.filters, index.history(), [...index.stamps()]]).toEqual([
      [filters[0], filters[2]],
      history,
      [0, MOST],
    ]);
  });

  test("keeps any owners, known or not", () => {
    const number = fc.constantFrom(0, 1, 2 ** 32 - 2);
    const owner = fc.option(fc.record({ uid: number, gid: number }), { nil: undefined, freq: 2 });
    const property = fc.property(fc.array(owner), (owners) => {
      expect(readBack(owners.map((owner) => folder({ owner }))).map(({ owner }) => owner)).toEqual(owners);
    });
    fc.assert(property, { seed: 1, numRuns: 100 });
  });

  test("reads back even if it would shrink more than a reader allows", () => {
    const entries = [folder({ path: "x".repeat(100_000) })];
    expect(readBack(entries)).toEqual(entries);
  });
});

describe("a codebook's frame", () => {
  test("takes as many segments as a reader does, and no more", () => {
    const frameOf = (count) => frameCodebook(Buffer.of(0x80), new Array(count).fill(Buffer.of(0x80)));
    expect(unframeCodebook(frameOf(2 ** 15)).streams).toHaveLength(2 + 2 ** 16);
    expect(codeOf(() => frameOf(2 ** 15 + 1))).toBe("LIMIT_EXCEEDED");
  });

  test("takes as many bytes as a reader does, and no more", () => {
    const frameBytes = 13;
    const tables = Buffer.alloc(MAX_CODEBOOK_BYTES - frameBytes + 1);
    expect(frameCodebook(tables.subarray(1), []).length).toBe(MAX_CODEBOOK_BYTES);
    expect(codeOf(() => frameCodebook(tables, []))).toBe("LIMIT_EXCEEDED");
  });
});

describe("a codebook in parts", () => {
  test("reads back at any length, also where its parity begins, widens, or takes a second group", () => {
    const edges = [100, 2 ** 16, 2 ** 20 - 520, 2 ** 20, 2 ** 22];
    const length = fc.tuple(fc.constantFrom(...edges), fc.integer({ min: -28, max: -12 })).map(([a, b]) => a + b);
    const property = fc.property(length, fc.uint8Array({ maxLength: 3 }), (partLength, selector) => {
      const part = Buffer.alloc(partLength, "parts");
      const { data, parts, wasRepaired, ...file } = readPartedFile(framePartedFile([part], selector));
      const sections = [...parts, file.selector].map(({ offset, length }) => data.subarray(offset, offset + length));
      expect([wasRepaired, part.equals(sections[0]), [...sections[1]]]).toEqual([false, true, [...selector]]);
    });
    const examples = [2 ** 16, 2 ** 20 - 520].flatMap((edge) =>
      Array.from({ length: 10 }, (_, step) => [edge - 22 + step, []]),
    );
    fc.assert(property, { seed: 1, numRuns: 40, examples });
  });

  test("takes as many parts as a reader does, and no more", () => {
    const fileOf = (count) => framePartedFile(new Array(count).fill(craftedCodebook()), Buffer.alloc(0));
    expect(readPartedFile(fileOf(256)).parts).toHaveLength(256);
    expect(codeOf(() => fileOf(257))).toBe("LIMIT_EXCEEDED");
  });
});

describe("a text codebook reads back", () => {
  test("with the tokens of any bytes", () => {
    const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from("\\\r\n\t 01Sen\0\xef\xbb\xbf\x85", "latin1")));
    const property = fc.property(fc.array(byte, { size: "medium" }), (bytes) => {
      const builder = new LegacyBookBuilder();
      builder.startFile()(Buffer.from(bytes), true);
      const text = String.fromCharCode(...bytes).replaceAll("\x07", " \x07 ");
      const words = text.split(/[ \\'"?\b\t\n\v\f\r\0]/).filter(Boolean);
      expect(new LegacyBook(builder.finish()).tokens).toEqual(expect.arrayContaining(words));
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  test("with counts so uneven that the best codes would not be exact in a number", () => {
    const counts = new Map(Array.from({ length: 70 }, (_, rank) => [`w${rank}`, Math.round(1.65 ** rank)]));
    expect(new LegacyBook(writeTextCodebook(counts)).tokens.sort()).toEqual([...counts.keys()].sort());
  });
});
