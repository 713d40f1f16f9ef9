// One tiny input for each rule of a codebook's frame, and the one fault that it must give.

import { describe, expect, test } from "vitest";
import { checkCodebookLength, unframeCodebook } from "../../src/codebook/file";
import { hex, resealed } from "../support/data";
import { FAULTS, faultOf } from "../support/faults";

describe("a codebook's frame", () => {
  const sealed = (digits) => resealed(hex(`${digits} 00000000`));
  test.each([
    ["nothing", "no error", sealed("fc484342 01 0180")],
    ["other magic", "UNKNOWN_FORMAT", sealed("fc484343 01 0180")],
    ["half its magic", FAULTS.cutShort, hex("fc48")],
    ["a wrong checksum", FAULTS.checksum, hex("fc484342 01 0180 00000000")],
    ["version 0", FAULTS.version, sealed("fc484342 00 0180")],
    ["version 2", "NEWER_VERSION", sealed("fc484342 02 0180")],
    ["a stream that runs into the checksum", FAULTS.cutShort, sealed("fc484342 01 0280")],
    ["a segment too many", "its pool has too many segments", sealed(`fc484342 01 ${"0180".repeat(2 ** 15 + 2)}`)],
  ])("is refused for %s", (_name, fault, bytes) => {
    expect(faultOf(() => unframeCodebook(bytes))).toBe(fault);
  });

  test("is refused for its length alone", () => {
    const faults = [2 ** 28, 2 ** 28 + 1].map((length) => faultOf(() => checkCodebookLength(length)));
    expect(faults).toEqual(["no error", "LIMIT_EXCEEDED"]);
  });
});
