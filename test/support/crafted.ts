// Files made by hand, to break one rule at a time.

import { crc32 } from "node:zlib";
import { compress } from "../../src";
import { frameCodebook } from "../../src/codebook/file";
import { ByteWriter } from "../../src/core/bytes";
import { ARCHIVE_SIGNATURE, encodeArchiveEnd } from "../../src/format/hcza/layout";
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

/** Each member is { path, text }, { path, target } or { path, type }; `mode` and `size` may lie. */
export function craftedArchive(members) {
  const codebook = craftedCodebook();
  const contents = [];
  let offset = ARCHIVE_SIGNATURE.length + codebook.length;
  const entries = members.map(
    ({ path, text, target, type = target ? "symlink" : "file", mode = 0o644, size = text?.length }) => {
      const content =
        text === undefined
          ? undefined
          : {
              offset,
              size,
              storedSize: contents[contents.push(compress(text, { method: "lzw" })) - 1].length,
              filterLength: 0,
            };
      offset += content?.storedSize ?? 0;
      return { path, type, mode, modified: 1e15, target, content };
    },
  );
  const end = encodeArchiveEnd(
    { entries, codebookId: codebook.readUInt32LE(codebook.length - 4), codebookLength: codebook.length },
    false,
  );
  return Buffer.concat([ARCHIVE_SIGNATURE, codebook, ...contents, end]);
}
