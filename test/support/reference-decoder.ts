// A slow, obvious reader of codebooks, word-coded `.hcz` files and version 1 search filters, written from docs/format.md.

import { brotliDecompressSync, inflateRawSync } from "node:zlib";
import { BitStream, ByteStream, Coder, check, crc, prefixCode, unfold, widthOf } from "./reference-bits";
import { unprotect } from "./reference-parity";

export const CODER_SHAPES = {
  STEP: [1280, 264],
  LENGTH: [1536, 112],
  OFFSET: [97, 112],
  POSITION: [1, 4096],
  SHAPE: [256, 128],
  SPELLING: [257, 257],
  SHARED: [32, 32],
  BRANCH: [257, 256],
  LEFT: [2, 112],
  WEIGHT: [64, 25],
  GROUP: [64, 257],
  CONTEXT: [64, 257],
};
const DIGITS = [
  "",
  "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/",
  "0123456789abcdef",
  "0123456789ABCDEF",
];

function orInherited(value, inherited) {
  return value === 256 ? inherited : value;
}

function spellOn(book, stream, start) {
  const text = [...start];
  for (;;) {
    const value = book.SPELLING.read(stream, text.at(-1) ?? 256);
    if (value === 256) break;
    text.push(value);
    check(text.length <= 32, "token length");
  }
  check(text.length > 0, "token length");
  return text;
}

/** A codebook with one part has that part's fields too. It is not mended: its parity must hold. */
export function readCodebook(bytes) {
  if (bytes[4] === 1) {
    const part = readPart(bytes);
    return { ...part, version: 1, parts: [part], selector: [] };
  }
  check(bytes.length >= 9 && bytes.length <= 2 ** 28, "length");
  const body = bytes.subarray(0, -4);
  const id = new ByteStream(bytes.subarray(-4)).unsigned(4);
  check(id === crc(body), "checksum");
  const isProtected = bytes.length >= 2 ** 16;
  const { data, isDamaged } = isProtected ? unprotect(body) : { data: body };
  check(!isDamaged, "parity");
  const file = new ByteStream(data);
  check(file.take(5).toString("hex") === "fc48434202", "magic and version");
  const digest = file.unsigned(4);
  const count = file.varint();
  check(count >= 1 && count <= 256, "number of parts");
  const sections = Array.from({ length: count }, () => file.take(file.varint()));
  check(digest === crc(Buffer.concat(sections.map((part) => part.subarray(-4)))), "checksum of the parts");
  const selector = readSelector(file.take(file.varint()), count);
  check(file.left <= (isProtected ? 3 : 0) && file.take(file.left).every((byte) => byte === 0), "padding");
  const parts = sections.map(readPart);
  return { ...(count === 1 && parts[0]), version: 2, id, parts, selector, isProtected };
}

function readSelector(bytes, partCount) {
  const stream = new ByteStream(bytes);
  const selector = Array.from({ length: partCount === 1 ? 0 : partCount }, () => {
    const costs = stream.take(4096);
    const fingerprints = [];
    for (let left = stream.varint(); left > 0; left--) fingerprints.push((fingerprints.at(-1) ?? 0) + stream.varint());
    return { costs, fingerprints };
  });
  check(stream.left === 0, "selector used up");
  return selector;
}

/** The part that the selector of a codebook with several gives a block. */
export function partFor({ selector }, block) {
  const fingerprint = 4096 * crc(block) + (block.length % 4096);
  const listing = selector.findIndex(({ fingerprints }) => fingerprints.includes(fingerprint));
  if (listing >= 0) return listing;
  const buckets = new Set();
  for (const [run] of block.toString("latin1", 0, 8192).matchAll(/[A-Za-z\x80-\xff]+/g)) {
    let hash = 0n;
    for (const byte of Buffer.from(run, "latin1")) hash = ((hash + BigInt(byte | 0x20)) * 0x9e3779b1n) % 2n ** 32n;
    if (hash !== 0n) buckets.add(Number(hash >> 20n));
  }
  const sums = selector.map(({ costs }) => [...buckets].reduce((sum, bucket) => sum + costs[bucket], 0));
  return sums.indexOf(Math.min(...sums));
}

export function readPart(bytes) {
  const file = new ByteStream(bytes);
  check(file.take(5).toString("hex") === "fc48434201", "magic and version");
  const stream = new BitStream(file.take(file.varint()));
  const segments = [];
  while (file.left > 4) segments.push(file.take(file.varint()));
  const book = { id: file.unsigned(4), symbols: [] };
  check(file.left === 0 && book.id === crc(bytes.subarray(0, -4)), "checksum");

  const [wordCount, phraseCount, poolLength, positionShift, segmentShift] = Array.from({ length: 5 }, () =>
    stream.gamma(),
  );
  check(segmentShift >= 8 && segmentShift <= 23, "segment shift");
  check(wordCount <= 2 ** 22 && phraseCount <= 2 ** 21 && poolLength <= 2 ** 23 && positionShift <= 23, "limits");
  check(wordCount + phraseCount <= stream.left && poolLength <= 4096 * 2 ** positionShift, "counts");
  book.positionShift = positionShift;
  Object.entries(CODER_SHAPES).forEach(([name, [contexts, alphabet]], index) => {
    book[name] = new Coder(stream, contexts, alphabet, index < 6);
  });
  readWords(book, stream, wordCount);
  readPhrases(book, stream, phraseCount);
  check(stream.left === 0, "tables used up");
  check(segments.length === Math.ceil(poolLength / 2 ** segmentShift), "number of segments");
  book.segmentCount = segments.length;
  book.pool = segments.flatMap((segment, index) => {
    const length = Math.min(2 ** segmentShift, poolLength - index * 2 ** segmentShift);
    const { tokens } = readSteps(book, segment, length, undefined);
    check(tokens.length === length, "segment length");
    return tokens;
  });
  return book;
}

