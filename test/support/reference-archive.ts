// A slow, obvious reader of `.hcza` archives whose contents have the method `word`, written from docs/format.md.

import { brotliDecompressSync } from "node:zlib";
import { ByteStream, check, crc, unfold } from "./reference-bits";
import { readBlock, readHcz, readPart } from "./reference-decoder";
import { dataLengthOf, unprotect } from "./reference-parity";
import { readTimesColumn } from "./reference-times";

const TYPES = ["file", "directory", "symlink", "hardlink"];
const COLUMNS = ["names", "types", "modes", "times", "references", "sizes", "filters"];
const LATER_COLUMNS = ["partPlaces", "forms", "storedSizes", "parts", "bases", "gaps", "order", "history", "stamps"];
const [MARK_START, MARK_END] = [5, 17];

function checkLengthFor(size) {
  return size === 0 ? 0 : size < 2 ** 16 ? 3 : 4;
}

/**
 * Restores all of one snapshot, counted from 1, or else of the last. An archive is taken for version 1 if its version
 * byte says so, and else is mended first.
 */
export function readArchive(bytes, snapshot = undefined) {
  const version = bytes[4] === 1 ? 1 : 2;
  const { file, isMarked } = version === 1 ? { file: bytes } : withoutMark(bytes);
  const { data, ...parity } = version === 1 ? { data: file } : unprotect(file);
  check(data.subarray(0, 5).toString("hex") === `fd4843410${version}`, "magic and version");
  const last = readSnapshot(data, data.length, version);
  const isLast = snapshot === undefined || snapshot === last.earlier.length + 1;
  const chosen = isLast ? last : readSnapshot(data, last.earlier[snapshot - 1].end, version);

  const { id, partPlaces, contents, filters } = chosen;
  const bytesAt = ({ offset, length }) => data.subarray(offset, offset + length);
  const book = { version, id, parts: partPlaces.map((place) => readPart(bytesAt(place))) };
  check(version === 2 || book.parts[0].id === id, "the codebook");
  for (const content of contents) {
    Object.assign(content, readContent(book, content, bytesAt({ offset: content.offset, length: content.storedSize })));
    check(content.text.length === content.size, "size of a content");
  }
  for (const filter of filters) filter.bytes = bytesAt(filter);
  return { ...chosen, version, book, parity, isMarked };
}

/** "Appending". */
function withoutMark(bytes) {
  const mark = new ByteStream(bytes.subarray(MARK_START, MARK_END));
  const [length, checksum] = [mark.unsigned(8), mark.unsigned(4)];
  if (checksum !== crc(mark.bytes.subarray(0, 8))) return { file: bytes, isMarked: false };
  return { file: Buffer.from(bytes.subarray(0, length)).fill(0, MARK_START, MARK_END), isMarked: true };
}

/** The trailer that ends at `end`, and the index before it. */
function readTrailer(data, end, version) {
  const first = version === 1 ? MARK_START : MARK_END;
  check(end >= first + 20 && end <= data.length, "the file ends early");
  const trailer = new ByteStream(data.subarray(end - 20, end));
  const [id, second, storedLength, indexLength, checksum] = Array.from({ length: 5 }, () => trailer.unsigned(4));
  check(version === 1 ? second <= 2 ** 28 : second === end % 2 ** 32, "second field of a trailer");
  check(storedLength <= indexLength && indexLength <= Math.min(2 ** 28, 256 * storedLength), "lengths of the index");
  const start = end - 20 - storedLength;
  check(start >= first, "the file ends early");
  check(checksum === crc(data.subarray(start, end - 4)), "checksum of the index");
  const stored = data.subarray(start, end - 20);
  const index = storedLength === indexLength ? stored : brotliDecompressSync(stored);
  check(index.length === indexLength, "length of the index");
  return { id, second, start, index: new ByteStream(index) };
}

/** Gives `checkpointEnd` too, which is 0 if the index holds its table. */
function readTable(data, { start, index }) {
  const checkpointEnd = index.varint();
  if (checkpointEnd === 0) return { table: index.take(index.left), checkpointEnd };
  check(checkpointEnd <= start, "a checkpoint comes earlier");
  const checkpoint = readTrailer(data, checkpointEnd, 2).index;
  check(checkpoint.varint() === 0, "a checkpoint holds its table");
  const base = checkpoint.take(checkpoint.left);
  const length = index.varint();
  check(length <= Math.min(2 ** 26, 2 * base.length + index.left), "length of a table");
  const table = applyDelta(index, base, length);
  check(table.length === length, "size of a table");
  return { table, checkpointEnd };
}

function readSnapshot(data, end, version) {
  const trailer = readTrailer(data, end, version);
  const { table, checkpointEnd = 0 } = version === 1 ? { table: trailer.index.bytes } : readTable(data, trailer);
  const stream = new ByteStream(table);
  const count = stream.varint();
  check(count <= 2 ** 22, "number of entries");
  const columns = {};
  for (const name of version === 1 ? COLUMNS : [...COLUMNS, ...LATER_COLUMNS])
    columns[name] = new ByteStream(stream.take(stream.varint()));
  while (stream.left > 0) stream.take(stream.varint());

  const places = version === 1 ? readPlacesOfVersion1(columns, trailer) : readPlaces(columns, trailer.start);
  let number = -1;
  const nextContent = () => {
    number += 1 + (version === 1 ? 0 : unfold(columns.order.varint()));
    check(places.contents[number] !== undefined, "a content exists");
    return places.contents[number];
  };
  const entries = readEntries(columns, count, nextContent);
  check(version === 2 || number === places.contents.length - 1, "each content has its file");
  const history = version === 1 ? { earlier: [], time: 0 } : readHistory(columns.history, trailer.start);
  for (const entry of entries) entry.stamp = columns.stamps?.left > 0 ? columns.stamps.varint() : 0;
  for (const [name, column] of Object.entries(columns)) check(column.left === 0, `${name} used up`);
  return { id: trailer.id, end, checkpointEnd, entries, ...places, ...history };
}

