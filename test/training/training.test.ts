import { expect, test } from "vitest";
import { Codebook, compress, decompress } from "../../src";
import { NativeBook } from "../../src/codebook/native-book";
import { Kernel } from "../../src/core/kernel";
import { FrequencyMap } from "../../src/training/frequency-map";
import { Sample } from "../../src/training/sample";
import { codeOf, jsonRecords, prose, randomBytes, same } from "../support/data";

function frequenciesOf(...texts) {
  const kernel = new Kernel();
  const map = new FrequencyMap(kernel);
  for (const text of texts.map((each) => Buffer.from(each))) {
    kernel.stage(text);
    map.countStaged(text.length);
  }
  const { count, text, starts, frequencies } = map.finish().vocabulary;
  return Array.from({ length: count }, (_, id) => [
    Buffer.from(text.subarray(starts[id], starts[id + 1])).toString(),
    frequencies[id],
  ]);
}

test("the frequency map counts, merges, and iterates in token order", () => {
  expect(frequenciesOf("b a b", "abcdefgz abcdefga b")).toEqual([
    [" ", 4],
    ["a", 1],
    ["abcdefga", 1],
    ["abcdefgz", 1],
    ["b", 3],
  ]);
});

test.each([
  ["parseHTTPServer_name", ["HTTP", "Server", "_", "name", "parse"]],
  ["1234567", ["123", "456", "7"]],
  ["a\r\n    b\n\t\tc\n\n", ["\n", "\n\t\t", "\r\n    ", "a", "b", "c"]],
  ["====-", ["-", "===="]],
  ["größe温度x🌡y", ["größe", "x", "y", "度", "温", "🌡"]],
  ["z".repeat(40), ["z".repeat(8), "z".repeat(32)]],
  ["id 123e4567-e89b-12d3-a456-426614174000", [" ", "-", "id"]],
])("%j has the words %j", (text, words) => {
  expect(frequenciesOf(text).map(([token]) => token)).toEqual(words);
});

test.each([
  ["nothing", []],
  ["only empty files", ["", ""]],
  ["only binary files", [randomBytes(5000, 1), Buffer.alloc(100)]],
  ["one byte", ["a"]],
  ["one repeated word", ["a ".repeat(100_000)]],
  ["six tiny files", ["a", "b c", "\n", "1", "a", "é"]],
])("%s gives a usable codebook", (_name, samples) => {
  const codebook = Codebook.build(samples);
  const text = prose(5000);
  same(decompress(compress(text, { codebook }), { codebook }), text);
});

test("shared text becomes passages, and frequent runs become phrases", () => {
  const licence = prose(4000, 99);
  const codebook = Codebook.build([...jsonRecords(300, 1), `one ${licence}`, `${licence} two`]);
  const { phrases, passageTokens } = NativeBook.load(codebook.toBytes()).part(0).counts;
  expect(phrases).toBeGreaterThan(20);
  expect(passageTokens).toBeGreaterThan(1000);
  expect(compress(`two ${licence} one`, { codebook }).length).toBeLessThan(40);
});

test("the sample is spread evenly over input that is ten times its budget", () => {
  const kernel = new Kernel();
  const sample = new Sample(kernel, 1000);
  for (let number = 0; number < 1000; number++) sample.offer(kernel.allocateInts(10).fill(number));
  const { tokens } = sample.documents;
  for (let tenth = 0; tenth < 10; tenth++)
    expect(tokens.filter((token) => Math.floor(token / 100) === tenth).length).toBeGreaterThanOrEqual(70);
});

test("a word that straddles a block's edge is not missing", () => {
  const codebook = Codebook.build(["abcdefghijklm "]);
  expect(codeOf(() => compress("abcdefghijklm ".repeat(400_000), { codebook, strict: true }))).toBe("no error");
});
