import { describe, expect, test } from "vitest";
import { FilterMaker } from "../../../src/format/hcza/filter-maker";
import { FilterRun, MAX_FILTER_BYTES, readFilter } from "../../../src/format/hcza/search-filter";
import { varints } from "../../support/crafted";
import { randomBytes, seededRandom } from "../../support/data";
import { patternMaker } from "../../support/patterns";
import { crc } from "../../support/reference-bits";
import * as reference from "../../support/reference-filter";

function gramsInPieces(bytes, pieceLength) {
  const maker = new FilterMaker();
  for (let start = 0, end = 0; start < bytes.length; start = end) {
    end = start + pieceLength();
    maker.add(bytes.subarray(start, end));
  }
  const { grams, isNoisy } = maker.end();
  return { grams: [...grams.sort()], isNoisy };
}

describe("a content gives the grams that the page describes", () => {
  const random = seededRandom(3);
  const { line } = patternMaker(random);
  const text = Array.from({ length: 150 }, line).join("\n");
  const base64 = randomBytes(300, 1).toString("base64");

  test.each([
    ["text", Buffer.from(text), false],
    ["UTF-16", Buffer.from(`\ufeff${text}`, "utf16le"), false],
    ["big-endian UTF-16", Buffer.from(`\ufeff${text}`, "utf16le").swap16(), false],
    ["damaged UTF-8", Buffer.from(text).map((byte) => (random(20) ? byte : random(256))), false],
    ["camelCase", Buffer.from("isInJSFileOrTypeToStringOfFloat32BufferAttribute"), false],
    ["text with base64", Buffer.from(base64 + text), true],
  ])("%s, however it is cut", (_name, bytes, isNoisy) => {
    const grams = reference.gramsOf(bytes, isNoisy);
    expect(gramsInPieces(bytes, () => bytes.length)).toEqual({ grams, isNoisy });
    for (const longest of [1, 7, 90]) {
      const listed = new Set(gramsInPieces(bytes, () => 1 + random(longest)).grams);
      expect(grams.filter((gram) => !listed.has(gram))).toEqual([]);
    }
  });

  test("wherever a word lies in a long piece", () => {
    const word = Buffer.from("\u212a".repeat(5));
    for (let start = (1 << 16) - 20; start < (1 << 16) + 2; start++) {
      const bytes = Buffer.concat([Buffer.alloc(start, " "), word]);
      expect(gramsInPieces(bytes, () => bytes.length).grams).toEqual(reference.gramsOf(word));
    }
  });
});

describe("a run's filters", () => {
  /** Each content is a group, and has `count` grams: rare ones, and some that many others have. */
  function filtersOf(contentCount, count, storedSize) {
    const random = seededRandom(count);
    const run = new FilterRun();
    const filters = [];
    let covered = [];
    for (let number = 1; number <= contentCount; number++) {
      const grams = Int32Array.from(new Set(Array.from({ length: count }, () => random(1 << (4 + random(19))))));
      covered.push(grams);
      const bytes = run.add({ grams, isNoisy: false }, { size: 1 << 21, storedSize }, number === contentCount);
      if (bytes) filters.push({ bytes: Buffer.from(bytes), covered });
      if (bytes) covered = [];
    }
    return filters;
  }

  test.each([
    ["ample room", 30, 100, 50_000],
    ["little room", 300, 60, 500],
    ["no room", 40, 400, 10],
    ["more room than a filter may take", 3, 3000, 1e8],
  ])("with %s hide no gram, and keep to their share", (_name, contentCount, count, storedSize) => {
    const filters = filtersOf(contentCount, count, storedSize);
    expect(filters.flatMap(({ covered }) => covered)).toHaveLength(contentCount);
    for (const { bytes, covered } of filters) {
      const { bits } = readFilter(bytes, covered.length * storedSize);
      const hidden = covered.flatMap((grams, group) => [...grams].filter((gram) => !bits.narrow([group], gram).length));
      expect(hidden).toEqual([]);
      expect(bytes.length).toBeLessThanOrEqual(Math.min(MAX_FILTER_BYTES, 0.04 * contentCount * storedSize + 128));
    }
  });

  test("with ample room rule out nine groups in ten for a gram that none has", () => {
    const [{ bytes, covered }] = filtersOf(30, 100, 50_000);
    const { bits } = readFilter(bytes, 30 * 50_000);
    const left = Array.from({ length: 200 }, (_, at) => bits.narrow([...covered.keys()], (1 << 22) - 1 - at));
    expect(left.flat().length).toBeLessThan((200 * 30) / 10);
  });
});

describe("a filter says nothing", () => {
  function sealed(numbers, bits = [0xff]) {
    const body = Buffer.from([...varints(numbers), ...bits]);
    const filter = Buffer.concat([body, Buffer.alloc(4)]);
    filter.writeUInt32LE(crc(body), body.length);
    return filter;
  }
  const zeros = (count) => new Array(count).fill(0);

  test("unless it is sound, up to each bound", () => {
    expect(readFilter(sealed([2, 40, 60, 1, 40, 8]), 100)).toMatchObject({ groupEnds: [40, 100], noisyStarts: [40] });
    expect(readFilter(sealed([255, ...zeros(254), 100, 4096, ...zeros(4096), 1]), 100)).toBeDefined();
  });

  test.each([
    ["a wrong checksum", sealed([1, 100, 0, 1]).fill(0, 4, 5)],
    ["no group", sealed([0, 0, 1])],
    ["groups that end before its range", sealed([1, 99, 0, 1])],
    ["groups that end after its range", sealed([1, 101, 0, 1])],
    ["too many groups", sealed([256, ...zeros(255), 100, 0, 1])],
    ["too many noisy contents", sealed([1, 100, 4097, ...zeros(4097), 1])],
    ["too many probes", sealed([1, 100, 0, 9])],
    ["no bits", sealed([1, 100, 0, 1], [])],
    ["a list that is cut short", sealed([1, 100, 5], [])],
  ])("with %s", (_name, filter) => {
    expect(readFilter(filter, 100)).toBeUndefined();
  });
});
