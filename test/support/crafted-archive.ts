// Archives of any version, made by hand. Nothing is checked, so that they can break one rule at a time.

import { createHash } from "node:crypto";
import { brotliDecompressSync, crc32 } from "node:zlib";
import { Codebook, compress } from "../../src";
import { ArchiveContents } from "../../src/archive/read/contents";
import { readNow, sourceOfBytes } from "../../src/core/byte-source";
import { ByteReader, ByteWriter, foldSigned } from "../../src/core/bytes";
import { MendingReader } from "../../src/core/mending-reader";
import { parityShapeOf } from "../../src/core/parity";
import { craftedCodebook, varints, withParity, withTail } from "./crafted";
import { layoutOf } from "./layout";

export const VERSIONS = [1, 2, 3];
export const FORMS = { stored: 0, coded: 1, brotli: 2, deflate: 3, whole: 4, x86: 5, arm64: 6, delta: 7 };
/** The form of a list of pieces, which only version 3 has. */
export const PIECED = 8;
export const LEAST_SNAPSHOT_ID = 10 * 2 ** 44;
const TYPES = ["file", "directory", "symlink"];
const TRAILER_BYTES = 20;

export function signatureOf(version) {
  return Buffer.concat([Buffer.of(0xfd, ...Buffer.from("HCA"), version), Buffer.alloc(version > 1 ? 12 : 0)]);
}

/** What stands before the payload of a lone block or a delta. */
export function checkOf(text) {
  const checksum = new ByteWriter().uint32(crc32(text)).finish();
  return checksum.subarray(0, text.length === 0 ? 0 : text.length < 1 << 16 ? 3 : 4);
}

function storedSizeFields(contents) {
  const recent = { size: 1, storedSize: 1 };
  return contents.flatMap(({ form, size, storedSize }) => {
    if (form !== FORMS.coded) return form === FORMS.stored ? [] : storedSize;
    const guess = Math.floor((size * recent.storedSize) / recent.size);
    recent.size += size - (recent.size >> 3);
    recent.storedSize += storedSize - (recent.storedSize >> 3);
    return foldSigned(storedSize - guess);
  });
}

/** In their order. An entry with a `form` is a file; its `base` is how many files back that lies. */
export function indexColumns(version, entries, partLengths) {
  const contents = entries.filter(({ form }) => form !== undefined);
  const columns = {
    names: Buffer.from(entries.map(({ path = "a", target }) => `${path}\0${target ? `${target}\0` : ""}`).join("")),
    types: entries.map(({ target, type = target ? "symlink" : "file" }) => TYPES.indexOf(type)),
    modes: varints(entries.map(({ mode = 0o644 }) => mode)),
    times: varints(entries.flatMap((_, number) => [number === 0 ? foldSigned(1e9) : 0, 0])),
    references: contents.map(() => 0),
    sizes: varints(contents.flatMap(({ size, storedSize }) => (version === 1 ? [size, storedSize] : size))),
    filters: contents.map(() => 0),
  };
  if (version === 1) return columns;
  const ofVersion2 = {
    ...columns,
    filters: [],
    partPlaces: varints(partLengths.flatMap((length) => [0, length])),
    forms: contents.map(({ form }) => form),
    storedSizes: varints(storedSizeFields(contents)),
    parts: varints(contents.map(({ part = 0 }) => part)),
    bases: varints(contents.flatMap(({ base }) => base ?? [])),
    gaps: contents.length > 0 ? varints([0, partLengths.reduce((sum, length) => sum + length, 0)]) : [],
    order: contents.map(() => 0),
    history: [0],
    stamps: [],
  };
  if (version === 2) return ofVersion2;
  return {
    ...ofVersion2,
    ids: varints([LEAST_SNAPSHOT_ID, 0]),
    origins: [],
    upkeep: [0],
    hashed: [],
    hashes: [],
    sums: [],
    owners: [],
    pieceBytes: contents.flatMap(({ form }) => (form === PIECED ? 0 : [])),
  };
}

export function joinIndex(count, columns) {
  const index = new ByteWriter().varint(count);
  for (const column of Object.values(columns)) index.varint(column.length).bytes(Buffer.from(column));
  return index.finish();
}

