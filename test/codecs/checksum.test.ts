import { crc32 } from "node:zlib";
import { expect, test } from "vitest";
import { Codebook } from "../../src";
import { NativeBook } from "../../src/codebook/native-book";
import { Form } from "../../src/codecs/codec";
import { USUAL_EFFORT, WordCodec } from "../../src/codecs/word";
import { freshRoom } from "../../src/core/room";
import { prose } from "../support/data";

const text = Buffer.from(prose(70_000));
const codec = new WordCodec(NativeBook.load(Codebook.build([text]).toBytes()), USUAL_EFFORT);
const around = (middle: number): number[] => Array.from({ length: 40 }, (_, step) => middle - 20 + step);

test("the checksum that comes with decoded words is zlib's, at every alignment and from any seed", () => {
  // Where folding starts, and where it takes a second call.
  for (const size of [...around(1216), ...around(16_384 + 320), text.length]) {
    const block = text.subarray(0, size);
    const { form, payload } = codec.encode(block, freshRoom);
    expect(form).toBe(Form.Coded);
    for (const seed of [0, 1, 2 ** 31, 2 ** 32 - 1]) {
      const { plain, checksum } = codec.decodeSummed(payload, size, freshRoom, seed);
      expect(block.equals(plain)).toBe(true);
      expect(checksum).toBe(crc32(block, seed));
    }
  }
});
