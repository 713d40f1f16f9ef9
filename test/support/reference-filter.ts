// A slow, obvious reader of the search filters of version 2, written from docs/format.md.

import { ByteStream, check, crc } from "./reference-bits";

const CHARACTER = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\s\S]/g;
const TWINS = { "\xc5\xbf": "s", "\xe2\x84\xaa": "K" };

function textOf(bytes) {
  const encoding = { fffe: "utf-16le", feff: "utf-16be" }[bytes.subarray(0, 2).toString("hex")];
  return encoding ? Buffer.from(new TextDecoder(encoding).decode(bytes)) : bytes;
}

function gramsIn(text, letters) {
  const symbols = (text.toString("latin1").match(CHARACTER) ?? [])
    .map((character) => TWINS[character] ?? character)
    .flatMap((character) => {
      if (character.length > 1) return [...character.slice(1)].map((byte) => 32 + (byte.charCodeAt(0) % 32));
      return letters.test(character) ? character.charCodeAt(0) % 32 : 0;
    });
  return symbols
    .map((_, start) => symbols.slice(start, start + 5))
    .filter((five) => five.length === 5 && !five.includes(0))
    .map((five) => Number(((BigInt(Buffer.from(five).readUIntLE(0, 5)) * 0x9e3779b97fn) % 2n ** 40n) / 2n ** 18n));
}

/** Of a content's restored bytes, in order of size. */
export function gramsOf(bytes, arePlain) {
  const grams = (arePlain ? [/[a-z_]/, /[A-Z_]/] : [/[a-zA-Z_]/]).flatMap((letters) => gramsIn(textOf(bytes), letters));
  return [...new Set(grams)].sort((first, second) => first - second);
}

/** Its functions take where a content starts in the filter's range. */
export function readFilter(bytes) {
  check(crc(bytes.subarray(0, -4)) === bytes.readUInt32LE(bytes.length - 4), "checksum of a filter");
  const stream = new ByteStream(bytes.subarray(0, -4));
  const readOffsets = () => {
    let offset = 0;
    return Array.from({ length: stream.varint() }, () => (offset += stream.varint()));
  };
  const [groupEnds, noisyStarts, mostProbes] = [readOffsets(), readOffsets(), stream.varint()];
  const bits = bytes.subarray(-4 - stream.left, -4);
  const isSet = (gram, slot) => {
    const sum = (BigInt(gram) * 0x9e3779b1n + BigInt(slot) * 0x85ebca6bn) % 2n ** 32n;
    const mixed = ((sum ^ (sum / 2n ** 15n)) * 0xc2b2ae35n) % 2n ** 32n;
    const bit = Number(((mixed / 8n) * BigInt(8 * bits.length)) / 2n ** 29n);
    return (bits[Math.floor(bit / 8)] >> (bit % 8)) % 2 === 1;
  };
  return {
    isNoisy: (start) => noisyStarts.includes(start),
    mayHave(start, gram) {
      const group = groupEnds.findIndex((end) => start < end) + 1;
      let steps = 0;
      while (steps < mostProbes && isSet(gram, 2 * steps) && isSet(gram, 2 * steps + 1)) steps++;
      return Array.from({ length: mostProbes - steps }, (_, probe) => isSet(gram, 32 * group + probe)).every(Boolean);
    },
  };
}