function readWords(book, stream, count) {
  for (let text = [], shared = 0, weight = 0; book.symbols.length < count; ) {
    shared = book.SHARED.read(stream, shared);
    const passed = text[shared] ?? 256;
    const branch = book.BRANCH.read(stream, passed);
    check(shared <= text.length && (passed === 256 || branch > passed), "ascending words");
    text = spellOn(book, stream, [...text.slice(0, shared), branch]);
    weight = book.WEIGHT.read(stream, weight);
    check(weight >= 1, "word weight");
    const group = orInherited(book.GROUP.read(stream, weight), text[0]);
    const context = orInherited(book.CONTEXT.read(stream, weight), text.at(-1));
    book.symbols.push({ weight, group, context, tokens: [{ text, context }] });
  }
}

function readPhrases(book, stream, count) {
  const { symbols } = book;
  const firstPhrase = symbols.length;
  for (let id = firstPhrase, left = 0, gap = 0; id < firstPhrase + count; id++) {
    gap = book.LEFT.number(stream, gap === 0 ? 0 : 1);
    check(gap < id, "gap");
    left = (left + gap) % id;
    const weight = book.WEIGHT.read(stream, 32 + symbols[left].weight);
    symbols.push({
      weight,
      group: orInherited(book.GROUP.read(stream, 32 + weight), symbols[left].group),
      left: symbols[left],
    });
  }
  book.groupCodes = Array.from({ length: 256 }, (_, group) =>
    prefixCode(
      symbols.flatMap((symbol, id) => (symbol.group === group && symbol.weight > 0 ? [[id, symbol.weight]] : [])),
      24,
    ),
  );
  for (let id = firstPhrase, tokenCount = 0; id < symbols.length; id++) {
    const phrase = symbols[id];
    const group = book.STEP.read(stream, 5 * phrase.left.context) - 8;
    check(group >= 0, "a phrase's second part is a symbol");
    const right = stream.entry(book.groupCodes[group]);
    check(right < id, "a phrase's parts come before it");
    phrase.context = orInherited(book.CONTEXT.read(stream, 32 + phrase.weight), symbols[right].context);
    phrase.tokens = [...phrase.left.tokens, ...symbols[right].tokens];
    tokenCount += phrase.tokens.length;
    check(phrase.tokens.length <= 255 && tokenCount <= 2 ** 23, "phrase length");
  }
}

function readForeign(book, stream, kind, context) {
  if (kind === 6) return spellOn(book, stream, []);
  const shape = book.SHAPE.read(stream, context);
  const digits = DIGITS[Math.floor(shape / 32)];
  check(digits !== "", "shape");
  return Array.from({ length: (shape % 32) + 1 }, () => digits.charCodeAt(stream.bits(Math.log2(digits.length))));
}

/** Also lists each step's kind and bits. Without a pool, it is a segment of the pool that is being read. */
export function readSteps(book, bytes, mostTokens, pool) {
  const stream = new BitStream(bytes);
  const tokens = [];
  const steps = [];
  let [context, history, last, older, end, shift] = [0, 0, 1, 2, 0, 0];
  while (stream.left > 0) {
    const [start, n] = [stream.position, tokens.length];
    const kind = book.STEP.read(stream, 5 * context + history);
    check(pool !== undefined || kind < 3 || kind >= 8, "the pool has only repeats and symbols");
    const length = kind <= 5 ? book.LENGTH.number(stream, 256 * kind + context) + 1 : 1;
    check(n + length <= mostTokens, "size");
    let symbol;
    if (kind <= 2) {
      const lengthClass = length === 1 ? 0 : length === 2 ? 1 : length <= 7 ? 2 : 3;
      if (kind === 0) [older, last] = [last, book.OFFSET.number(stream, 24 * lengthClass + widthOf(n)) + 1];
      if (kind === 2) [older, last] = [last, older];
      check(last <= n, "distance");
      for (let copied = 0; copied < length; copied++) tokens.push(tokens.at(-last));
    } else if (kind <= 5) {
      let source = n + shift;
      if (kind === 3)
        source = book.POSITION.read(stream, 0) * 2 ** book.positionShift + stream.bits(book.positionShift);
      if (kind === 5) source = end + unfold(book.OFFSET.number(stream, 96));
      check(source >= 0 && source + length <= pool.length, "passage");
      for (const token of pool.slice(source, source + length)) tokens.push(token);
      [end, shift] = [source + length, source - n];
    } else if (kind <= 7) {
      const text = readForeign(book, stream, kind, context);
      tokens.push({ text, context: text.at(-1) });
    } else {
      symbol = book.symbols[stream.entry(book.groupCodes[kind - 8])];
      tokens.push(...symbol.tokens);
    }
    context = (symbol ?? tokens.at(-1)).context;
    history = kind <= 2 ? 3 : kind <= 5 ? 4 : [0, 0, 0, 1, 2][history];
    steps.push({ kind, bits: stream.digits.slice(start, stream.position), tokenCount: tokens.length - n });
  }
  return { tokens, steps };
}