/**
 * `start` is all before the index. `alter` may change the trailer's fields; the checksum and the parity still agree.
 * Version 3 gets a tail without columns.
 */
export function sealedArchive({ version, start, index, codebookId, codebookLength }, alter = (fields) => fields) {
  const stored = version === 1 ? index : Buffer.concat([Buffer.of(0), index]);
  const padding = Buffer.alloc(version === 1 ? 0 : -(start.length + stored.length) & 3);
  const second = version === 1 ? codebookLength : start.length + padding.length + stored.length + TRAILER_BYTES;
  const fields = new ByteWriter().uint32(codebookId).uint32(second).uint32(stored.length).uint32(stored.length);
  const checked = Buffer.concat([stored, alter(fields.finish())]);
  const data = Buffer.concat([start, padding, new ByteWriter().bytes(checked).uint32(crc32(checked)).finish()]);
  return sealedData(version, data);
}

/** The reverse of `dataOf`. */
export function sealedData(version, data) {
  if (version === 1) return data;
  return version === 2 ? withParity(data) : withTail(withParity(data));
}

/** Of a sound archive: all before its tail, if it has one. */
export function bodyOf(archive) {
  return archive[4] < 3 ? archive : archive.subarray(0, new ByteReader(archive, archive.length - 16).uint64());
}

/** Without the parity and the tail. */
export function dataOf(archive) {
  if (archive[4] === 1) return Buffer.from(archive);
  const shape = parityShapeOf(bodyOf(archive).length);
  return readNow(sourceOfBytes(archive), new MendingReader(shape).readInto(0, Buffer.alloc(shape.dataLength)));
}

/** Of a sound archive: what `sealedArchive` takes. */
export function piecesOf(archive) {
  const data = dataOf(archive);
  const trailer = new ByteReader(data, data.length - TRAILER_BYTES);
  const [codebookId, codebookLength, storedLength, indexLength] = [0, 1, 2, 3].map(() => trailer.uint32());
  const stored = data.subarray(-TRAILER_BYTES - storedLength, -TRAILER_BYTES);
  const index = storedLength === indexLength ? stored : brotliDecompressSync(stored);
  return {
    version: archive[4],
    start: data.subarray(0, -TRAILER_BYTES - storedLength),
    index: archive[4] === 1 ? index : index.subarray(1),
    codebookId,
    codebookLength,
  };
}

/**
 * Each member is { path, text }, { path, target } or { path, type }; `mode` and `size` may lie. A text is held as a
 * whole `.hcz`, unless the member gives its `stored` bytes, with their `form`, `part` and `base`. `columns` replace
 * those of the index.
 */
export function craftedArchive(version, members, { parts = [craftedCodebook()], codebookId, columns } = {}) {
  const entries = members.map((member) => {
    if (member.text === undefined) return member;
    const stored = member.stored ?? compress(member.text, { method: "lzw" });
    return { form: FORMS.whole, size: member.text.length, ...member, stored, storedSize: stored.length };
  });
  const codebook = Buffer.concat(parts);
  const partLengths = parts.map(({ length }) => length);
  return sealedArchive({
    version,
    start: Buffer.concat([signatureOf(version), codebook, ...entries.flatMap(({ stored }) => stored ?? [])]),
    index: joinIndex(entries.length, { ...indexColumns(version, entries, partLengths), ...columns }),
    codebookId: codebookId ?? codebook.readUInt32LE(codebook.length - 4),
    codebookLength: codebook.length,
  });
}

/** Of a table: its count of entries, and its first columns. */
export function splitIndex(index, columnCount) {
  const reader = new ByteReader(index);
  return { count: reader.varint(), columns: Array.from({ length: columnCount }, () => reader.bytes(reader.varint())) };
}

/**
 * A packed archive of one snapshot, with the same entries and search filters, in this version or an earlier one. Version 1
 * takes its first part.
 */
