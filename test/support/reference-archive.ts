// A slow, obvious reader of `.hcza` archives whose contents have the method `word`, written from docs/format.md.

import { brotliDecompressSync } from "node:zlib";
import { ByteStream, check, crc, unfold } from "./reference-bits";
import { COLUMNS_OF_VERSION_3, checkHashes, readColumnsOfVersion3, sha256 } from "./reference-columns";
import { readBlock, readHcz, readPart } from "./reference-decoder";
import { dataLengthOf, unprotect } from "./reference-parity";
import { endsInLabel, withoutTail } from "./reference-tail";
import { readTimesColumn } from "./reference-times";

const TYPES = ["file", "directory", "symlink", "hardlink"];
const COLUMNS = ["names", "types", "modes", "times", "references", "sizes", "filters"];
const LATER_COLUMNS = ["partPlaces", "forms", "storedSizes", "parts", "bases", "gaps", "order", "history", "stamps"];
const LONE_FORMS = [0, 1, 2, 3, 5, 6];
const [MARK_START, MARK_END] = [5, 17];

function checkLengthFor(size) {
  return size === 0 ? 0 : size < 2 ** 16 ? 3 : 4;
}

/**
 * Restores all of one snapshot, counted from 1, or else of the last. An archive is taken for version 1 if its version
 * byte says so, and else is mended first.
 */
export function readArchive(bytes, snapshot = undefined) {
  const { file, isMarked, tail } = bodyOf(bytes);
  const { data, ...parity } = file[4] === 1 ? { data: file } : unprotect(file);
  const version = data[4];
  check(/^fd4843410[123]$/.test(data.subarray(0, 5).toString("hex")), "magic and version");
  check((tail !== undefined) === (version === 3 && !isMarked), "version 3 has a tail or a mark");
  const last = readSnapshot(data, data.length, version);
  const isLast = snapshot === undefined || snapshot === last.earlier.length + 1;
  check(isLast || last.earlier[snapshot - 1] !== undefined, "the history has the snapshot");
  const chosen = isLast ? last : readSnapshot(data, last.earlier[snapshot - 1].end, version);
  check(isLast || version < 3 || chosen.ids.at(-1).id === last.ids[snapshot - 1].id, "a snapshot keeps its id");

  const { id, partPlaces, contents, filters, departedPlaces = [] } = chosen;
  const bytesAt = ({ offset, length }) => data.subarray(offset, offset + length);
  const book = { version: Math.min(version, 2), id, parts: partPlaces.map((place) => readPart(bytesAt(place))) };
  check(version > 1 || book.parts[0].id === id, "the codebook");
  for (const content of contents) restore(book, content, data);
  if (version === 3) checkHashes(chosen);
  for (const filter of filters) filter.bytes = bytesAt(filter);
  const departed = departedPlaces.map((place) => readDeparted(bytesAt(place), place.offset));
  return { ...chosen, version, book, parity, isMarked, tail, departed };
}

/** Without what follows a mark's length, or else without the tail. */
function bodyOf(bytes) {
  const isTailed = bytes[4] === 3 || endsInLabel(bytes);
  if (bytes[4] === 1 && !isTailed) return { file: bytes };
  const { file, isMarked } = withoutMark(bytes);
  if (isMarked || !isTailed) return { file, isMarked };
  const { body, tail } = withoutTail(file);
  return { file: body, isMarked, tail };
}

/** "Departed files": the entries of one list, which starts at `offset`. Their contents are not restored. */
function readDeparted(bytes, offset) {
  const checked = new ByteStream(bytes.subarray(0, -4));
  check(bytes.readUInt32LE(bytes.length - 4) === crc(checked.bytes), "checksum of a list of departed files");
  const length = checked.varint();
  return readColumns(expanded(checked.take(checked.left), length), { start: offset }, 3).entries;
}

/** An index, or a table that is stored as one is. */
function expanded(stored, length) {
  check(stored.length <= length && length <= Math.min(2 ** 28, 256 * stored.length), "lengths of the index");
  const index = stored.length === length ? stored : brotliDecompressSync(stored);
  check(index.length === length, "length of the index");
  return index;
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
  const start = end - 20 - storedLength;
  check(start >= first, "the file ends early");
  check(checksum === crc(data.subarray(start, end - 4)), "checksum of the index");
  const index = expanded(data.subarray(start, end - 20), indexLength);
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
  return { id: trailer.id, end, checkpointEnd, ...readColumns(table, trailer, version) };
}