function readEntries({ names, types, modes, times, references }, count, nextContent) {
  const nextText = () => {
    const name = names.take(names.bytes.indexOf(0, names.position) + 1 - names.position);
    check(name.length > 0, "a name ends in a zero byte");
    return name.subarray(0, -1).toString();
  };
  const entries = [];
  for (const [microseconds] of readTimesColumn(times.take(times.left), count)) {
    const entry = { path: nextText(), type: TYPES[types.unsigned(1)], mode: modes.varint(), microseconds };
    check(entry.type !== undefined && entry.mode <= 0o7777, "type and mode");
    entries.push(entry);
    if (entry.type === "symlink") entry.target = nextText();
    if (entry.type !== "file" && entry.type !== "hardlink") continue;
    const original = entries[entries.length - 1 - references.varint()];
    check(original?.type === "file", "reference");
    if (entry.type === "hardlink") entry.target = original.path;
    entry.content = original === entry ? nextContent() : original.content;
  }
  check(entries.length === count, "number of times");
  return entries;
}

function checkFilterLength(length) {
  check(length >= 5 && length <= 2 ** 18 + 4, "length of a filter");
}

function readPlacesOfVersion1(columns, { second: partLength, start: indexStart }) {
  const [contents, filters] = [[], []];
  let offset = MARK_START + partLength;
  for (let coveredStart = offset; columns.sizes.left > 0; ) {
    const content = { offset, size: columns.sizes.varint(), storedSize: columns.sizes.varint(), form: 4, part: 0 };
    contents.push(content);
    offset += content.storedSize;
    const length = columns.filters.varint();
    if (length === 0) continue;
    checkFilterLength(length);
    filters.push({ coveredStart, offset, length });
    offset += length;
    coveredStart = offset;
  }
  check(offset === indexStart, "the contents fill their space");
  return { partPlaces: [{ offset: MARK_START, length: partLength }], contents, filters };
}

function readPlaces(columns, indexStart) {
  const partPlaces = [];
  for (let end = MARK_END; columns.partPlaces.left > 0; ) {
    const [offset, length] = [end + columns.partPlaces.varint(), columns.partPlaces.varint()];
    partPlaces.push({ offset, length });
    end = offset + length;
    check(length <= 2 ** 28 && end <= indexStart, "place of a part");
  }
  check(partPlaces.length >= 1 && partPlaces.length <= 4096, "number of parts");

  const contents = readContentColumns(columns, partPlaces.length);
  const gaps = new Map();
  for (let number = -1; columns.gaps.left > 0; ) {
    number += 1 + columns.gaps.varint();
    check(number < contents.length, "a gap has a content");
    gaps.set(number, columns.gaps.varint());
  }
  let contentsEnd = MARK_END;
  for (const [number, content] of contents.entries()) {
    content.offset = contentsEnd + (gaps.get(number) ?? 0);
    contentsEnd = content.offset + content.storedSize;
  }
  check(contentsEnd <= indexStart, "place of a content");

  const filters = [];
  for (let end = MARK_END; columns.filters.left > 0; ) {
    const coveredStart = end + columns.filters.varint();
    const [offset, length] = [coveredStart + columns.filters.varint(), columns.filters.varint()];
    checkFilterLength(length);
    filters.push({ coveredStart, offset, length });
    end = offset + length;
    check(end <= indexStart && filters.length <= contents.length, "place of a filter");
  }
  return { partPlaces, contents, filters };
}

function readContentColumns({ sizes, forms, storedSizes, parts, bases }, partCount) {
  const contents = [];
  let [a, b] = [1, 1];
  while (sizes.left > 0) {
    const size = sizes.varint();
    const content = { size, form: forms.unsigned(1), part: parts.varint() };
    check(content.form <= 7 && content.part < partCount, "form and part");
    content.storedSize = content.form === 0 ? size + checkLengthFor(size) : storedSizes.varint();
    if (content.form === 1) {
      content.storedSize = Math.floor((size * b) / a) + unfold(content.storedSize);
      a += size - Math.floor(a / 8);
      b += content.storedSize - Math.floor(b / 8);
    }
    if (content.form === 7) {
      content.base = contents[contents.length - bases.varint()];
      check(content.base !== undefined, "a base comes earlier");
      const chainSizes = chainOf(content).map((link) => link.size);
      const total = chainSizes.reduce((sum, each) => sum + each);
      check(chainSizes.length - 1 <= 16 && Math.max(...chainSizes) <= 2 ** 26 && total <= 2 ** 28, "bounds of a chain");
    }
    contents.push(content);
  }
  check(contents.length <= 2 ** 23, "number of contents");
  return contents;
}

/** Each earlier snapshot has `length`, that of the file then, and `end`, that of its data. */
function readHistory(history, indexStart) {
  const earlier = [];
  for (let length = 0; ; ) {
    const time = history.varint();
    check(time <= 8.64e12, "time of a snapshot");
    if (history.left === 0) return { earlier, time };
    const [files, added] = [history.varint(), history.varint()];
    length += added;
    const end = dataLengthOf(length);
    check(added >= 1 && end <= indexStart && earlier.length + 1 < 2 ** 20, "an earlier snapshot");
    earlier.push({ time, files, length, end });
  }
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
  return { text: applyDelta(delta, base, size), forms: blocks.map(({ form }) => form) };
}

/** `delta` is a stream, from its `n` on. */
function applyDelta(delta, base, size) {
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
  return Buffer.concat([...pieces, delta.take(delta.left)]);
}