export function inVersion(version, archive) {
  if (version === archive[4]) return archive;
  if (version === 2) {
    const { start, index, ...fields } = piecesOf(archive);
    const { count, columns } = splitIndex(index, 16);
    return sealedArchive({ ...fields, version, start: start.fill(2, 4, 5), index: joinIndex(count, columns) });
  }
  const layout = layoutOf(archive);
  const source = sourceOfBytes(archive);
  const contents = new ArchiveContents(source, layout, () => {});
  const { start, index } = piecesOf(archive);
  const book = start.subarray(layout.parts[0].offset).subarray(0, layout.parts[0].length);
  const codebook = Codebook.load(book);
  const pieces = [signatureOf(1), book];
  const [sizes, filterLengths] = [[], []];
  for (let number = 0; number < layout.index.contentCount; number++) {
    const content = layout.index.content(number);
    const stored = compress(readNow(source, contents.read(content)), { codebook });
    const end = content.offset + content.storedSize;
    const filterLength = layout.index.filters.find(({ offset }) => offset === end)?.length ?? 0;
    pieces.push(stored, start.subarray(end, end + filterLength));
    filterLengths.push(filterLength);
    sizes.push(content.size, stored.length);
  }
  const { count, columns } = splitIndex(index, 7);
  return sealedArchive({
    version,
    start: Buffer.concat(pieces),
    index: joinIndex(count, columns.with(5, varints(sizes)).with(6, varints(filterLengths))),
    codebookId: Number.parseInt(codebook.id, 16),
    codebookLength: book.length,
  });
}

/** A lone block of this form that claims to hold `text`. */
export function loneMember(text, form, payload) {
  return { text, form, stored: Buffer.concat([checkOf(text), payload]) };
}

/** A block within a delta. */
export function deltaBlock(payload, { form = FORMS.stored, size = payload.length, length = payload.length } = {}) {
  return new ByteWriter().byte(form).varint(size).varint(length).bytes(payload).finish();
}

/** Each copy is the new bytes before it, its length, and how its place in the base shifts. */
export function deltaSteps(copies, newBytes = "") {
  const lists = [0, 1, 2].flatMap((list) => copies.map((copy) => (list === 2 ? foldSigned(copy[list]) : copy[list])));
  return Buffer.concat([varints([copies.length, ...lists]), Buffer.from(newBytes)]);
}

/** It copies from the file before it. */
export function deltaMember(text, ...blocks) {
  return { ...loneMember(text, FORMS.delta, Buffer.concat(blocks)), base: 1 };
}

/** Each link is { form, size, storedSize, part, offset }. A piece has its `text` too, or else its `hash`, and may have a `base`. */
export function pieceList(pieces) {
  const list = new ByteWriter();
  let end = 0;
  for (const piece of pieces) {
    for (const { form, size, storedSize, part = 0, offset } of piece.base ? [piece, piece.base] : [piece]) {
      list.byte(form).bytes(varints([size, storedSize, part, foldSigned(offset - end)]));
      end = offset + storedSize;
    }
    list.bytes(piece.hash ?? createHash("sha256").update(piece.text).digest());
  }
  return list.uint32(crc32(list.finish())).finish();
}

/**
 * An archive of version 3 whose one file, "a", is in three pieces: a lone block, a delta of it, and the first again.
 * `makeList` gets those, and gives the stored list.
 */
export function piecedArchive(makeList = pieceList, changes = {}) {
  const part = craftedCodebook();
  const base = "0123456789abcdefghijklmnopqrstuvwxyzABCD";
  const members = [
    loneMember(base, FORMS.stored, Buffer.from(base)),
    deltaMember(`<${base}>`, deltaBlock(deltaSteps([[1, 40, -1]], "<>"))),
  ];
  const start = Buffer.concat([signatureOf(3), part, ...members.map(({ stored }) => stored)]);
  const [lone, delta] = members.map(({ text, form, stored }) => {
    return { text, form, size: text.length, storedSize: stored.length, offset: start.indexOf(stored) };
  });
  const pieces = [lone, { ...delta, base: lone }, lone];
  const text = pieces.map((piece) => piece.text).join("");
  const list = makeList(pieces);
  const columns = indexColumns(3, [{ form: PIECED, size: text.length, storedSize: list.length }], [part.length]);
  const index = joinIndex(1, { ...columns, gaps: varints([0, start.length - signatureOf(3).length]), ...changes });
  return { text, bytes: sealedArchive({ version: 3, start: Buffer.concat([start, list]), index, codebookId: 1 }) };
}
