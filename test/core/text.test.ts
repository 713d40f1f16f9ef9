import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { bytesToText, printable, textToBytes } from "../../src/core/text";
import { same } from "../support/data";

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