export function unfilterX86(code) {
  for (let at = 0; at + 5 <= code.length; ) {
    const isBranch = code[at] === 0xe8 || code[at] === 0xe9;
    if (isBranch && (code[at + 4] === 0 || code[at + 4] === 0xff)) {
      const low = (code.readUInt32LE(at + 1) - at + 2 ** 25) % 2 ** 25;
      code.writeUInt32LE(low < 2 ** 24 ? low : low + 0xfe000000, at + 1);
    }
    at += isBranch ? 5 : 1;
  }
}

function unfilterArm64(code) {
  for (let at = 0; at + 4 <= code.length; at += 4) {
    const word = code.readUInt32LE(at);
    if (word >>> 26 === 0b100101) code.writeUInt32LE(0b100101 * 2 ** 26 + ((word - at / 4) % 2 ** 26), at);
  }
}

/** One block of the method `word`. `namedPart` is the one that an archive's index gives. */
export function readBlock(book, form, size, payload, namedPart) {
  check((book.version === 1 ? [0, 1, 2, 3] : [0, 1, 2, 3, 5, 6]).includes(form), "form");
  check(size <= 2 ** 22 && (form === 0 || (payload.length > 0 && payload.length < size)), "block header");
  const block = { form, text: payload, steps: [] };
  if (form === 1) {
    const hasPartByte = namedPart === undefined && book.parts.length > 1;
    block.part = hasPartByte ? payload[0] : (namedPart ?? 0);
    check(block.part < book.parts.length, "part");
    const part = book.parts[block.part];
    const { tokens, steps } = readSteps(part, payload.subarray(hasPartByte ? 1 : 0), size, part.pool);
    block.text = Buffer.from(tokens.flatMap(({ text }) => text));
    block.steps = steps;
  } else if (form !== 0) {
    block.text = (form === 3 ? inflateRawSync : brotliDecompressSync)(payload);
  }
  if (form === 5) unfilterX86(block.text);
  if (form === 6) unfilterArm64(block.text);
  check(block.text.length === size, "size");
  return block;
}

/** Gives the bytes, and the forms, parts and steps that were met. */
export function readHcz(book, bytes, namedPart) {
  const file = new ByteStream(bytes);
  check(file.unsigned(1) === 0xfb, "magic");
  const layout = file.unsigned(1) - 32 * book.version;
  check(layout >= 0 && layout <= 7, "the codebook's version and the method word");
  check(file.unsigned(4) === book.id, "codebook id");
  const blocks = [];
  const checksumFields = [];
  for (let form = layout === 4 ? file.unsigned(1) : layout; form !== 4; form = layout === 4 ? file.unsigned(1) : 4) {
    const size = file.varint();
    check(size > 0 || layout !== 4, "no block of a sequence is empty");
    checksumFields.push(file.take(4));
    const block = readBlock(book, form, size, file.take(layout === 4 ? file.varint() : file.left), namedPart);
    check(crc(block.text, blocks.length) === checksumFields.at(-1).readUInt32LE(), "checksum");
    blocks.push(block);
  }
  const text = Buffer.concat(blocks.map((block) => block.text));
  if (layout === 4)
    check(file.unsigned(8) === text.length && file.unsigned(4) === crc(Buffer.concat(checksumFields)), "trailer");
  check(file.left === 0, "nothing after the end");
  return {
    text,
    layout,
    forms: blocks.map(({ form }) => form),
    parts: blocks.flatMap(({ part }) => part ?? []),
    steps: blocks.flatMap(({ steps }) => steps),
  };
}

/** The search filter of this length that has no bit set but for these texts. */
export function filterOf(texts, length) {
  const filter = Buffer.alloc(length);
  for (const text of texts) {
    for (const { index } of text.toString("latin1").matchAll(/(?=[a-z\x80-\xff]{6}|[A-Z]{6})/g)) {
      const sum = BigInt(text.readUInt16BE(index)) * 0x85ebca6bn + BigInt(text.readUInt32BE(index + 2)) * 0x9e3779b1n;
      const bit = Number(((sum % 2n ** 32n) * BigInt(8 * (length - 4))) / 2n ** 32n);
      filter[Math.floor(bit / 8)] |= 2 ** (bit % 8);
    }
  }
  filter.writeUInt32LE(crc(filter.subarray(0, -4)), length - 4);
  return filter;
}
