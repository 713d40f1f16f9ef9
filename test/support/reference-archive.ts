// A slow, obvious reader of `.hcza` archives whose contents have the method `word`, written from docs/format.md.

import { brotliDecompressSync } from "node:zlib";
import { ByteStream, check, crc, unfold } from "./reference-bits";
import { readBlock, readHcz, readPart } from "./reference-decoder";
import { unprotect } from "./reference-parity";
import { readTimesColumn } from "./reference-times";

const TYPES = ["file", "directory", "symlink", "hardlink"];
const COLUMNS = ["names", "types", "modes", "times", "references", "sizes", "filters"];
const LATER_COLUMNS = ["partLengths", "forms", "storedSizes", "parts", "bases"];

function checkLengthFor(size) {
  return size === 0 ? 0 : size < 2 ** 16 ? 3 : 4;
}

/** Restores everything. An archive is taken for version 1 if its version byte says so, and else is mended first. */
export function readArchive(bytes) {
  const version = bytes[4] === 1 ? 1 : 2;
  const { data, ...parity } = version === 1 ? { data: bytes } : unprotect(bytes);
  check(data.length >= 25, "the file ends early");
  const trailer = new ByteStream(data.subarray(-20));
  const [id, partsLength, storedLength, indexLength, checksum] = Array.from({ length: 5 }, () => trailer.unsigned(4));
  check(storedLength <= indexLength && indexLength <= Math.min(2 ** 28, 256 * storedLength), "lengths of the index");
  check(storedLength <= data.length - 25, "the file ends early");
  check(checksum === crc(data.subarray(-20 - storedLength, -4)), "checksum of the index");
  const stored = data.subarray(-20 - storedLength, -20);
  const index = storedLength === indexLength ? stored : brotliDecompressSync(stored);
  check(index.length === indexLength, "length of the index");
  const { entries, contents, partLengths = [partsLength] } = readIndex(index, version);

  const body = new ByteStream(data.subarray(0, -20 - storedLength));
  check(body.take(5).toString("hex") === `fd4843410${version}`, "magic and version");
  const book = { version, id, parts: partLengths.map((length) => readPart(body.take(length))) };
  check(body.position === 5 + partsLength && (version === 2 || book.parts[0].id === id), "the codebook");
  for (const content of contents) {
    Object.assign(content, readContent(book, content, body.take(content.storedSize)));
    check(content.text.length === content.size, "size of a content");
    content.filter = body.take(content.filterLength);
  }
  check(body.left <= (version === 1 ? 0 : 3), "the contents fill their space");
  return { version, book, entries, contents, parity };
}

function readIndex(bytes, version) {
  const index = new ByteStream(bytes);
  const count = index.varint();
  check(count <= 2 ** 22, "number of entries");
  const columns = {};
  for (const name of version === 1 ? COLUMNS : [...COLUMNS, ...LATER_COLUMNS])
    columns[name] = new ByteStream(index.take(index.varint()));
  while (index.left > 0) index.take(index.varint());
  const { entries, contents } = readEntries(columns, count, version);
  const partLengths = version === 1 ? undefined : readLaterColumns(columns, contents);
  for (const [name, column] of Object.entries(columns)) check(column.left === 0, `${name} used up`);
  return { entries, contents, partLengths };
}

function readEntries({ names, types, modes, times, references, sizes, filters }, count, version) {
  const nextText = () => {
    const name = names.take(names.bytes.indexOf(0, names.position) + 1 - names.position);
    check(name.length > 0, "a name ends in a zero byte");
    return name.subarray(0, -1).toString();
  };
  const entries = [];
  const contents = [];
  for (const [microseconds] of readTimesColumn(times.take(times.left), count)) {
    const entry = { path: nextText(), type: TYPES[types.unsigned(1)], mode: modes.varint(), microseconds };
    check(entry.type !== undefined && entry.mode <= 0o7777, "type and mode");
    entries.push(entry);
    if (entry.type === "symlink") entry.target = nextText();
    if (entry.type !== "file" && entry.type !== "hardlink") continue;
    const original = entries[entries.length - 1 - references.varint()];
    check(original?.type === "file", "reference");
    if (entry.type === "hardlink") entry.target = original.path;
    if (original === entry) {
      const content = { size: sizes.varint(), filterLength: filters.varint() };
      if (version === 1) Object.assign(content, { storedSize: sizes.varint(), form: 4, part: 0 });
      check(content.filterLength === 0 || (content.filterLength >= 5 && content.filterLength <= 2 ** 18 + 4), "filter");
      contents.push(content);
    }
    entry.content = original.content ?? contents.at(-1);
  }
  check(entries.length === count, "number of times");
  return { entries, contents };
}

