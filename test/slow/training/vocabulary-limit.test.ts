import { expect, test } from "vitest";
import { buildCodebook, compressFiles } from "../../../src";
import { NativeBook } from "../../../src/codebook/native-book";
import { VOCABULARY_LIMIT } from "../../../src/training/frequency-map";
import { volumeOf } from "../../support/volume";

function distinctWord(number) {
  return number.toString(26).replace(/\d/g, (digit) => "qrstuvwxyz"[digit]);
}

test("past the vocabulary limit the rarest words go, and the build says so", async () => {
  const words = Array.from({ length: 3.3 * VOCABULARY_LIMIT }, (_, number) => distinctWord(number));
  const { fs, options } = volumeOf({ "/dir/a": words.join(" "), "/dir/b": "frequentword ".repeat(5) });
  const { warnings } = await buildCodebook("/dir", { ...options, output: "/book" });
  expect(warnings.map(({ code }) => code)).toEqual(["VOCABULARY_CUT"]);
  expect(NativeBook.load(fs.readFileSync("/book")).part(0).counts.words).toBe(VOCABULARY_LIMIT);
  const report = await compressFiles("/dir", { ...options, removeSources: true });
  expect([report.totals.failed, report.warnings.map(({ path }) => path)]).toEqual([0, ["/dir/a"]]);
});
