import { expect, test } from "vitest";
import { compress, searchFiles } from "../../src";
import { LineSearch } from "../../src/search/lines";
import { Matcher } from "../../src/search/matcher";
import { seededRandom } from "../support/data";
import { volumeOf } from "../support/volume";

const NO_LIMITS = { before: 0, after: 0, maxCount: Infinity };

function searchInPieces(matcher, bytes, limits, pieceLength) {
  const found = [];
  const search = new LineSearch(matcher, limits, (line) => found.push(line), bytes.length);
  for (let at = 0, length = 0; at < bytes.length && !search.isDone; at += length) {
    length = pieceLength();
    search.push(bytes.subarray(at, at + length));
  }
  search.end();
  return found;
}

test("matches and their context do not depend on the encoding, or on where the pieces end", async () => {
  const random = seededRandom(5);
  const matcher = await Matcher.of({ patterns: ["^hit😀$"], regex: true });
  const encodings = [
    (text) => Buffer.from(text),
    (text) => Buffer.from(`\ufeff${text}`),
    (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
    (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  ];
  for (let round = 0; round < 300; round++) {
    const rarity = [3, 60][random(2)];
    const lines = Array.from({ length: 1 + random(150) }, (_, index) => (random(rarity) ? `é${index}` : "hit😀"));
    const limits = { before: random(4), after: random(4), maxCount: [0, 1, 3, Infinity, Infinity][random(5)] };
    const hits = lines.flatMap((text, index) => (text === "hit😀" ? index : [])).slice(0, limits.maxCount);
    const expected = lines.flatMap((text, index) => {
      if (hits.includes(index)) return { line: index + 1, text };
      const isNear = hits.some((hit) => index >= hit - limits.before && index <= hit + limits.after);
      return isNear ? { line: index + 1, text, isContext: true } : [];
    });
    const bytes = encodings[round % 4](lines.join("\n") + ["", "\n"][random(2)]);
    const longest = [3, 40, 9000][random(3)];
    expect(searchInPieces(matcher, bytes, limits, () => 1 + random(longest))).toEqual(expected);
  }
});

test("a pattern that names the byte-order mark finds it, and a file of one byte is searched", async () => {
  const find = async (pattern, text) =>
    searchInPieces(await Matcher.of({ patterns: [pattern] }), Buffer.from(text), NO_LIMITS, () => 9);
  expect(await find("\ufeff", "\ufeffa")).toEqual([{ line: 1, text: "\ufeffa" }]);
  expect(await find("a", "a")).toEqual([{ line: 1, text: "a" }]);
});

test("a file with only a byte-order mark has no line", async () => {
  const find = async (pattern, text) =>
    searchInPieces(await Matcher.of({ patterns: [pattern] }), Buffer.from(text), NO_LIMITS, () => 1);
  expect(await find("", "\ufeff")).toEqual([]);
  expect(await find("", "\ufeff\n\ufeff")).toEqual([
    { line: 1, text: "" },
    { line: 2, text: "\ufeff" },
  ]);
  expect(await find("\ufeff", "\ufeff")).toEqual([{ line: 1, text: "\ufeff" }]);
});

test("the library gives context to onContext alone, and checks its counts", async () => {
  const { fs } = volumeOf({ "/a.hcz": Buffer.from(compress(Buffer.from("1\n2\n3\n4\n5\n"), { method: "lzw" })) });
  const calls = [];
  const onMatch = (match) => calls.push(["match", match]);
  const onContext = (line) => calls.push(["context", line]);
  await searchFiles(["2", "5"], "/a.hcz", { fs, context: 1, before: 0, maxCount: 1, onMatch, onContext });
  expect(calls).toEqual([
    ["match", { path: "/a", line: 2, text: "2" }],
    ["context", { path: "/a", line: 3, text: "3" }],
  ]);
  await expect(searchFiles("2", "/a.hcz", { fs, after: 1, onMatch })).rejects.toThrow(/go to onContext/);
  await expect(searchFiles("2", "/a.hcz", { fs, before: -1 })).rejects.toThrow(/number of context lines/);
  await expect(searchFiles("2", "/a.hcz", { fs, maxCount: 0.5 })).rejects.toThrow(/most matching lines/);
  await expect(searchFiles([], "/a.hcz", { fs })).rejects.toThrow(/a list of one or more/);
});

test("a file is not decoded past the lines that are wanted", async () => {
  const text = Buffer.alloc(9 << 20, "hit\n");
  const { fs } = volumeOf({ "/a.hcz": Buffer.from(compress(text, { method: "huffman" })) });
  const [{ matchCount, bytesOut }] = (await searchFiles("hit", "/a.hcz", { fs, maxCount: 2 })).files;
  expect([matchCount, bytesOut < text.length / 2]).toEqual([2, true]);
});
