import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { codeLengths } from "../../src/core/huffman";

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
