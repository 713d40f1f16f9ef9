// Files made by hand, to break one rule at a time.

import { crc32 } from "node:zlib";
import { Codebook } from "../../src";
import { frameCodebook } from "../../src/codebook/file";
import { readPartedFile } from "../../src/codebook/parted-file";
import { ByteWriter } from "../../src/core/bytes";
import { ParityWriter } from "../../src/core/parity";
import { TailMaker } from "../../src/core/tail-parity";
import { CODER_SHAPES } from "./reference-decoder";

export function bits(value, count) {
  return count === 0 ? "" : value.toString(2).padStart(count, "0");
}

export function gamma(value) {
  return bits(value + 1, 2 * (value + 1).toString(2).length - 1);
}

export function stream(digits) {
  return Buffer.from(`${digits}1`.match(/.{1,8}/g).map((byte) => Number.parseInt(byte.padEnd(8, "0"), 2)));
}

/** The bits of a value in a coder of `craftedCodebook`, where all values are sent plainly. */
export const plain = Object.fromEntries(
  Object.entries(CODER_SHAPES).map(([name, [, alphabet]]) => [
    name,
    (value) => bits(value, (alphabet - 1).toString(2).length),
  ]),
);

export function word(letter, { shared = 0, rest = "", weight = 1, group = 256 } = {}) {
  const spelling = [...Buffer.from(rest), 256].map(plain.SPELLING).join("");
  return (
    plain.SHARED(shared) +
    plain.BRANCH(letter.charCodeAt(0)) +
    spelling +
    plain.WEIGHT(weight) +
    plain.GROUP(group) +
    plain.CONTEXT(256)
  );
}

export function symbolStep(letter) {
  return plain.STEP(8 + letter.charCodeAt(0));
}

/** Forty times "a": one symbol, and three repeats. */
export const FORTY_STEPS = symbolStep("a") + (plain.STEP(0) + plain.LENGTH(12) + plain.OFFSET(0)).repeat(3);

/** By default: the words "a" and "b", and a pool of one "a". `coders` replaces some, by name. */
export function craftedCodebook({
  counts = [2, 0, 1, 0],
  segmentShift = 8,
  coders = {},
  symbols = word("a") + word("b"),
  segments = [symbolStep("a")],
} = {}) {
  const storedCoders = Object.entries(CODER_SHAPES).map(
    ([name, [contexts, alphabet]]) => coders[name] ?? gamma(contexts - 1) + gamma(1) + gamma(alphabet) + gamma(2),
  );
  return frameCodebook(
    stream([...counts, segmentShift].map(gamma).join("") + storedCoders.join("") + symbols),
    segments.map(stream),
  );
}

/** One coded block that claims to hold `text`. The payload is binary digits, or bytes that are taken as they are. */
export function craftedHcz(method, text, payload, codebookId) {
  const writer = new ByteWriter().byte(0xfb).byte(0x21 + 8 * method);
  if (method === 0) writer.uint32(Number.parseInt(codebookId, 16));
  return writer
    .varint(text.length)
    .uint32(crc32(text))
    .bytes(typeof payload === "string" ? stream(payload) : payload)
    .finish();
}

export function varints(values) {
  return values.reduce((writer, value) => writer.varint(value), new ByteWriter()).finish();
}

/** The data must come to whole words. */
export function withParity(data) {
  const parity = new ParityWriter();
  return Buffer.concat([...parity.push(data), parity.end()]);
}

/** A selector that has no fingerprints, and favours no part. */
export function blankSelector(partCount) {
  return Buffer.alloc(partCount > 1 ? partCount * (2 ** 12 + 1) : 0);
}

/** A codebook of version 2, with parity if it is long. `after` stands in place of the padding. */
export function craftedPartedFile({
  version = 2,
  parts = [craftedCodebook()],
  digest = crc32(Buffer.concat(parts.map((part) => part.subarray(-4)))),
  count = parts.length,
  selector = blankSelector(parts.length),
  after,
} = {}) {
  const writer = new ByteWriter().bytes(Buffer.from("\xfcHCB", "latin1")).byte(version).uint32(digest).varint(count);
  for (const section of [...parts, selector]) writer.varint(section.length).bytes(section);
  const { length } = writer.finish();
  const isLong = length + 4 >= 1 << 16;
  const data = writer.bytes(after ?? Buffer.alloc(isLong ? -length & 3 : 0)).finish();
  const body = isLong ? withParity(data) : data;
  return new ByteWriter().bytes(body).uint32(crc32(body)).finish();
}

/** Each part of a codebook is by itself a codebook of version 1. */
export function firstPartOf(bytes) {
  const { data, parts } = readPartedFile(bytes);
  return Buffer.from(data.subarray(parts[0].offset, parts[0].offset + parts[0].length));
}

/** A built codebook of one part, in this version. */
export function codebookInVersion(version, codebook) {
  return version === 1 ? Codebook.load(firstPartOf(codebook.toBytes())) : codebook;
}

/** The label at both ends of a tail. */
export function tailLabel(bodyLength, columns = 0) {
  const label = new ByteWriter().uint64(bodyLength).uint32(columns);
  return label.uint32(crc32(label.finish())).finish();
}

/** Makes an archive of version 3 of a body, which has its parity already. */
export function withTail(body, columns = 0) {
  const maker = new TailMaker(columns);
  maker.add(body);
  return Buffer.concat([body, maker.finish()]);
}
