// One tiny input for each rule of a .hcz file, and the one fault that it must give.

import { brotliCompressSync, crc32, deflateRawSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { Codebook, decompress } from "../../../src";
import { ByteWriter } from "../../../src/core/bytes";
import { summarize } from "../../../src/format/hcz/header";
import { HczParser } from "../../../src/format/hcz/parser";
import { craftedCodebook, craftedPartedFile, FORTY_STEPS, stream } from "../../support/crafted";
import { flipped, hex, same } from "../../support/data";
import { FAULTS, faultOf } from "../../support/faults";

describe("a .hcz file", () => {
  const TEXT = Buffer.alloc(40, "a");
  const lone = (form, payload, size = TEXT.length) =>
    new ByteWriter()
      .bytes([0xfb, 0x28 + form])
      .varint(size)
      .uint32(crc32(TEXT))
      .bytes(payload)
      .finish();
  const sequence = ({ form = 0, size = 40, length = 40 } = {}) => {
    const checksum = new ByteWriter().uint32(crc32(TEXT)).finish();
    const block = new ByteWriter().bytes([0xfb, 0x2c, form]).varint(size).bytes(checksum).varint(length).bytes(TEXT);
    return block.byte(4).uint64(40).uint32(crc32(checksum)).finish();
  };
  const [brotli, deflate] = [brotliCompressSync(TEXT), deflateRawSync(TEXT)];

  test("is read in each form, empty, and a byte at a time", () => {
    for (const file of [lone(0, TEXT), lone(2, brotli), lone(3, deflate), sequence()]) same(decompress(file), TEXT);
    same(decompress(hex("fb28 00 00000000")), "");
    const parser = new HczParser();
    const sizes = [...sequence()].flatMap((byte) => parser.parse(Buffer.of(byte), false).map(({ size }) => size));
    expect([sizes, parser.parse(Buffer.alloc(0), true)]).toEqual([[40], []]);
  });

  test.each([
    ["other magic", "UNKNOWN_FORMAT", hex("fa28 00 00000000")],
    ["version 3", "NEWER_VERSION", hex("fb68 00 00000000")],
    ["version 2 of a method without a codebook", "its method has no such version", hex("fb48 00 00000000")],
    ["version 0", FAULTS.version, hex("fb08 00 00000000")],
    ["layout 5", "its layout is unknown", hex("fb2d 00 00000000")],
    ["layout 6", "its layout is unknown", hex("fb2e 00 00000000")],
    ["a header that is cut off", FAULTS.cutShort, hex("fb28 00 0000")],
    ["a block over the limit", FAULTS.range, lone(1, [0x80], 2 ** 22 + 1)],
    ["a size of a petabyte", FAULTS.range, lone(1, [0x80], 2 ** 50)],
    ["a varint with a needless zero", FAULTS.padded, hex("fb28 8000 00000000")],
    ["a varint of nine bytes", "a number has too many bytes", hex("fb28 808080808080808001 00000000")],
    ["a stored payload of another size", FAULTS.payloadLength, lone(0, TEXT, 41)],
    ["an empty coded payload", FAULTS.payloadLength, lone(1, [])],
    ["a coded payload as long as its text", FAULTS.payloadLength, lone(1, TEXT)],
    ["other bytes than were stored", FAULTS.checksum, lone(0, Buffer.alloc(40))],
    ["a Brotli stream that is cut off", "a Brotli stream is invalid", lone(2, brotli.subarray(0, -1))],
    ["a Brotli stream of too little", "a Brotli stream has the wrong length", lone(2, brotli, 41)],
    ["a Brotli stream that must be stopped", "a Brotli stream is invalid", lone(2, brotli, 30)],
    ["a byte after a deflate stream", "a deflate stream has the wrong length", lone(3, [...deflate, 0])],
    ["a block of form 5", "a block's form is unknown", sequence({ form: 5 })],
    ["an empty block in a sequence", "a block is empty", sequence({ size: 0, length: 0 })],
    ["a payload over the limit", FAULTS.range, sequence({ length: 2 ** 22 + 1 })],
    ["a payload that is cut off", FAULTS.cutShort, sequence().subarray(0, 30)],
    ["a trailer that is cut off", FAULTS.cutShort, sequence().subarray(0, -1)],
    ["a trailer of another total", FAULTS.trailer, flipped(sequence(), 8 * (sequence().length - 12))],
    ["a byte after the trailer", FAULTS.trailing, Buffer.concat([sequence(), hex("00")])],
  ])("is refused for %s", (_name, fault, file) => {
    expect(faultOf(() => decompress(file))).toBe(fault);
  });

  test("is refused if it holds more than the caller allows", () => {
    expect(faultOf(() => decompress(lone(0, TEXT), { maxOutputBytes: 39 }))).toBe("LIMIT_EXCEEDED");
  });

  test("is not listed with a size over the limit, or without its trailer", () => {
    const list = (file) => faultOf(() => summarize(file, () => file.subarray(-13)));
    const files = [sequence(), lone(1, [0x80], 2 ** 22 + 1), sequence().subarray(0, -1)];
    expect(files.map(list)).toEqual(["no error", FAULTS.range, FAULTS.cutShort]);
  });
});

describe("a .hcz file of version 2", () => {
  const TEXT = Buffer.alloc(40, "a");
  const part = craftedCodebook();
  const [old, onePart, twoParts] = [part, craftedPartedFile(), craftedPartedFile({ parts: [part, part] })].map(
    Codebook.load,
  );
  const brotli = brotliCompressSync(TEXT);
  const steps = stream(FORTY_STEPS);
  const read = (payload, { version = 2, form = 1, inSequence = false, codebook = twoParts, text = TEXT }) => {
    const file = new ByteWriter().bytes([0xfb, (version << 5) | (inSequence ? 4 : form)]);
    file.uint32(Number.parseInt(codebook.id, 16));
    const checksum = new ByteWriter().uint32(crc32(text)).finish();
    if (inSequence) file.byte(form);
    file.varint(text.length).bytes(checksum);
    if (inSequence) file.varint(payload.length).bytes(payload).byte(4).uint64(text.length).uint32(crc32(checksum));
    else file.bytes(payload);
    return faultOf(() => same(decompress(file.finish(), { codebook }), text));
  };
  const OTHER_VERSION = "its version is not that of its codebook";

  test.each([
    ["nothing, with the last part", "no error", [1, ...steps], {}],
    ["nothing, with the only part", "no error", steps, { codebook: onePart }],
    ["nothing, as x86 code", "no error", brotli, { form: 5 }],
    ["nothing, as ARM64 code", "no error", brotli, { form: 6, inSequence: true }],
    ["a part past the last", "it names a part that its codebook lacks", [2, ...steps], {}],
    ["a part without steps", FAULTS.ending, [1], {}],
    ["layout 7", "its layout is unknown", brotli, { form: 7 }],
    ["a block of form 7", "a block's form is unknown", brotli, { form: 7, inSequence: true }],
    ["x86 code that is cut off", "a Brotli stream is invalid", brotli.subarray(0, -1), { form: 5 }],
    ["a codebook of version 1", OTHER_VERSION, steps, { codebook: old }],
    ["a header of version 1", OTHER_VERSION, steps, { version: 1, codebook: onePart }],
  ])("is refused for %s", (_name, fault, payload, changes) => {
    expect(read(payload, changes)).toBe(fault);
  });

  test("is refused without its codebook", () => {
    const faults = [undefined, onePart].map((codebook) =>
      faultOf(() => decompress(hex("fb40 01020304 00 00000000"), { codebook })),
    );
    expect(faults).toEqual(["WRONG_CODEBOOK", "WRONG_CODEBOOK"]);
  });
});
