import { expect, test } from "vitest";
import { NativeBook } from "../../src/codebook/native-book";
import { craftedCodebook, symbolStep } from "../support/crafted";
import { codeOf } from "../support/data";

test("a damaged pool takes no more memory for being tried again", () => {
  const book = NativeBook.load(
    craftedCodebook({ counts: [2, 0, 1 << 20, 9], segmentShift: 20, segments: [symbolStep("a")] }),
  ).part(0);
  const sizes = Array.from({ length: 5 }, () => {
    expect(codeOf(() => book.encoderIndex(false))).toBe("DAMAGED");
    return book.kernel.shared.memory.buffer.byteLength;
  });
  expect(sizes.at(-1)).toBe(sizes[0]);
});
