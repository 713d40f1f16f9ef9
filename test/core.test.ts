import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { codeLengths } from "../src/core/huffman";
import { bytesToText, printable, textToBytes } from "../src/core/text";
import { same } from "./support/data";

describe("Huffman code lengths", () => {
  const counts = fc.array(fc.integer({ min: 1, max: 1e6 }), { minLength: 2, maxLength: 200 });
  const kraftSum = (lengths) => lengths.reduce((sum, length) => sum + 2 ** -length, 0);

  test("are complete and optimal", () => {
    const property = fc.property(counts, (given) => {
      const lengths = [...codeLengths(given)];
      let optimalBits = 0;
      for (const sums = [...given]; sums.length > 1; optimalBits += sums.at(-1)) {
        sums.sort((first, second) => second - first);
        sums.push(sums.pop() + sums.pop());
      }
      expect(kraftSum(lengths)).toBe(1);
      expect(lengths.reduce((sum, length, value) => sum + length * given[value], 0)).toBe(optimalBits);
    });
    fc.assert(property, { seed: 1 });
  });

  test("keep to a limit and stay complete", () => {
    const lengths = [
      ...codeLengths(
        Array.from({ length: 40 }, (_, value) => 2 ** value),
        8,
      ),
    ];
    expect([Math.max(...lengths), kraftSum(lengths)]).toEqual([8, 1]);
  });
});

describe("names as text", () => {
  test("any bytes come back", () => {
    const piece = fc.oneof(
      fc.uint8Array({ maxLength: 4 }),
      fc.string({ unit: "binary", maxLength: 3 }).map(Buffer.from),
    );
    const property = fc.property(fc.array(piece), (pieces) =>
      same(textToBytes(bytesToText(Buffer.concat(pieces))), Buffer.concat(pieces)),
    );
    fc.assert(property, { seed: 2, numRuns: 2000 });
  });

  test("valid characters stay whole beside stray bytes", () => {
    expect(bytesToText(Buffer.concat([Buffer.from("é𐂀"), Buffer.of(0xff), Buffer.from("温")]))).toBe("é𐂀\udcff温");
  });

  test("what a terminal would act on is escaped", () => {
    expect(printable("a\n\x1b[2J\x9b\u202e\udcffé🌡")).toBe("a\\n\\x1b[2J\\u009b\\u202e\\xffé🌡");
  });
});