/** Completes the contents, and gives the lengths of the parts. */
function readLaterColumns({ partLengths, forms, storedSizes, parts, bases }, contents) {
  const lengths = [];
  while (partLengths.left > 0) lengths.push(partLengths.varint());
  check(lengths.length >= 1 && lengths.length <= 4096 && Math.max(...lengths) <= 2 ** 28, "parts");
  let [a, b] = [1, 1];
  for (const [number, content] of contents.entries()) {
    const { size } = content;
    content.form = forms.unsigned(1);
    content.part = parts.varint();
    check(content.form <= 7 && content.part < lengths.length, "form and part");
    content.storedSize = content.form === 0 ? size + checkLengthFor(size) : storedSizes.varint();
    if (content.form === 1) {
      content.storedSize = Math.floor((size * b) / a) + unfold(content.storedSize);
      a += size - Math.floor(a / 8);
      b += content.storedSize - Math.floor(b / 8);
    }
    if (content.form === 7) {
      content.base = contents[number - bases.varint()];
      check(content.base !== undefined && content.base !== content, "a base comes earlier");
      const sizes = chainOf(content).map((link) => link.size);
      const total = sizes.reduce((sum, each) => sum + each);
      check(sizes.length - 1 <= 16 && Math.max(...sizes) <= 2 ** 26 && total <= 2 ** 28, "bounds of a chain");
    }
  }
  return lengths;
}

export function chainOf(content) {
  return content ? [content, ...chainOf(content.base)] : [];
}

/** Gives the bytes, and the forms of the blocks that were met. */
function readContent(book, { form, size, part, base }, stored) {
  if (form === 4) {
    const { text, forms } = readHcz(book, stored, part);
    return { text, forms };
  }
  const stream = new ByteStream(stored);
  const stated = stream.unsigned(checkLengthFor(size));
  const payload = stream.take(stream.left);
  const { text, forms = [form] } =
    form === 7 ? readDelta(book, size, payload, part, base.text) : readBlock(book, form, size, payload, part);
  check(stated === crc(text) % 256 ** checkLengthFor(size), "check");
  return { text, forms };
}

function readDelta(book, size, payload, part, base) {
  check(payload.length > 0 && payload.length < size, "length of a delta");
  const blocks = [];
  for (const stream = new ByteStream(payload); stream.left > 0; ) {
    const [form, blockSize] = [stream.unsigned(1), stream.varint()];
    check(blockSize > 0, "no block of a delta is empty");
    blocks.push(readBlock(book, form, blockSize, stream.take(stream.varint()), part));
  }
  const delta = new ByteStream(Buffer.concat(blocks.map(({ text }) => text)));
  check(delta.left <= size, "a delta's blocks are no longer than its file");
  const count = delta.varint();
  check(3 * count <= delta.left, "number of copies");
  const [gaps, lengths, moves] = Array.from({ length: 3 }, () => Array.from({ length: count }, () => delta.varint()));
  const pieces = [];
  for (let copy = 0, appended = 0, shift = 0; copy < count; copy++) {
    pieces.push(delta.take(gaps[copy]));
    appended += gaps[copy];
    shift += unfold(moves[copy]);
    const source = shift + appended;
    check(source >= 0 && source + lengths[copy] <= base.length, "a copy lies in its base");
    pieces.push(base.subarray(source, source + lengths[copy]));
    appended += lengths[copy];
    check(appended <= size, "size of a delta");
  }
  return { text: Buffer.concat([...pieces, delta.take(delta.left)]), forms: blocks.map(({ form }) => form) };
}