function readColumns(table, trailer, version) {
  const stream = new ByteStream(table);
  const count = stream.varint();
  check(count <= 2 ** 22, "number of entries");
  const columns = {};
  for (const name of [COLUMNS, LATER_COLUMNS, COLUMNS_OF_VERSION_3].slice(0, version).flat())
    columns[name] = new ByteStream(stream.take(stream.varint()));
  while (stream.left > 0) stream.take(stream.varint());

  const places = version === 1 ? readPlacesOfVersion1(columns, trailer) : readPlaces(columns, trailer.start, version);
  let number = -1;
  const nextContent = () => {
    number += 1 + (version === 1 ? 0 : unfold(columns.order.varint()));
    check(places.contents[number] !== undefined, "a content exists");
    return places.contents[number];
  };
  const entries = readEntries(columns, count, nextContent);
  check(version > 1 || number === places.contents.length - 1, "each content has its file");
  const history = version === 1 ? { earlier: [], time: 0 } : readHistory(columns.history, trailer.start);
  for (const entry of entries) entry.stamp = columns.stamps?.left > 0 ? columns.stamps.varint() : 0;
  const read = { entries, ...places, ...history };
  if (version === 3) Object.assign(read, readColumnsOfVersion3(columns, read, trailer.start));
  for (const [name, column] of Object.entries(columns)) check(column.left === 0, `${name} used up`);
  return read;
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

function readPlaces(columns, indexStart, version) {
  const partPlaces = [];
  for (let end = MARK_END; columns.partPlaces.left > 0; ) {
    const [offset, length] = [end + columns.partPlaces.varint(), columns.partPlaces.varint()];
    partPlaces.push({ offset, length });
    end = offset + length;
    check(length <= 2 ** 28 && end <= indexStart, "place of a part");
  }
  check(partPlaces.length >= 1 && partPlaces.length <= 4096, "number of parts");

  const contents = readContentColumns(columns, partPlaces.length, version);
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

function readContentColumns({ sizes, forms, storedSizes, parts, bases }, partCount, version) {
  const contents = [];
  let [a, b] = [1, 1];
  while (sizes.left > 0) {
    const size = sizes.varint();
    const content = { size, form: forms.unsigned(1), part: parts.varint() };
    check(content.form <= (version === 3 ? 8 : 7) && content.part < partCount, "form and part");
    content.storedSize = content.form === 0 ? size + checkLengthFor(size) : storedSizes.varint();
    if (content.form === 1) {
      content.storedSize = Math.floor((size * b) / a) + unfold(content.storedSize);
      a += size - Math.floor(a / 8);
      b += content.storedSize - Math.floor(b / 8);
    }
    check(content.form !== 8 || content.storedSize <= 2 ** 28, "length of a list of pieces");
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

/** Adds `text` and `forms` to a content, and for form 8 `pieces`. Its base has been restored. */
function restore(book, content, data) {
  const stored = data.subarray(content.offset, content.offset + content.storedSize);
  Object.assign(
    content,
    content.form === 8 ? readPieces(book, content, stored, data) : readContent(book, content, stored),
  );
  check(content.text.length === content.size, "size of a content");
  return content;
}

/** "Pieces". */
function readPieces(book, list, stored, data) {
  const stream = new ByteStream(stored.subarray(0, -4));
  check(stored.readUInt32LE(stored.length - 4) === crc(stream.bytes), "checksum of a list of pieces");
  // Files that are worth pieces are too long for this decoder, unless their pieces repeat.
  const restored = new Map();
  const restoreOnce = (link) => {
    const key = chainOf(link)
      .map(({ form, size, storedSize, part, offset }) => [form, size, storedSize, part, offset])
      .join();
    return restored.get(key) ?? restored.set(key, restore(book, link, data)).get(key);
  };
  let end = 0;
  const nextLink = (forms, limit) => {
    const link = {
      form: stream.unsigned(1),
      size: stream.varint(),
      storedSize: stream.varint(),
      part: stream.varint(),
    };
    link.offset = end + unfold(stream.varint());
    end = link.offset + link.storedSize;
    check(forms.includes(link.form) && link.part < book.parts.length, "form and part of a piece");
    check(
      link.size >= 1 && link.size <= 2 ** 22 && link.offset >= MARK_END && end <= limit,
      "size and place of a piece",
    );
    return link;
  };
  const pieces = [];
  while (stream.left > 0) {
    const link = nextLink([...LONE_FORMS, 7], list.offset);
    if (link.form === 7) link.base = restoreOnce(nextLink(LONE_FORMS, link.offset));
    pieces.push(restoreOnce(link));
    check(sha256(pieces.at(-1).text).equals(stream.take(32)), "hash of a piece");
  }
  return { text: Buffer.concat(pieces.map(({ text }) => text)), forms: pieces.flatMap(({ forms }) => forms), pieces };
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
